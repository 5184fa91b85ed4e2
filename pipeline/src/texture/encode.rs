//! From the words that a shader writes to the bits of texels.
//!
//! WGSL says to clamp to the channel's range, integers too, and leaves the rounding open. As in the
//! reference's rasterizer, a value goes to the nearest code with ties to even, and NaN goes to 0 where
//! the format has no NaN. The latter is Direct3D's rule.

use super::encoding::{Code, Encoding, Field, SHARED_EXPONENT_BIAS, SHARED_EXPONENT_SHIFT};
use super::srgb;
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
            (Code::Srgb, _) => {
                let table = srgb::Table::get();
                self.each(values, words, |value| table.code(saturated(value)));
            }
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

/// The unsigned float of this many `bits` that is nearest to the f32 `value`. It has an f16's five
/// bits of exponent. A finite value never becomes infinite.
#[inline(always)]
fn ufloat(value: u32, bits: u32) -> u32 {
    /// 2⁻¹⁴, the smallest normal value.
    const SMALLEST_NORMAL: f32 = 1.0 / 16384.0;
    /// The difference of the two exponent biases, in the place of an f32's exponent.
    const REBIAS: u32 = (127 - 15) << 23;

    let number = f32::from_bits(value);
    let mantissa_bits = bits.wrapping_sub(5);
    let dropped_bits = 23_u32.wrapping_sub(mantissa_bits);
    let infinity = 31_u32.wrapping_shl(mantissa_bits);

    // Just under half a unit, and one more if the last kept bit is odd, rounds to nearest even.
    let under_half = u32::MAX.wrapping_shr(33_u32.wrapping_sub(dropped_bits));
    let rounded = value.wrapping_add(under_half).wrapping_add(value.wrapping_shr(dropped_bits) & 1);
    let normal = rounded.wrapping_sub(REBIAS).wrapping_shr(dropped_bits);
    // The last bit of this power of two is worth that of a subnormal, so the addition rounds.
    let power = SMALLEST_NORMAL.to_bits().wrapping_add(dropped_bits << 23);
    let subnormal = (number + f32::from_bits(power)).to_bits().wrapping_sub(power);

    let positive =
        if number < SMALLEST_NORMAL { subnormal } else { normal.min(infinity.wrapping_sub(1)) };
    let finite = if number > 0.0 { positive } else { 0 };
    let held = if number == f32::INFINITY { infinity } else { finite };
    if number.is_nan() { 63_u32.wrapping_shl(mantissa_bits) >> 1 } else { held }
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

#[cfg(test)]
mod tests {
    use refrast_reference::raster::Channel;

    use super::*;

    #[test]
    fn unsigned_floats_round_as_in_the_rasterizer() {
        // Every tie is a multiple of 2¹⁶.
        let around = |top: u32| [0, 1, 0x7fff, 0xffff].map(|low| top << 16 | low);
        for value in (0..=0xffff).flat_map(around) {
            for bits in [10, 11] {
                let held = Channel::Ufloat { mantissa_bits: bits - 5 }.store(f32::from_bits(value));
                let half = if held.is_nan() { 0x7e00 } else { narrow(held.to_bits()) };
                assert_eq!(ufloat(value, bits), half >> (15 - bits), "{value:#x} in {bits} bits");
            }
        }
    }
}
