//! Where each channel lies in a texel, and what its bits mean.

/// What the bits of a channel stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    /// Evenly spaced values from 0 to 1.
    Unorm,
    /// Evenly spaced values from −1 to 1, in two's complement.
    Snorm,
    /// 256 values from 0 to 1, evenly spaced once encoded as sRGB.
    Srgb,
    Uint,
    Sint,
    /// An f16 or an f32.
    Float,
    /// An f16 without its sign, and without the low bits of its mantissa.
    Ufloat,
    /// A mantissa, whose exponent is the top five bits of the word.
    SharedExponent,
}

/// The bits of one channel. They never span two words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) code: Code,
    /// Which word of the texel holds the channel.
    pub(super) word: usize,
    /// The place of its lowest bit in that word.
    pub(super) shift: u32,
    pub(crate) bits: u32,
}

impl Field {
    pub(crate) const UNORM8: Self = Self { code: Code::Unorm, word: 0, shift: 0, bits: 8 };
    pub(crate) const FLOAT32: Self = Self { code: Code::Float, word: 0, shift: 0, bits: 32 };

    /// As many ones as the field has bits.
    #[inline(always)]
    pub(crate) fn mask(self) -> u32 {
        u32::MAX >> (32 - self.bits)
    }
}

/// The bits of a texel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Encoding {
    /// Red, green, blue and alpha, where the format has them.
    pub(super) fields: [Option<Field>; 4],
    /// The size of a texel: 1, 2, 4, 8 or 16.
    pub(super) bytes: usize,
}

/// Where the exponent of [`Code::SharedExponent`] starts.
pub(super) const SHARED_EXPONENT_SHIFT: u32 = 27;

/// A mantissa of [`Code::SharedExponent`] counts in units of 2^(exponent − this): a bias of 15, and
/// 9 bits of fraction.
pub(super) const SHARED_EXPONENT_BIAS: u32 = 15 + 9;

impl Encoding {
    /// Channels of these `widths`, from the lowest bit up.
    pub(super) fn packed(code: Code, widths: &[u32]) -> Self {
        let mut fields = [None; 4];
        let mut start = 0;
        for (field, &bits) in fields.iter_mut().zip(widths) {
            *field = Some(Field { code, word: start as usize / 32, shift: start % 32, bits });
            start += bits;
        }
        Self { fields, bytes: start.next_power_of_two() as usize / 8 }
    }

    /// This encoding, with red, green and blue in sRGB.
    pub(super) fn in_srgb(mut self) -> Self {
        for field in self.fields[..3].iter_mut().flatten() {
            field.code = Code::Srgb;
        }
        self
    }

    /// This encoding, with red and blue exchanged.
    pub(super) fn blue_first(mut self) -> Self {
        self.fields.swap(0, 2);
        self
    }

    /// The code of the first channel, which every format has.
    pub(super) fn code(&self) -> Code {
        self.fields[0].map_or(Code::Float, |field| field.code)
    }

    pub(super) fn is_integer(&self) -> bool {
        matches!(self.code(), Code::Uint | Code::Sint)
    }

    /// The word that a shader reads as 1.
    pub(super) fn one(&self) -> u32 {
        if self.is_integer() { 1 } else { 1f32.to_bits() }
    }

    /// The word that a `channel` reads as if the format lacks it: 0, or 1 for alpha, as in WGSL.
    pub(super) fn absent(&self, channel: usize) -> u32 {
        if channel == 3 { self.one() } else { 0 }
    }
}
