//! The formats of a render target, and the value that each keeps of a number written to it.
//!
//! A frame always holds floats: what a shader would load from the target. So a code of an 8-bit
//! channel is that code over 255, an sRGB channel is linear, and the order is always RGBA.

use glam::Vec4;
use half::f16;
use serde::{Deserialize, Serialize};

use crate::color::{from_srgb, to_srgb};

/// The format of a depth buffer. A case file gives WebGPU's name, such as `depth24plus`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DepthFormat {
    /// A 32-bit float.
    #[default]
    #[serde(rename = "depth32float")]
    Depth32Float,
    /// A 32-bit float, beside a stencil of 8 bits.
    #[serde(rename = "depth32float-stencil8")]
    Depth32FloatStencil8,
    /// 24 bits of fixed point, or a 32-bit float: the implementation chooses.
    #[serde(rename = "depth24plus")]
    Depth24Plus,
    /// 24 bits of fixed point or a 32-bit float, beside a stencil of 8 bits.
    #[serde(rename = "depth24plus-stencil8")]
    Depth24PlusStencil8,
    /// 16 bits of fixed point.
    #[serde(rename = "depth16unorm")]
    Depth16Unorm,
}

impl DepthFormat {
    /// The number of bits, if the format may be fixed point.
    #[inline]
    pub fn unorm_bits(self) -> Option<u32> {
        match self {
            Self::Depth32Float | Self::Depth32FloatStencil8 => None,
            Self::Depth24Plus | Self::Depth24PlusStencil8 => Some(24),
            Self::Depth16Unorm => Some(16),
        }
    }

    /// The distance between neighbouring depths, if the format may be fixed point.
    ///
    /// The reference takes it as the unit of a constant depth bias. Vulkan allows up to twice that.
    #[inline]
    pub fn unorm_step(self) -> Option<f64> {
        self.unorm_bits().map(|bits| 1.0 / greatest_code(bits))
    }

    /// Whether the format holds a stencil too.
    pub(super) fn has_stencil(self) -> bool {
        matches!(self, Self::Depth32FloatStencil8 | Self::Depth24PlusStencil8)
    }

    /// Whether an implementation may store 32-bit floats.
    pub fn may_be_float(self) -> bool {
        self != Self::Depth16Unorm
    }

    /// The nearest depth that the format holds, taking it as fixed point if it may be.
    #[inline]
    pub fn store(self, depth: f32) -> f32 {
        match self.unorm_bits() {
            Some(bits) => nearest_unorm(depth, bits),
            None => depth,
        }
    }
}

/// The format of a colour target. A case file gives WebGPU's name, such as `rgba8unorm`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ColorFormat {
    /// Four 32-bit floats. WebGPU neither blends nor resolves these, so a candidate may do both
    /// in half precision.
    #[default]
    #[serde(rename = "rgba32float")]
    Rgba32Float,
    /// Four 16-bit floats.
    #[serde(rename = "rgba16float")]
    Rgba16Float,
    /// Four channels of 8 bits.
    #[serde(rename = "rgba8unorm")]
    Rgba8Unorm,
    /// Four channels of 8 bits, with red, green and blue encoded as sRGB.
    #[serde(rename = "rgba8unorm-srgb")]
    Rgba8UnormSrgb,
    /// Four channels of 8 bits, with blue first in memory.
    #[serde(rename = "bgra8unorm")]
    Bgra8Unorm,
    /// Four channels of 8 bits, with blue first in memory and the colours encoded as sRGB.
    #[serde(rename = "bgra8unorm-srgb")]
    Bgra8UnormSrgb,
    /// 10 bits for each colour, and 2 for alpha.
    #[serde(rename = "rgb10a2unorm")]
    Rgb10a2Unorm,
    /// Unsigned floats of 11, 11 and 10 bits, and no alpha.
    #[serde(rename = "rg11b10ufloat")]
    Rg11b10Ufloat,
}

