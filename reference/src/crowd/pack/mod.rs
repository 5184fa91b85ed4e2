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
mod run;
mod vertex;

use std::array;

use bytemuck::zeroed_vec;
use rayon::prelude::*;

pub use self::angles::has_direction;
use self::fixed::Scale;
pub use self::format::{Bounds, Layout, PackedVertex, Tolerance};
pub use self::vertex::{Vertex, Vertices};
use crate::{InputError, limits, simd};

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
    let mut packed = zeroed_vec(vertices.len());
    let pack_part = |(task, part): (usize, &mut [PackedVertex])| {
        simd::vectorized(
            #[inline(always)]
            || {
                let mut clamped = [0; 4];
                for (first, run) in (task * VERTICES_PER_TASK..)
                    .step_by(run::LENGTH)
                    .zip(part.chunks_mut(run::LENGTH))
                {
                    clamped = add(clamped, run::pack(&codec, bounds, (vertices, first), run));
                }
                clamped
            },
        )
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
    let count = packed.len();
    let mut out =
        Vertices::new(zeroed_vec(count), zeroed_vec(count), zeroed_vec(count), zeroed_vec(count));
    let parts = (
        packed.par_chunks(run::LENGTH),
        out.positions.par_chunks_mut(run::LENGTH),
        out.normals.par_chunks_mut(run::LENGTH),
        out.tangents.par_chunks_mut(run::LENGTH),
        out.uvs.par_chunks_mut(run::LENGTH),
    );
    parts.into_par_iter().with_min_len(VERTICES_PER_TASK / run::LENGTH).for_each(|part| {
        simd::vectorized(
            #[inline(always)]
            || run::unpack(&codec, part),
        );
    });
    Ok(out)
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
}
