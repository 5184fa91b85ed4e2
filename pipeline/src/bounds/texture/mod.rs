//! All that a correct GPU may read from a texture, or leave in one.
//!
//! WebGPU leaves the precision of formats and samplers to the API beneath it. The allowances are those
//! of the rules of the stages `sample` and `raster`, which come from Vulkan and Direct3D 11.

mod cube;
mod detail;
mod filter;
mod formats;
mod sample;
#[cfg(test)]
mod tests;

pub(crate) use formats::{read, stored};
pub(crate) use sample::sample;

use super::Bound;

/// One lane's read through a sampler. What a kind of texture lacks is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BoundedLookup {
    pub(crate) coordinates: [Bound; 3],
    /// The layer or the cube, as a `u32`.
    pub(crate) layer: Bound,
    /// A gather ignores this.
    pub(crate) detail: BoundedDetail,
    /// The depth to compare with.
    pub(crate) reference: Option<Bound>,
    pub(crate) offset: [i32; 3],
    /// The channel to gather.
    pub(crate) gather: Option<u8>,
    /// Whether this is `textureSampleBaseClampToEdge`.
    pub(crate) clamp_to_edge: bool,
}

/// How a [`BoundedLookup`] chooses its mip level. Each bound is of an `f32`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum BoundedDetail {
    Level(Bound),
    Gradients { along_x: [Bound; 3], along_y: [Bound; 3], bias: Bound },
}

/// The least and the greatest of some reals.
type Range = [f64; 2];

/// The gap between 1 and the next `f32`.
const ULP: f64 = f32::EPSILON as f64;

/// The least normal `f16`.
const HALF_TINY: f64 = 1.0 / 16_384.0;

/// The floats that `bound` allows, unless it allows a NaN or an infinity.
fn range_of(bound: Bound) -> Option<Range> {
    bound.floats().map(|ends| ends.map(f64::from))
}

fn ranges_of([x, y, z]: [Bound; 3]) -> Option<[Range; 3]> {
    Some([range_of(x)?, range_of(y)?, range_of(z)?])
}

fn magnitude([low, high]: Range) -> f64 {
    high.max(-low)
}

fn least_magnitude([low, high]: Range) -> f64 {
    low.max(-high).max(0.0)
}

fn widened([low, high]: Range, margin: f64) -> Range {
    [low - margin, high + margin]
}

fn hull(first: Range, second: Range) -> Range {
    [first[0].min(second[0]), first[1].max(second[1])]
}
