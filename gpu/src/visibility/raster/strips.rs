//! What a draw of strips needs, so that the adapter assembles them and each primitive knows its id.
//!
//! A vertex may recur in a strip, and belong to other primitives each time. So the index buffer holds
//! *slots*, which are places in the mesh's indices, with the restarts left where they are. A prefix
//! sum numbers the slots at which a primitive starts.

use std::ops::Range;

use refrast_reference::raster::Mesh;
use wgpu::CommandEncoder;

use super::Geometry;
use crate::device::{Binding, Uniform, Work, compute_source};
use crate::{Buffer, Error, Gpu, Shader, scan};

pub(crate) const NUMBERING: Shader =
    Shader { name: "raster strips", source: compute_source!("strips.wgsl") };

/// The slots of one draw.
pub(super) struct Slots {
    /// Each slot's own number, or the restart index.
    pub index_buffer: Buffer<u32>,
    /// For each slot, how many primitives start before it.
    pub primitives_before: Buffer<u32>,
}

impl Slots {
    /// Records the numbering of the primitives of `geometry`, which have so many `corners`.
    pub fn encode(
        gpu: &Gpu,
        encoder: &mut CommandEncoder,
        geometry: &Geometry,
        corners: usize,
    ) -> Result<Self, Error> {
        let count = geometry.index_count();
        let index_buffer = gpu.zeroed("slots", count)?;
        let starts = gpu.zeroed("starts", count)?;
        let strips = Uniform::new()
            .with("slot_count", count)
            .with("corners", corners)
            .with("indexed", geometry.indices.is_some());
        let bindings = [
            Binding::uniform("strips", strips),
            geometry.index_binding(),
            index_buffer.write("slots"),
            starts.write("starts"),
        ];
        gpu.dispatch(encoder, &NUMBERING, "mark", &bindings, Work::Items(count))?;
        scan::encode(gpu, encoder, &starts)?;
        Ok(Self { index_buffer, primitives_before: starts })
    }
}

/// Which corner of a primitive gives its flat varyings: the last on OpenGL, and else the first.
pub(super) fn provoking_corner(gpu: &Gpu, corners: usize) -> usize {
    if gpu.adapter().info().backend == wgpu::Backend::Gl { corners - 1 } else { 0 }
}

/// Refuses a `mesh` of strips with a restart that the adapter would take for a vertex.
pub(crate) fn check_restarts(gpu: &Gpu, mesh: &Mesh) -> Result<(), Error> {
    let restarts = mesh.indices.is_some_and(|indices| indices.contains(&Mesh::RESTART));
    if restarts && gpu.adapter().info().backend == wgpu::Backend::Gl {
        return Err(Error::Unsupported("wgpu does not turn on primitive restart on OpenGL".into()));
    }
    Ok(())
}

/// Some consecutive slots of a mesh, which can be drawn on their own.
#[derive(Debug, PartialEq)]
pub(super) struct Part {
    pub slots: Range<usize>,
    /// The number of primitives in earlier parts.
    pub primitives_before: usize,
}

/// Divides a `mesh` of strips into parts of at most `most` slots, which must be 4 or more.
///
/// Where a strip is divided, the parts share the vertices of one joint. The later part starts at an
/// even place in the strip, so that its triangles keep their winding.
pub(super) fn parts(mesh: &Mesh, corners: usize, most: usize) -> Vec<Part> {
    let total = super::index_count(mesh);
    let mut parts = Vec::new();
    let mut part = Part { slots: 0..0, primitives_before: 0 };
    let mut primitives = 0;
    let mut place_in_strip: usize = 0;
    for slot in 0..total {
        if mesh.indices.is_some_and(|indices| indices[slot] == Mesh::RESTART) {
            place_in_strip = 0;
            continue;
        }
        place_in_strip += 1;
        let Some(place) = place_in_strip.checked_sub(corners) else { continue };

        // A primitive ends here. At an even place it must leave room for the next, too.
        let first = slot + 1 - corners;
        if place.is_multiple_of(2) && slot + 2 - part.slots.start > most {
            let next = Part { slots: first..first, primitives_before: primitives };
            parts.push(std::mem::replace(&mut part, next));
        }
        part.slots.end = slot + 1;
        primitives += 1;
    }
    parts.push(part);
    parts
}
