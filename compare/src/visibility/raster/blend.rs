//! Bounds on blending and resolving. The widest format in which WebGPU does either is
//! `rgba16float`, so each operation is held to the precision of a half.

use refrast_reference::raster::{Blend, BlendFactor, BlendOperation};

use super::shape::{Color, OPEN};
use crate::Bounded;
use crate::bounded::{HALF_MAX, HALF_TINY, HALF_ULP};

/// What `source` may leave on `destination`.
pub(super) fn blend(blend: &Blend, source: Color, destination: Color) -> Color {
    const ALPHA: usize = 3;
    let (source, one) = (source.map(Bounded::as_half), Bounded::from(1.0));
    std::array::from_fn(|channel| {
        let (new, old) = (source[channel], destination[channel]);
        let constant = Bounded::as_half(blend.constant[channel].into());
        let weighted = |value: Bounded, factor| {
            let weight = match factor {
                BlendFactor::Zero => 0.0.into(),
                BlendFactor::One => return value,
                BlendFactor::Src => new,
                BlendFactor::OneMinusSrc => Bounded::as_half(one - new),
                BlendFactor::SrcAlpha => source[ALPHA],
                BlendFactor::OneMinusSrcAlpha => Bounded::as_half(one - source[ALPHA]),
                BlendFactor::Dst => old,
                BlendFactor::OneMinusDst => Bounded::as_half(one - old),
                BlendFactor::DstAlpha => destination[ALPHA],
                BlendFactor::OneMinusDstAlpha => Bounded::as_half(one - destination[ALPHA]),
                BlendFactor::SrcAlphaSaturated if channel == ALPHA => return value,
                BlendFactor::SrcAlphaSaturated => {
                    source[ALPHA].min(Bounded::as_half(one - destination[ALPHA]))
                }
                BlendFactor::Constant => constant,
                BlendFactor::OneMinusConstant => Bounded::as_half(one - constant),
            };
            Bounded::as_half(value * weight)
        };
        let equation = if channel == ALPHA { blend.alpha } else { blend.color };
        let (new, old) = (weighted(new, equation.src_factor), weighted(old, equation.dst_factor));
        Bounded::as_half(match equation.operation {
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
