//! Bounds on blending. Each operation is held to the precision of the target's format.

use refrast_reference::raster::{Blend, BlendFactor, BlendOperation, Channel, ColorFormat};

use super::formats::{self, blend_input, rounded, rounded_sum};
use super::values::Color;
use crate::Bounded;

const ALPHA: usize = 3;

/// What a target that is blended into may hold once it is cleared to `color`.
pub(crate) fn cleared(format: ColorFormat, color: Color) -> Color {
    let channels = format.channels();
    std::array::from_fn(|index| match channels[index] {
        Channel::Float32 => color[index].as_half(),
        channel => formats::stored(channel, color[index]),
    })
}

/// What a target with these `channels` may hold once a fragment is blended onto `destination`.
/// `second` is the fragment's second colour, if it has one.
pub(crate) fn blend(
    blend: &Blend,
    channels: [Channel; 4],
    source: Color,
    second: Option<Color>,
    destination: Color,
) -> Color {
    // Bring both colours to the precision of blending. An sRGB target is decoded first.
    let taken_in = |color: Color| -> Color {
        std::array::from_fn(|index| blend_input(channels[index], color[index]))
    };
    let source = taken_in(source);
    let second = second.map_or(source, taken_in);
    let destination: Color = std::array::from_fn(|index| match channels[index] {
        Channel::Srgb8 => formats::loaded(Channel::Srgb8, destination[index]),
        _ => destination[index],
    });
    std::array::from_fn(|index| {
        let channel = channels[index];
        let new = source[index];
        let old = destination[index];
        let constant = blend_input(channel, blend.constant[index].into());
        let one_minus = |value: Bounded| rounded_sum(channel, Bounded::from(1.0) - value);

        // A factor of 0 or 1 rounds nothing, but 0 times what may be infinite may be NaN.
        let weighted = |value: Bounded, factor, reads_second| {
            let source = if reads_second { &second } else { &source };
            let weight = match factor {
                BlendFactor::Zero if !value.is_open() => return 0.0.into(),
                BlendFactor::Zero => 0.0.into(),
                BlendFactor::One => return value,
                BlendFactor::Src => source[index],
                BlendFactor::OneMinusSrc => one_minus(source[index]),
                BlendFactor::SrcAlpha => source[ALPHA],
                BlendFactor::OneMinusSrcAlpha => one_minus(source[ALPHA]),
                BlendFactor::Dst => old,
                BlendFactor::OneMinusDst => one_minus(old),
                BlendFactor::DstAlpha => destination[ALPHA],
                BlendFactor::OneMinusDstAlpha => one_minus(destination[ALPHA]),
                BlendFactor::SrcAlphaSaturated if index == ALPHA => return value,
                BlendFactor::SrcAlphaSaturated => source[ALPHA].min(one_minus(destination[ALPHA])),
                BlendFactor::Constant => constant,
                BlendFactor::OneMinusConstant => one_minus(constant),
            };
            rounded(channel, value * weight)
        };

        // Weigh the two, and combine them.
        let equation = if index == ALPHA { blend.alpha } else { blend.color };
        let reads_second =
            if index == ALPHA { blend.second_source.alpha } else { blend.second_source.color };
        let new = weighted(new, equation.src_factor, reads_second[0]);
        let old = weighted(old, equation.dst_factor, reads_second[1]);
        let combined = match equation.operation {
            BlendOperation::Add => new + old,
            BlendOperation::Subtract => new - old,
            BlendOperation::ReverseSubtract => old - new,
            BlendOperation::Min => new.min(old),
            BlendOperation::Max => new.max(old),
        };

        // Store the result. WebGPU blends no format that is wider than a half.
        match channel {
            Channel::Float32 => combined.as_half(),
            _ => formats::stored(channel, combined),
        }
    })
}
