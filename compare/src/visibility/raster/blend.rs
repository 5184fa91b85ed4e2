//! Bounds on blending and resolving. The widest format in which WebGPU does either is
//! `rgba16float`, so each operation is held to the precision of a half.

use refrast_reference::raster::{Blend, BlendFactor, BlendOperation};

use super::shape::{Color, OPEN};
use crate::Bounded;

/// One ulp of a half is at most this fraction of its magnitude.
const HALF_ULP: f64 = 1.0 / 1024.0;

/// The least normal half. Anything smaller may be flushed to zero.
const HALF_TINY: f64 = 1.0 / 16_384.0;

const HALF_MAX: f64 = 65_504.0;

/// `value`, rounded either way to a half.
pub(super) fn half(value: Bounded) -> Bounded {
    let error = value.error + (value.magnitude() * HALF_ULP).max(HALF_TINY);
    if value.magnitude() <= HALF_MAX { Bounded::new(value.value, error) } else { OPEN }
}

/// What `source` may leave on `destination`.
pub(super) fn blend(blend: &Blend, source: Color, destination: Color) -> Color {
    const ALPHA: usize = 3;
    let (source, one) = (source.map(half), Bounded::from(1.0));
    std::array::from_fn(|channel| {
        let (new, old) = (source[channel], destination[channel]);
        let constant = half(blend.constant[channel].into());
        let weighted = |value: Bounded, factor| {
            let weight = match factor {
                BlendFactor::Zero => 0.0.into(),
                BlendFactor::One => return value,
                BlendFactor::Src => new,
                BlendFactor::OneMinusSrc => half(one - new),
                BlendFactor::SrcAlpha => source[ALPHA],
                BlendFactor::OneMinusSrcAlpha => half(one - source[ALPHA]),
                BlendFactor::Dst => old,
                BlendFactor::OneMinusDst => half(one - old),
                BlendFactor::DstAlpha => destination[ALPHA],
                BlendFactor::OneMinusDstAlpha => half(one - destination[ALPHA]),
                BlendFactor::SrcAlphaSaturated if channel == ALPHA => return value,
                BlendFactor::SrcAlphaSaturated => source[ALPHA].min(half(one - destination[ALPHA])),
                BlendFactor::Constant => constant,
                BlendFactor::OneMinusConstant => half(one - constant),
            };
            half(value * weight)
        };
        let equation = if channel == ALPHA { blend.alpha } else { blend.color };
        let (new, old) = (weighted(new, equation.src_factor), weighted(old, equation.dst_factor));
        half(match equation.operation {
            BlendOperation::Add => new + old,
            BlendOperation::Subtract => new - old,
            BlendOperation::ReverseSubtract => old - new,
            BlendOperation::Min => new.min(old),
            BlendOperation::Max => new.max(old),
        })
    })
}

/// The mean of a pixel's samples, each stored as a half and added in any order.
pub(super) fn resolve(samples: impl Iterator<Item = f32> + Clone) -> Bounded {
    let count = samples.clone().count() as f64;
    let mean = samples.clone().map(f64::from).sum::<f64>() / count;
    let magnitude = samples.map(|sample| f64::from(sample).abs()).sum::<f64>();
    // A sample is rounded when it is stored, in each of n − 1 sums, and when that is scaled.
    let error = (count + 1.0) * (magnitude / count * HALF_ULP + HALF_TINY);
    if magnitude <= HALF_MAX { Bounded::new(mean, error) } else { OPEN }
}
