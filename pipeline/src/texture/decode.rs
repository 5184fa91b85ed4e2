//! From the bits of texels to the words that a shader reads.
//!
//! Each result is the f32 nearest to the value that WebGPU defines, except for sRGB, which is what
//! the reference's rasterizer makes of the same code.

use std::sync::LazyLock;

use refrast_reference::color::from_srgb;

use super::encoding::{Code, Encoding, Field, SHARED_EXPONENT_BIAS, SHARED_EXPONENT_SHIFT};
use crate::math::half::widen;

/// The linear value of each sRGB code.
static FROM_SRGB: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|code| from_srgb(code as f32 / 255.0).min(1.0)));

impl Encoding {
    /// Decodes one `channel` of `N` texels, which are given as their first words, their second words
    /// and so on.
    #[inline(always)]
    pub(super) fn decode<const N: usize>(
        &self,
        channel: usize,
        texels: &[[u32; N]; 4],
        values: &mut [u32; N],
    ) {
        match self.fields[channel] {
            Some(field) => field.decode(&texels[field.word], values),
            None => values.fill(self.absent(channel)),
        }
    }

    /// Decodes all channels of one texel.
    pub(super) fn decode_one(&self, texel: [u32; 4]) -> [u32; 4] {
        let texel = texel.map(|word| [word]);
        let mut values = [[0]; 4];
        for (channel, value) in values.iter_mut().enumerate() {
            self.decode(channel, &texel, value);
        }
        values.map(|[value]| value)
    }
}

impl Field {
    /// Decodes this field of each of `words`.
    #[inline(always)]
    fn decode<const N: usize>(self, words: &[u32; N], values: &mut [u32; N]) {
        let mask = self.mask();
        let unsigned = |word: u32| (word >> self.shift) & mask;
        let signed = |word: u32| (word << (32 - self.shift - self.bits)) as i32 >> (32 - self.bits);
        // A code has at most 24 bits, and the conversion from a signed integer is the faster.
        let code = |word: u32| unsigned(word) as i32 as f32;

        match (self.code, self.bits) {
            (Code::Uint | Code::Sint | Code::Float, 32) => *values = *words,
            (Code::Uint, _) => each(words, values, unsigned),
            (Code::Sint, _) => each(words, values, |word| signed(word) as u32),
            (Code::Unorm, 8) => each(words, values, |word| unorm8(word >> self.shift).to_bits()),
            (Code::Unorm, _) => each(words, values, |word| (code(word) / mask as f32).to_bits()),
            (Code::Snorm, _) => {
                // The least two codes both stand for −1.
                let greatest = (mask / 2) as i32;
                let value = |word| signed(word).max(-greatest) as f32 / greatest as f32;
                each(words, values, |word| value(word).to_bits());
            }
            (Code::Srgb, _) => {
                let table = &*FROM_SRGB;
                each(words, values, |word| table[(word >> self.shift) as usize % 256].to_bits());
            }
            (Code::Float, _) => each(words, values, |word| widen(unsigned(word))),
            (Code::Ufloat, _) => {
                each(words, values, |word| widen(unsigned(word) << (15 - self.bits)));
            }
            (Code::SharedExponent, _) => each(words, values, |word| {
                let exponent = (word >> SHARED_EXPONENT_SHIFT) + (127 - SHARED_EXPONENT_BIAS);
                (code(word) * f32::from_bits(exponent << 23)).to_bits()
            }),
        }
    }
}

/// The value of the code in the low byte of `word`.
#[inline(always)]
pub(super) fn unorm8(word: u32) -> f32 {
    // For each of the 256 codes, these two products round as a division by 255 does.
    (word & 0xff) as i32 as f32 * 3.0 * (1.0 / 765.0)
}

#[inline(always)]
fn each<const N: usize>(words: &[u32; N], values: &mut [u32; N], decode: impl Fn(u32) -> u32) {
    for lane in 0..N {
        values[lane] = decode(words[lane]);
    }
}
