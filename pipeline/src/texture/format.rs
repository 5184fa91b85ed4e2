//! The formats of textures, and their aspects.

use super::compressed::SIDE;
use super::encoding::{Code, Encoding};

/// How a texture's texels are stored. The names are wgpu's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// One channel of 8 bits, a code from 0 to 1.
    R8Unorm,
    /// One channel of 8 bits, a code from −1 to 1.
    R8Snorm,
    /// One channel of 8 bits, an unsigned integer.
    R8Uint,
    /// One channel of 8 bits, a signed integer.
    R8Sint,
    /// Two channels of 8 bits, each a code from 0 to 1.
    Rg8Unorm,
    /// Two channels of 8 bits, each a code from −1 to 1.
    Rg8Snorm,
    /// Two channels of 8 bits, each an unsigned integer.
    Rg8Uint,
    /// Two channels of 8 bits, each a signed integer.
    Rg8Sint,
    /// Four channels of 8 bits, each a code from 0 to 1.
    Rgba8Unorm,
    /// Four channels of 8 bits, each a code from −1 to 1.
    Rgba8Snorm,
    /// Four channels of 8 bits, each an unsigned integer.
    Rgba8Uint,
    /// Four channels of 8 bits, each a signed integer.
    Rgba8Sint,
    /// One channel of 16 bits, a code from 0 to 1.
    R16Unorm,
    /// One channel of 16 bits, a code from −1 to 1.
    R16Snorm,
    /// One channel of 16 bits, an unsigned integer.
    R16Uint,
    /// One channel of 16 bits, a signed integer.
    R16Sint,
    /// One channel of 16 bits, a float.
    R16Float,
    /// Two channels of 16 bits, each a code from 0 to 1.
    Rg16Unorm,
    /// Two channels of 16 bits, each a code from −1 to 1.
    Rg16Snorm,
    /// Two channels of 16 bits, each an unsigned integer.
    Rg16Uint,
    /// Two channels of 16 bits, each a signed integer.
    Rg16Sint,
    /// Two channels of 16 bits, each a float.
    Rg16Float,
    /// Four channels of 16 bits, each a code from 0 to 1.
    Rgba16Unorm,
    /// Four channels of 16 bits, each a code from −1 to 1.
    Rgba16Snorm,
    /// Four channels of 16 bits, each an unsigned integer.
    Rgba16Uint,
    /// Four channels of 16 bits, each a signed integer.
    Rgba16Sint,
    /// Four channels of 16 bits, each a float.
    Rgba16Float,
    /// One channel of 32 bits, an unsigned integer.
    R32Uint,
    /// One channel of 32 bits, a signed integer.
    R32Sint,
    /// One channel of 32 bits, a float.
    R32Float,
    /// Two channels of 32 bits, each an unsigned integer.
    Rg32Uint,
    /// Two channels of 32 bits, each a signed integer.
    Rg32Sint,
    /// Two channels of 32 bits, each a float.
    Rg32Float,
    /// Four channels of 32 bits, each an unsigned integer.
    Rgba32Uint,
    /// Four channels of 32 bits, each a signed integer.
    Rgba32Sint,
    /// Four channels of 32 bits, each a float.
    Rgba32Float,
    /// As `Rgba8Unorm`, with the colours encoded as sRGB.
    Rgba8UnormSrgb,
    /// As `Rgba8Unorm`, with blue first in memory.
    Bgra8Unorm,
    /// As `Rgba8UnormSrgb`, with blue first in memory.
    Bgra8UnormSrgb,
    /// Three mantissas of 9 bits, which share an exponent of 5.
    Rgb9e5Ufloat,
    /// Unsigned integers of 10, 10, 10 and 2 bits.
    Rgb10a2Uint,
    /// Codes from 0 to 1 of 10, 10, 10 and 2 bits.
    Rgb10a2Unorm,
    /// Unsigned floats of 11, 11 and 10 bits.
    Rg11b10Ufloat,
    /// A stencil of 8 bits.
    Stencil8,
    /// A depth of 16 bits.
    Depth16Unorm,
    /// A depth of 24 bits, in fixed point.
    Depth24Plus,
    /// A depth of 24 bits in fixed point, and a stencil.
    Depth24PlusStencil8,
    /// A depth that is a 32-bit float.
    Depth32Float,
    /// A depth that is a 32-bit float, and a stencil.
    Depth32FloatStencil8,
    /// BC1: colour and one bit of alpha.
    Bc1RgbaUnorm,
    /// BC1, with its colour in sRGB.
    Bc1RgbaUnormSrgb,
    /// BC2: colour and four bits of alpha.
    Bc2RgbaUnorm,
    /// BC2, with its colour in sRGB.
    Bc2RgbaUnormSrgb,
    /// BC3: colour and interpolated alpha.
    Bc3RgbaUnorm,
    /// BC3, with its colour in sRGB.
    Bc3RgbaUnormSrgb,
    /// BC4: one channel from 0 to 1.
    Bc4RUnorm,
    /// BC4: one channel from −1 to 1.
    Bc4RSnorm,
    /// BC5: two channels from 0 to 1.
    Bc5RgUnorm,
    /// BC5: two channels from −1 to 1.
    Bc5RgSnorm,
    /// BC6H: three floats without a sign.
    Bc6hRgbUfloat,
    /// BC6H: three floats.
    Bc6hRgbFloat,
    /// BC7: colour and alpha.
    Bc7RgbaUnorm,
    /// BC7, with its colour in sRGB.
    Bc7RgbaUnormSrgb,
    /// ETC2: colour.
    Etc2Rgb8Unorm,
    /// ETC2: colour in sRGB.
    Etc2Rgb8UnormSrgb,
    /// ETC2: colour and one bit of alpha.
    Etc2Rgb8A1Unorm,
    /// ETC2: colour in sRGB, and one bit of alpha.
    Etc2Rgb8A1UnormSrgb,
    /// ETC2: colour and interpolated alpha.
    Etc2Rgba8Unorm,
    /// ETC2: colour in sRGB, and interpolated alpha.
    Etc2Rgba8UnormSrgb,
    /// EAC: one channel from 0 to 1.
    EacR11Unorm,
    /// EAC: one channel from −1 to 1.
    EacR11Snorm,
    /// EAC: two channels from 0 to 1.
    EacRg11Unorm,
    /// EAC: two channels from −1 to 1.
    EacRg11Snorm,
    /// ASTC with low dynamic range: colour and alpha, in one of its 14 sizes of block.
    Astc {
        /// The texels in a row of a block.
        width: u8,
        /// The rows of a block.
        height: u8,
        /// Whether the colour is in sRGB.
        is_srgb: bool,
    },
}

