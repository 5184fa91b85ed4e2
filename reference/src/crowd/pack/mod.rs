//! The 128-bit vertex of the Froblins: position as fixed point within a box, the tangent frame as
//! spherical angles, and uv as fixed point from 0 to 1.
//!
//! The arithmetic is f32 sums, products, quotients, roots and selects, so that it has the same bits
//! at any vector width.
//!
//! ```
//! use refrast_reference::glam::{Vec3, vec2, vec3, vec4};
//! use refrast_reference::pack::{Bounds, Layout, Vertex, Vertices, pack, unpack};
//!
//! let (bounds, layout) = (Bounds::new(Vec3::ZERO, Vec3::ONE)?, Layout::default());
//! let outside = vec3(0.0, 1.0, 7.0);
//! let vertex = Vertex::new(outside, Vec3::Z, vec4(1.0, 0.0, 0.0, -1.0), vec2(0.0, 1.0));
//! let packed = pack(&Vertices::from_iter([vertex]), bounds, layout)?;
//! assert_eq!(packed.clamped, Some([1, 0, 0, 0]));
//! assert_eq!(unpack(&packed.vertices, bounds, layout)?.positions, [vec3(0.0, 1.0, 1.0)]);
//! # Ok::<(), refrast_reference::InputError>(())
//! ```

mod angles;
mod fixed;
mod format;
mod vertex;

use std::array;

use glam::{Vec2, Vec3};
use rayon::prelude::*;

pub use self::angles::has_direction;
use self::fixed::Scale;
pub use self::format::{Bounds, Layout, PackedVertex, Tolerance};
pub use self::vertex::{Vertex, Vertices};
use crate::{InputError, limits};

const VERTICES_PER_TASK: usize = 4096;

/// The result of packing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packed {
    /// One for each vertex of the input.
    pub vertices: Vec<PackedVertex>,
    /// How many positions, normals, tangents and uvs the format could not hold. A candidate may
    /// leave it out.
    pub clamped: Option<[u32; 4]>,
}

impl Packed {
    /// Packed vertices, without the counts.
    pub fn new(vertices: Vec<PackedVertex>) -> Self {
        Self { vertices, clamped: None }
    }

    /// These vertices with their counts.
    pub fn with_clamped(self, clamped: [u32; 4]) -> Self {
        Self { clamped: Some(clamped), ..self }
    }
}

/// Refuses what [`unpack`] would: no vertex, or too many.
pub fn validate_packed(packed: &[PackedVertex]) -> Result<(), InputError> {
    check_count("packed", packed.len())
}

fn check_count(field: &str, count: usize) -> Result<(), InputError> {
    if count == 0 {
        return Err(InputError::new(field, "holds no vertex"));
    }
    limits::check_shape(field, &[count, 4]).map(drop)
}

/// Rounds every field to its nearest code.
///
/// A coordinate outside its range is clamped, and NaN becomes the low end. A normal or tangent may
/// have any length; one for which [`has_direction`] is false becomes +z. All of these are counted.
pub fn pack(vertices: &Vertices, bounds: Bounds, layout: Layout) -> Result<Packed, InputError> {
    vertices.validate()?;
    let codec = Codec::new(bounds, layout);
    let add = |a: [u32; 4], b: [u32; 4]| array::from_fn(|k| a[k] + b[k]);
    let mut packed = vec![[0; 4]; vertices.len()];
    let pack_part = |(task, part): (usize, &mut [PackedVertex])| {
        let mut clamped = [0; 4];
        for (index, packed) in (task * VERTICES_PER_TASK..).zip(part) {
            let vertex = vertices.at(index);
            *packed = codec.encode(vertex);
            clamped = add(clamped, vertex.fits(bounds).map(|fits| u32::from(!fits)));
        }
        clamped
    };
    let parts = packed.par_chunks_mut(VERTICES_PER_TASK).enumerate();
    let clamped = parts.map(pack_part).reduce(|| [0; 4], add);
    Ok(Packed::new(packed).with_clamped(clamped))
}

/// Decodes every vertex. Any 128 bits give a position within the box and two unit directions.
pub fn unpack(
    packed: &[PackedVertex],
    bounds: Bounds,
    layout: Layout,
) -> Result<Vertices, InputError> {
    validate_packed(packed)?;
    let codec = Codec::new(bounds, layout);
    let decoded = packed.par_iter().with_min_len(VERTICES_PER_TASK).map(|&bits| codec.decode(bits));
    let ((positions, normals), (tangents, uvs)) = decoded
        .map(|vertex| ((vertex.position, vertex.normal), (vertex.tangent, vertex.uv)))
        .unzip();
    Ok(Vertices { positions, normals, tangents, uvs })
}

/// A layout within a box, with its divisions done once.
struct Codec {
    layout: Layout,
    position: [Scale; 3],
    uv: [Scale; 2],
}

impl Codec {
    fn new(bounds: Bounds, layout: Layout) -> Self {
        let axis = |k: usize| Scale::new(bounds.min()[k], bounds.max()[k], layout.position()[k]);
        let uv = layout.uv().map(|bits| Scale::new(0.0, 1.0, bits));
        Self { layout, position: array::from_fn(axis), uv }
    }

    #[inline]
    fn encode(&self, vertex: Vertex) -> PackedVertex {
        let [x, y, z] = array::from_fn(|k| self.position[k].encode(vertex.position[k]));
        let [na, np] = angles::encode(vertex.normal, self.layout.normal());
        let [ta, tp] = angles::encode(vertex.tangent.truncate(), self.layout.tangent());
        let [u, v] = array::from_fn(|k| self.uv[k].encode(vertex.uv[k]));
        self.layout.join([x, y, z, na, np, ta, tp, u32::from(vertex.tangent.w < 0.0), u, v])
    }

    #[inline]
    fn decode(&self, packed: PackedVertex) -> Vertex {
        let [x, y, z, na, np, ta, tp, mirrored, u, v] = self.layout.split(packed);
        let handedness = if mirrored == 0 { 1.0 } else { -1.0 };
        Vertex {
            position: Vec3::from(array::from_fn(|k| self.position[k].decode([x, y, z][k]))),
            normal: angles::decode([na, np], self.layout.normal()),
            tangent: angles::decode([ta, tp], self.layout.tangent()).extend(handedness),
            uv: Vec2::new(self.uv[0].decode(u), self.uv[1].decode(v)),
        }
    }
}
