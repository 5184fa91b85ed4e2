//! The levels of detail that a lookup may choose.

use std::f64::consts::SQRT_2;

use super::{Range, least_magnitude, magnitude, widened};
use crate::texture::Sampler;

/// Vulkan requires only four bits of a level: its `mipmapPrecisionBits`.
const LEVEL_STEP: f64 = 1.0 / 16.0;

/// WGSL clamps a bias to this range.
const BIAS_RANGE: Range = [-16.0, 15.99];

/// WebGPU's implementations take no more probes than this.
const MAX_PROBES: u16 = 16;

/// What a sampler may take a given `level` for. A whole number is exact in any fixed point.
pub(super) fn given(level: Range) -> Range {
    let is_whole = level[0] == level[1] && level[0] == level[0].floor();
    if is_whole { level } else { widened(level, LEVEL_STEP) }
}

/// The level at which the longer of two `gradients` is one texel long, in a texture of this `size`.
///
/// Vulkan lets a length be anything from the greatest component to √2 times the sum of all. Anisotropic
/// filtering divides it by up to the number of probes.
pub(super) fn of_gradients(
    gradients: [[Range; 3]; 2],
    size: [f64; 3],
    bias: Range,
    sampler: &Sampler,
) -> Range {
    let mut shortest: f64 = 0.0;
    let mut longest: f64 = 0.0;
    for gradient in gradients {
        let mut sum = 0.0;
        for (component, extent) in gradient.into_iter().zip(size) {
            shortest = shortest.max(least_magnitude(component) * extent);
            sum += magnitude(component) * extent;
        }
        longest = longest.max(SQRT_2 * sum);
    }
    shortest /= f64::from(sampler.max_anisotropy.clamp(1, MAX_PROBES));

    let bias = bias.map(|end| end.clamp(BIAS_RANGE[0], BIAS_RANGE[1]));
    widened([libm::log2(shortest) + bias[0], libm::log2(longest) + bias[1]], LEVEL_STEP)
}

/// `level` within the sampler's clamps, which are in fixed point too.
pub(super) fn clamped([low, high]: Range, sampler: &Sampler) -> Range {
    let least = given([sampler.lod_min_clamp.into(); 2]);
    let most = given([sampler.lod_max_clamp.into(); 2]);
    [low.max(least[0]).min(most[0]), high.max(least[1]).min(most[1])]
}