/// A part of each texel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Aspect {
    /// All that the format has.
    #[default]
    All,
    /// The depth alone.
    Depth,
    /// The stencil alone.
    Stencil,
}

impl Format {
    /// Every format that is not compressed.
    pub(super) const ALL: &[Self] = &[
        Self::R8Unorm,
        Self::R8Snorm,
        Self::R8Uint,
        Self::R8Sint,
        Self::Rg8Unorm,
        Self::Rg8Snorm,
        Self::Rg8Uint,
        Self::Rg8Sint,
        Self::Rgba8Unorm,
        Self::Rgba8Snorm,
        Self::Rgba8Uint,
        Self::Rgba8Sint,
        Self::R16Unorm,
        Self::R16Snorm,
        Self::R16Uint,
        Self::R16Sint,
        Self::R16Float,
        Self::Rg16Unorm,
        Self::Rg16Snorm,
        Self::Rg16Uint,
        Self::Rg16Sint,
        Self::Rg16Float,
        Self::Rgba16Unorm,
        Self::Rgba16Snorm,
        Self::Rgba16Uint,
        Self::Rgba16Sint,
        Self::Rgba16Float,
        Self::R32Uint,
        Self::R32Sint,
        Self::R32Float,
        Self::Rg32Uint,
        Self::Rg32Sint,
        Self::Rg32Float,
        Self::Rgba32Uint,
        Self::Rgba32Sint,
        Self::Rgba32Float,
        Self::Rgba8UnormSrgb,
        Self::Bgra8Unorm,
        Self::Bgra8UnormSrgb,
        Self::Rgb9e5Ufloat,
        Self::Rgb10a2Uint,
        Self::Rgb10a2Unorm,
        Self::Rg11b10Ufloat,
        Self::Stencil8,
        Self::Depth16Unorm,
        Self::Depth24Plus,
        Self::Depth24PlusStencil8,
        Self::Depth32Float,
        Self::Depth32FloatStencil8,
    ];

    /// The width and height in texels of a block, which is the least that can be copied.
    pub fn block_size(self) -> [u32; 2] {
        match self {
            Self::Astc { width, height, .. } => [width.into(), height.into()],
            _ if self.decoded().is_some() => [SIDE as u32; 2],
            _ => [1, 1],
        }
    }

    /// Whether the format has a depth.
    pub fn has_depth(self) -> bool {
        matches!(
            self,
            Self::Depth16Unorm
                | Self::Depth24Plus
                | Self::Depth24PlusStencil8
                | Self::Depth32Float
                | Self::Depth32FloatStencil8
        )
    }

    /// Whether the format has a stencil.
    pub fn has_stencil(self) -> bool {
        matches!(self, Self::Stencil8 | Self::Depth24PlusStencil8 | Self::Depth32FloatStencil8)
    }

    /// The format of each plane in which `aspect` is stored, with a depth before a stencil. There
    /// is none if the format lacks the aspect.
    pub(super) fn planes(self, aspect: Aspect) -> Vec<Self> {
        let mut planes = match self {
            Self::Depth24PlusStencil8 => vec![Self::Depth24Plus, Self::Stencil8],
            Self::Depth32FloatStencil8 => vec![Self::Depth32Float, Self::Stencil8],
            single => vec![single.decoded().unwrap_or(single)],
        };
        planes.retain(|plane| match aspect {
            Aspect::All => true,
            Aspect::Depth => plane.has_depth(),
            Aspect::Stencil => plane.has_stencil(),
        });
        planes
    }