impl ColorFormat {
    /// How red, green, blue and alpha are each stored.
    pub fn channels(self) -> [Channel; 4] {
        let unorm = |bits| Channel::Unorm { bits };
        let ufloat = |mantissa_bits| Channel::Ufloat { mantissa_bits };
        match self {
            Self::Rgba32Float => [Channel::Float32; 4],
            Self::Rgba16Float => [Channel::Float16; 4],
            Self::Rgba8Unorm | Self::Bgra8Unorm => [unorm(8); 4],
            Self::Rgba8UnormSrgb | Self::Bgra8UnormSrgb => {
                [Channel::Srgb8, Channel::Srgb8, Channel::Srgb8, unorm(8)]
            }
            Self::Rgb10a2Unorm => [unorm(10), unorm(10), unorm(10), unorm(2)],
            Self::Rg11b10Ufloat => [ufloat(6), ufloat(6), ufloat(5), Channel::Absent],
        }
    }

    /// Whether the format holds only 0 to 1. A fragment's colour and the blend constant are then
    /// clamped to that range before blending.
    pub fn is_normalized(self) -> bool {
        matches!(self.channels()[0], Channel::Unorm { .. } | Channel::Srgb8)
    }

    /// The nearest colour that the format holds.
    pub fn store(self, color: Vec4) -> Vec4 {
        let channels = self.channels();
        Vec4::from_array(std::array::from_fn(|index| channels[index].store(color[index])))
    }

    /// `color` as blending takes it in: clamped if the format is normalized.
    pub(super) fn blend_input(self, color: Vec4) -> Vec4 {
        if self.is_normalized() { Vec4::from_array(color.to_array().map(saturate)) } else { color }
    }
}

/// How one channel of a colour target is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// A 32-bit float.
    Float32,
    /// A 16-bit float.
    Float16,
    /// A float with a half's five bits of exponent, and no sign.
    Ufloat {
        /// The number of stored bits in its mantissa.
        mantissa_bits: u32,
    },
    /// Evenly spaced values from 0 to 1.
    Unorm {
        /// The number of bits in a code.
        bits: u32,
    },
    /// 256 values from 0 to 1, evenly spaced once encoded as sRGB.
    Srgb8,
    /// An alpha that is not stored, and reads as 1.
    Absent,
}

impl Channel {
    /// The nearest value that the channel holds. It never decreases as `value` grows.
    pub fn store(self, value: f32) -> f32 {
        match self {
            Self::Float32 => value,
            Self::Float16 => f16::from_f32(value).to_f32(),
            Self::Ufloat { mantissa_bits } => nearest_ufloat(value, mantissa_bits),
            Self::Unorm { bits } => nearest_unorm(value, bits),
            Self::Srgb8 => saturate(from_srgb(nearest_unorm(to_srgb(saturate(value)), 8))),
            Self::Absent => 1.0,
        }
    }
}

#[inline]
fn greatest_code(bits: u32) -> f64 {
    ((1u64 << bits) - 1) as f64
}

/// Clamps to 0 to 1. NaN becomes 0, as it does in a normalized target.
#[inline]
fn saturate(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

#[inline]
fn nearest_unorm(value: f32, bits: u32) -> f32 {
    let greatest = greatest_code(bits);
    let code = (f64::from(saturate(value)) * greatest).round_ties_even();
    (code / greatest) as f32
}

/// The greatest power of two that is at most |`value`|, or 0 if that is subnormal.
#[inline]
pub(super) fn binade(value: f32) -> f32 {
    const EXPONENT_MASK: u32 = 0x7F80_0000;
    f32::from_bits(value.to_bits() & EXPONENT_MASK)
}

fn nearest_ufloat(value: f32, mantissa_bits: u32) -> f32 {
    /// 2¹⁵, the greatest power of two with five bits of exponent.
    const TOP_BINADE: f32 = 32_768.0;

    if value.is_nan() || value == f32::INFINITY {
        return value;
    }
    if value <= 0.0 {
        return 0.0;
    }
    let mantissa_step = 1.0 / (1u64 << mantissa_bits) as f32;
    let greatest = (2.0 - mantissa_step) * TOP_BINADE;

    // Subnormal values are as far apart as those of the lowest binade.
    let step = binade(value).max(f16::MIN_POSITIVE.to_f32()) * mantissa_step;
    ((value / step).round_ties_even() * step).min(greatest)
}
