//! From the words that a shader writes to the bits of texels.
//!
//! WGSL says to clamp to the channel's range, integers too, and leaves the rounding open. As in the
//! reference's rasterizer, a value goes to the nearest code with ties to even, and NaN goes to 0 where
//! the format has no NaN. The latter is Direct3D's rule.

use refrast_reference::color::to_srgb;
use refrast_reference::raster::Channel;

use super::encoding::{Code, Encoding, Field, SHARED_EXPONENT_BIAS, SHARED_EXPONENT_SHIFT};
use crate::math::half::narrow;

impl Encoding {
    /// Encodes the four `channels` of `N` texels, into their first words, their second words and so
    /// on. `texels` must start as zeros.
    #[inline(always)]
    pub(super) fn encode<const N: usize>(
        &self,
        channels: [&[u32; N]; 4],
        texels: &mut [[u32; N]; 4],
    ) {
        if self.code() == Code::SharedExponent {
            for (lane, word) in texels[0].iter_mut().enumerate() {
                *word = shared_exponent([0, 1, 2].map(|rgb| f32::from_bits(channels[rgb][lane])));
            }
            return;
        }
        for (field, values) in self.fields.iter().zip(channels) {
            if let Some(field) = field {
                field.encode(values, &mut texels[field.word]);
            }
        }
    }

    /// Encodes one texel.
    pub(super) fn encode_one(&self, channels: [u32; 4]) -> [u32; 4] {
        let mut texel = [[0]; 4];
        self.encode(channels.map(|value| [value]).each_ref(), &mut texel);
        texel.map(|[word]| word)
    }
}

impl Field {
    /// Sets this field in each of `words`.
    #[inline(always)]
    fn encode<const N: usize>(self, values: &[u32; N], words: &mut [u32; N]) {
        let mask = self.mask();
        let greatest_signed = (mask / 2) as i32;
        let saturated = |value: u32| clamped(f32::from_bits(value), 0.0);

        match (self.code, self.bits) {
            (Code::Uint | Code::Sint | Code::Float, 32) => *words = *values,
            (Code::Uint, _) => self.each(values, words, |value| value.min(mask)),
            (Code::Sint, _) => self.each(values, words, |value| {
                (value as i32).max(-greatest_signed - 1).min(greatest_signed) as u32
            }),
            (Code::Unorm, _) => self.each(values, words, |value| nearest(saturated(value), mask)),
            (Code::Snorm, _) => self.each(values, words, |value| {
                nearest(clamped(f32::from_bits(value), -1.0), mask / 2)
            }),
            (Code::Srgb, _) => self.each(values, words, |value| {
                nearest(clamped(to_srgb(saturated(value)), 0.0), mask)
            }),
            (Code::Float, _) => self.each(values, words, narrow),
            (Code::Ufloat, _) => self.each(values, words, |value| ufloat(value, self.bits)),
            // Its three fields depend on each other, so they are encoded together.
            (Code::SharedExponent, _) => {}
        }
    }

    #[inline(always)]
    fn each<const N: usize>(
        self,
        values: &[u32; N],
        words: &mut [u32; N],
        code: impl Fn(u32) -> u32,
    ) {
        for lane in 0..N {
            words[lane] |= (code(values[lane]) & self.mask()) << self.shift;
        }
    }
}

/// The nearest value from `least` to 1, or 0 for NaN.
#[inline(always)]
fn clamped(value: f32, least: f32) -> f32 {
    let number = if value.is_nan() { 0.0 } else { value };
    let raised = if number > least { number } else { least };
    if raised < 1.0 { raised } else { 1.0 }
}

/// The whole number nearest to `value` × `greatest`, in two's complement.
#[inline(always)]
pub(super) fn nearest(value: f32, greatest: u32) -> u32 {
    // The product is exact in an f64. From 2⁵² on an f64 has no fraction, so adding 1.5 × 2⁵² rounds
    // to even and leaves the integer in the low bits. Unlike a cast, this vectorizes.
    const ROUNDING_BIAS: f64 = (3u64 << 51) as f64;
    (f64::from(value) * f64::from(greatest) + ROUNDING_BIAS).to_bits() as u32
}

/// The unsigned float of this many `bits` that is nearest to the f32 `value`.
fn ufloat(value: u32, bits: u32) -> u32 {
    let held = Channel::Ufloat { mantissa_bits: bits - 5 }.store(f32::from_bits(value));
    // A NaN whose payload is all in the dropped bits would turn into infinity.
    let half = if held.is_nan() { 0x7e00 } else { narrow(held.to_bits()) };
    half >> (15 - bits)
}

/// A colour as three mantissas and one exponent, by the steps of Vulkan's "RGB to Shared Exponent
/// Conversion".
fn shared_exponent(rgb: [f32; 3]) -> u32 {
    /// The greatest mantissa, 511, at the greatest exponent.
    const GREATEST: f32 = 65_408.0;

    let rgb = rgb.map(|value| if value > 0.0 { value.min(GREATEST) } else { 0.0 });
    let mantissa = |value: f32, exponent: u32| {
        let scale = f64::from(1u32 << SHARED_EXPONENT_BIAS) / f64::from(1u32 << exponent);
        (f64::from(value) * scale + 0.5) as u32
    };

    // Take the least exponent at which the brightest channel fits.
    let brightest = rgb[0].max(rgb[1]).max(rgb[2]);
    let exponent = (0..31).find(|&exponent| mantissa(brightest, exponent) < 512).unwrap_or(31);
    let [red, green, blue] = rgb.map(|value| mantissa(value, exponent));
    red | (green << 9) | (blue << 18) | (exponent << SHARED_EXPONENT_SHIFT)
}