    /// The format that has the same bits, but does not decode them from sRGB.
    pub(super) fn without_srgb(self) -> Self {
        match self {
            Self::Rgba8UnormSrgb => Self::Rgba8Unorm,
            Self::Bgra8UnormSrgb => Self::Bgra8Unorm,
            linear => linear,
        }
    }

    /// The bits of a texel in the format's first plane.
    pub(super) fn encoding(self) -> Encoding {
        match self {
            Self::R8Unorm => Encoding::packed(Code::Unorm, &[8]),
            Self::R8Snorm => Encoding::packed(Code::Snorm, &[8]),
            Self::R8Uint => Encoding::packed(Code::Uint, &[8]),
            Self::R8Sint => Encoding::packed(Code::Sint, &[8]),
            Self::Rg8Unorm => Encoding::packed(Code::Unorm, &[8; 2]),
            Self::Rg8Snorm => Encoding::packed(Code::Snorm, &[8; 2]),
            Self::Rg8Uint => Encoding::packed(Code::Uint, &[8; 2]),
            Self::Rg8Sint => Encoding::packed(Code::Sint, &[8; 2]),
            Self::Rgba8Unorm => Encoding::packed(Code::Unorm, &[8; 4]),
            Self::Rgba8Snorm => Encoding::packed(Code::Snorm, &[8; 4]),
            Self::Rgba8Uint => Encoding::packed(Code::Uint, &[8; 4]),
            Self::Rgba8Sint => Encoding::packed(Code::Sint, &[8; 4]),
            Self::R16Unorm => Encoding::packed(Code::Unorm, &[16]),
            Self::R16Snorm => Encoding::packed(Code::Snorm, &[16]),
            Self::R16Uint => Encoding::packed(Code::Uint, &[16]),
            Self::R16Sint => Encoding::packed(Code::Sint, &[16]),
            Self::R16Float => Encoding::packed(Code::Float, &[16]),
            Self::Rg16Unorm => Encoding::packed(Code::Unorm, &[16; 2]),
            Self::Rg16Snorm => Encoding::packed(Code::Snorm, &[16; 2]),
            Self::Rg16Uint => Encoding::packed(Code::Uint, &[16; 2]),
            Self::Rg16Sint => Encoding::packed(Code::Sint, &[16; 2]),
            Self::Rg16Float => Encoding::packed(Code::Float, &[16; 2]),
            Self::Rgba16Unorm => Encoding::packed(Code::Unorm, &[16; 4]),
            Self::Rgba16Snorm => Encoding::packed(Code::Snorm, &[16; 4]),
            Self::Rgba16Uint => Encoding::packed(Code::Uint, &[16; 4]),
            Self::Rgba16Sint => Encoding::packed(Code::Sint, &[16; 4]),
            Self::Rgba16Float => Encoding::packed(Code::Float, &[16; 4]),
            Self::R32Uint => Encoding::packed(Code::Uint, &[32]),
            Self::R32Sint => Encoding::packed(Code::Sint, &[32]),
            Self::R32Float => Encoding::packed(Code::Float, &[32]),
            Self::Rg32Uint => Encoding::packed(Code::Uint, &[32; 2]),
            Self::Rg32Sint => Encoding::packed(Code::Sint, &[32; 2]),
            Self::Rg32Float => Encoding::packed(Code::Float, &[32; 2]),
            Self::Rgba32Uint => Encoding::packed(Code::Uint, &[32; 4]),
            Self::Rgba32Sint => Encoding::packed(Code::Sint, &[32; 4]),
            Self::Rgba32Float => Encoding::packed(Code::Float, &[32; 4]),
            Self::Rgba8UnormSrgb => Encoding::packed(Code::Unorm, &[8; 4]).in_srgb(),
            Self::Bgra8Unorm => Encoding::packed(Code::Unorm, &[8; 4]).blue_first(),
            Self::Bgra8UnormSrgb => Encoding::packed(Code::Unorm, &[8; 4]).in_srgb().blue_first(),
            Self::Rgb9e5Ufloat => Encoding::packed(Code::SharedExponent, &[9; 3]),
            Self::Rgb10a2Uint => Encoding::packed(Code::Uint, &[10, 10, 10, 2]),
            Self::Rgb10a2Unorm => Encoding::packed(Code::Unorm, &[10, 10, 10, 2]),
            Self::Rg11b10Ufloat => Encoding::packed(Code::Ufloat, &[11, 11, 10]),
            Self::Stencil8 => Encoding::packed(Code::Uint, &[8]),
            Self::Depth16Unorm => Encoding::packed(Code::Unorm, &[16]),
            Self::Depth24Plus | Self::Depth24PlusStencil8 => Encoding::packed(Code::Unorm, &[24]),
            Self::Depth32Float | Self::Depth32FloatStencil8 => Encoding::packed(Code::Float, &[32]),
            compressed => compressed.decoded().unwrap_or(Self::Rgba8Unorm).encoding(),
        }
    }
}
