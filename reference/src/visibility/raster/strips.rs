//! The strips of the `raster` stage, which it draws as the list of their primitives.

use super::{Assembler, Mesh, Topology};
use crate::InputError;

/// Checks a `mesh` of strips. Any number of vertices will do: a run that is too short draws nothing.
pub(super) fn validate(topology: Topology, mesh: &Mesh) -> Result<(), InputError> {
    if topology == Topology::PointList {
        return Err(InputError::new("topology", "points form no strip"));
    }

    // The list has an index for each corner of each primitive, and 32 bits must count those.
    let vertices = mesh.positions.len();
    let indices = mesh.indices.unwrap_or_default();
    for (field, count) in [("positions", vertices), ("indices", indices.len())] {
        if count > u32::MAX as usize / topology.corners() {
            return Err(InputError::too_large(field, format!("{count} are too many for strips")));
        }
    }

    for (place, &index) in indices.iter().enumerate() {
        if index != Mesh::RESTART && index as usize >= vertices {
            let cause = format!(
                "{index} at [{place}] is neither one of {vertices} vertices nor the restart, {}",
                Mesh::RESTART
            );
            return Err(InputError::out_of_range("indices", cause));
        }
    }
    Ok(())
}

/// The vertices of each primitive of a valid `mesh` of strips, one primitive after another.
pub(super) fn to_list(topology: Topology, mesh: &Mesh) -> Vec<u32> {
    let mut assembler = Assembler::new(topology, true);
    let mut list = Vec::new();
    for place in 0..mesh.indices.map_or(mesh.positions.len(), <[u32]>::len) {
        let index = mesh.indices.map_or(place as u32, |indices| indices[place]);
        if index == Mesh::RESTART {
            assembler.restart();
        } else if let Some(vertices) = assembler.push(index) {
            list.extend(&vertices[..topology.corners()]);
        }
    }
    list
}
