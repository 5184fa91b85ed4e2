//! What a target's formats may keep of a depth or a colour, and give back when it is loaded.
//!
//! Vulkan and OpenGL let a conversion to fixed point take either neighbouring code. That includes
//! Direct3D's 0.6 of a step.

use refrast_reference::raster::{Channel, DepthFormat};

use super::interval::Interval;
use super::values::OPEN;
use crate::Bounded;
use crate::bounded::{HALF_TINY, ULP};

/// How far a conversion to fixed point may be off, in steps: Direct3D 11.3, 3.2.3.6.
const CONVERSION_STEPS: f64 = 0.6;

/// How far a decoded sRGB value may be off, in codes: Direct3D 11.3, 3.2.3.7.
const SRGB_LOAD_CODES: f64 = 0.5;

/// How far a loaded fixed-point value may be off. It is our choice: a reciprocal and a product.
const UNORM_LOAD_ERROR: f64 = 2.0 * ULP;

/// The slope of the sRGB curve near black, where its codes are closest.
const SRGB_SLOPE: f64 = 12.92;

/// The depths that the buffer may hold for `depth`. The depth test compares these.
///
/// The result includes `depth` itself, so it also serves a `depth24plus` that is a float.
pub(crate) fn stored_depth(format: DepthFormat, depth: Interval) -> Interval {
    match format.unorm_bits() {
        Some(bits) => depth.rounded_outward(greatest_code(bits)),
        None => depth,
    }
}

/// The floats that a `stored` depth may be read as.
pub(crate) fn loaded_depth(format: DepthFormat, stored: Interval) -> Bounded {
    match format.unorm_bits() {
        Some(_) => Bounded::from(stored).widened(UNORM_LOAD_ERROR),
        None => stored.into(),
    }
}

/// The unit of a constant depth bias, where a float buffer's would be `float_unit`.
pub(crate) fn bias_unit(format: DepthFormat, float_unit: Bounded) -> Bounded {
    let Some(bits) = format.unorm_bits() else { return float_unit };
    // Direct3D has 2⁻ⁿ, and Vulkan allows up to two steps.
    let greatest = greatest_code(bits);
    let fixed_unit = Bounded::between(1.0 / (greatest + 1.0), 2.0 / greatest);
    if format.may_be_float() { fixed_unit.or(float_unit) } else { fixed_unit }
}

/// What a channel may hold once `value` is written to it.
pub(crate) fn stored(channel: Channel, value: Bounded) -> Bounded {
    match channel {
        Channel::Float32 => value,
        Channel::Float16 => value.as_half(),
        Channel::Ufloat { .. } => rounded(channel, value).max(0.0.into()),
        Channel::Unorm { bits } => {
            Interval::saturated(value).rounded_outward(greatest_code(bits)).into()
        }
        Channel::Srgb8 => {
            // The codes are evenly spaced only once the value is encoded.
            let encoded = Interval::saturated(value).map(encode_srgb);
            encoded.rounded_outward(greatest_code(8)).map(decode_srgb).into()
        }
        Channel::Absent => 1.0.into(),
    }
}

/// The floats that a `stored` value may be read as.
pub(crate) fn loaded(channel: Channel, stored: Bounded) -> Bounded {
    match channel {
        Channel::Unorm { .. } => stored.widened(UNORM_LOAD_ERROR),
        Channel::Srgb8 => {
            let encoded = Bounded::from(Interval::saturated(stored).map(encode_srgb));
            let encoded = encoded.widened(SRGB_LOAD_CODES / greatest_code(8));
            Bounded::from(Interval::saturated(encoded).map(decode_srgb)).widened(UNORM_LOAD_ERROR)
        }
        _ => stored,
    }
}

/// A fragment's colour or the blend constant, as blending takes it in: Direct3D 11.3, 17.5.
pub(crate) fn blend_input(channel: Channel, value: Bounded) -> Bounded {
    let clamped = match channel {
        Channel::Unorm { .. } | Channel::Srgb8 => Interval::saturated(value).into(),
        // Clamping to the range of a small float is optional.
        Channel::Ufloat { .. } | Channel::Absent => value.or(value.max(0.0.into())),
        Channel::Float32 | Channel::Float16 => value,
    };
    rounded(channel, clamped)
}

/// `value` at the least precision with which a channel may be blended or resolved, which is its
/// format's own: Direct3D 11.3, 17.5.
pub(crate) fn rounded(channel: Channel, value: Bounded) -> Bounded {
    match channel {
        // The widest format in which WebGPU blends or resolves is `rgba16float`.
        Channel::Float32 | Channel::Float16 | Channel::Absent => value.as_half(),
        Channel::Ufloat { mantissa_bits } => {
            let step = 1.0 / f64::from(1u32 << mantissa_bits);
            // With five bits of exponent, the greatest power of two is 2¹⁵.
            let greatest = (2.0 - step) * 32_768.0;
            if value.magnitude() > greatest {
                return OPEN;
            }
            value.widened((value.magnitude() * step).max(HALF_TINY))
        }
        // We take it that an alpha of two bits weighs the colours with at least eight.
        Channel::Unorm { bits } => value.widened(CONVERSION_STEPS / greatest_code(bits.max(8))),
        // It is blended in linear light, with steps no wider than its darkest, or than a half's.
        Channel::Srgb8 => {
            value.as_half().widened(CONVERSION_STEPS / (SRGB_SLOPE * greatest_code(8)))
        }
    }
}

/// A sum or a difference in blending, which is exact in fixed point.
pub(crate) fn rounded_sum(channel: Channel, sum: Bounded) -> Bounded {
    match channel {
        Channel::Unorm { .. } => sum,
        _ => rounded(channel, sum),
    }
}

/// Whether `bound` takes every value of a fixed-point channel.
pub(crate) fn spans(channel: Channel, bound: Bounded) -> bool {
    let is_normalized = matches!(channel, Channel::Unorm { .. } | Channel::Srgb8);
    is_normalized && bound.low() <= 0.0 && bound.high() >= 1.0
}

/// The code that stands for 1 in a normalized integer of so many `bits`.
fn greatest_code(bits: u32) -> f64 {
    ((1u64 << bits) - 1) as f64
}

fn encode_srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 {
        return SRGB_SLOPE * linear;
    }
    // 1.055·p − 0.055, in a form that gives exactly 1 for 1.
    1.0 + 1.055 * (linear.powf(1.0 / 2.4) - 1.0)
}

fn decode_srgb(encoded: f64) -> f64 {
    if encoded <= 0.040_45 {
        return encoded / SRGB_SLOPE;
    }
    (1.0 + (encoded - 1.0) / 1.055).powf(2.4)
}
