//! Block-compressed textures: BC1 to BC7, ETC2, EAC and ASTC.
//!
//! Such a texture keeps its blocks for copies, and beside them the decoded texels, which are all that
//! a shader sees. Only a copy can change a block, and it decodes what it has changed.

mod astc;
mod etc2;

use bytemuck::{cast_slice_mut as cast, pod_read_unaligned};

use super::copy::Region;
use super::format::{Aspect, Format};
use super::storage::{Dimension, Texture, TextureDescriptor};
use crate::Error;

/// The texels along each side of a block, in every format but ASTC.
pub(super) const SIDE: usize = 4;

/// The most texels in a block.
const MAX_TEXELS: usize = 12 * 12;

/// The texels of one block, row by row, in the widest decoded format.
type Decoded = [u32; 2 * MAX_TEXELS];

impl Format {
    /// For a compressed format, the format that its texels are decoded to.
    pub(super) fn decoded(self) -> Option<Self> {
        use Format::*;
        Some(match self {
            Bc1RgbaUnorm | Bc2RgbaUnorm | Bc3RgbaUnorm | Bc7RgbaUnorm => Rgba8Unorm,
            Bc1RgbaUnormSrgb | Bc2RgbaUnormSrgb | Bc3RgbaUnormSrgb | Bc7RgbaUnormSrgb => {
                Rgba8UnormSrgb
            }
            // Their steps lie between those of 8 bits.
            Bc4RUnorm | Bc4RSnorm => R32Float,
            Bc5RgUnorm | Bc5RgSnorm => Rg32Float,
            Bc6hRgbUfloat | Bc6hRgbFloat => Rgba16Float,
            Etc2Rgb8Unorm | Etc2Rgb8A1Unorm | Etc2Rgba8Unorm => Rgba8Unorm,
            Etc2Rgb8UnormSrgb | Etc2Rgb8A1UnormSrgb | Etc2Rgba8UnormSrgb => Rgba8UnormSrgb,
            EacR11Unorm | EacR11Snorm => R32Float,
            EacRg11Unorm | EacRg11Snorm => Rg32Float,
            Astc { is_srgb: false, .. } => Rgba16Float,
            Astc { is_srgb: true, .. } => Rgba8UnormSrgb,
            _ => return None,
        })
    }

    /// A format whose texel is as large as a block of this compressed one.
    fn of_blocks(self) -> Self {
        use Format::*;
        match self {
            Bc1RgbaUnorm | Bc1RgbaUnormSrgb | Bc4RUnorm | Bc4RSnorm => Rg32Uint,
            Etc2Rgb8Unorm | Etc2Rgb8UnormSrgb | Etc2Rgb8A1Unorm | Etc2Rgb8A1UnormSrgb => Rg32Uint,
            EacR11Unorm | EacR11Snorm => Rg32Uint,
            _ => Rgba32Uint,
        }
    }

    /// A block of 8 bytes is the first half of `block`.
    fn decode_block(self, block: &[u8; 16], texels: &mut Decoded) {
        use Format::*;
        let is_signed =
            matches!(self, Bc4RSnorm | Bc5RgSnorm | Bc6hRgbFloat | EacR11Snorm | EacRg11Snorm);
        let half_at = |start: usize| etc2::Block::new(pod_read_unaligned(&block[start..start + 8]));
        match self {
            Bc1RgbaUnorm | Bc1RgbaUnormSrgb => bcdec_rs::bc1(block, cast(texels), 4 * SIDE),
            Bc2RgbaUnorm | Bc2RgbaUnormSrgb => bcdec_rs::bc2(block, cast(texels), 4 * SIDE),
            Bc3RgbaUnorm | Bc3RgbaUnormSrgb => bcdec_rs::bc3(block, cast(texels), 4 * SIDE),
            Bc4RUnorm | Bc4RSnorm => bcdec_rs::bc4_float(block, cast(texels), SIDE, is_signed),
            Bc5RgUnorm | Bc5RgSnorm => {
                bcdec_rs::bc5_float(block, cast(texels), 2 * SIDE, is_signed)
            }
            Bc6hRgbUfloat | Bc6hRgbFloat => {
                let mut colors = [[0; 3]; SIDE * SIDE];
                bcdec_rs::bc6h_half(block, colors.as_flattened_mut(), 3 * SIDE, is_signed);
                let opaque = half::f16::ONE.to_bits();
                store(texels, colors.map(|[red, green, blue]| [red, green, blue, opaque]));
            }
            Etc2Rgb8Unorm | Etc2Rgb8UnormSrgb => store(texels, half_at(0).colors(false)),
            Etc2Rgb8A1Unorm | Etc2Rgb8A1UnormSrgb => store(texels, half_at(0).colors(true)),
            Etc2Rgba8Unorm | Etc2Rgba8UnormSrgb => {
                let colors = half_at(8).colors(false).into_iter().zip(half_at(0).alphas());
                store(
                    texels,
                    colors.map(|([red, green, blue, _], alpha)| [red, green, blue, alpha]),
                );
            }
            EacR11Unorm | EacR11Snorm => store(texels, half_at(0).values(is_signed)),
            EacRg11Unorm | EacRg11Snorm => {
                let [reds, greens] = [0, 8].map(|start| half_at(start).values(is_signed));
                store(texels, reds.into_iter().zip(greens).map(<[f32; 2]>::from));
            }
            Astc { is_srgb, .. } => {
                let footprint @ [width, height] = self.block_size();
                let colors = &mut [[0; 4]; MAX_TEXELS][..(width * height) as usize];
                astc::decode(u128::from_le_bytes(*block), footprint, is_srgb, colors);
                if is_srgb {
                    store(texels, colors.iter().map(|color| color.map(|code| (code >> 8) as u8)));
                } else {
                    store(texels, colors.iter().map(|color| color.map(astc::to_half)));
                }
            }
            _ => bcdec_rs::bc7(block, cast(texels), 4 * SIDE),
        }
    }
}

/// Puts `values` at the start of `texels`.
fn store<T: bytemuck::Pod>(texels: &mut Decoded, values: impl IntoIterator<Item = T>) {
    for (texel, value) in cast::<u32, T>(texels).iter_mut().zip(values) {
        *texel = value;
    }
}

/// For each level of a compressed texture, a texture whose texels are its blocks. Other textures have
/// none.
pub(super) fn allocate_blocks(descriptor: &TextureDescriptor) -> Result<Vec<Texture>, Error> {
    let footprint @ [block_width, block_height] = descriptor.format.block_size();
    if matches!(descriptor.format, Format::Astc { .. }) && !astc::is_footprint(footprint) {
        return Err(Error::Resource(format!("ASTC has no block of {block_width}×{block_height}")));
    }

    let levels = if descriptor.format.decoded().is_some() { descriptor.levels } else { 0 };
    let of_level = |level| {
        let [width, height, depth] = descriptor.level_size(level);
        let size = [width.div_ceil(block_width), height.div_ceil(block_height), depth];
        Texture::new(&TextureDescriptor::new(descriptor.format.of_blocks(), Dimension::D2, size))
    };
    (0..levels).map(of_level).collect()
}

impl Texture {
    /// What a copy of `region` moves: this texture's texels, or the blocks of a compressed one.
    pub(super) fn stored(&self, region: &Region) -> Result<(&Self, Region), Error> {
        let Some(blocks) = self.blocks().get(region.level as usize) else {
            return Ok((self, *region));
        };
        let [x, y, z] = region.origin;
        let [width, height, depth] = region.size;
        let [block_width, block_height] = self.descriptor().format.block_size();
        if !x.is_multiple_of(block_width) || !y.is_multiple_of(block_height) {
            return Err(Error::Resource(format!("{region:?} does not start at a block")));
        }
        let origin = [x / block_width, y / block_height, z];
        let size = [width.div_ceil(block_width), height.div_ceil(block_height), depth];
        Ok((blocks, Region::new(0, origin, size, region.aspect)))
    }

    /// Decodes the blocks of `level` in `changed`, which is counted in blocks and lies within it.
    pub(super) fn decode(&self, level: u32, changed: &Region) -> Result<(), Error> {
        let Some(blocks) = self.blocks().get(level as usize) else { return Ok(()) };
        let source = &blocks.planes(Aspect::All)?[0];
        let target = &self.planes(Aspect::All)?[0];
        let level = &self.levels()[level as usize];
        let range = |axis: usize| changed.origin[axis]..changed.origin[axis] + changed.size[axis];
        let [block_width, block_height] = self.descriptor().format.block_size();

        let mut block = [0; 16];
        let mut texels: Decoded = [0; _];
        for z in range(2) {
            for (y, x) in range(1).flat_map(|y| range(0).map(move |x| (y, x))) {
                let index = blocks.levels()[0].index([x, y, z]);
                let offset = u64::from(index) * source.bytes as u64;
                source.memory.read(offset, &mut block[..source.bytes])?;
                self.descriptor().format.decode_block(&block, &mut texels);

                // The blocks at the right and at the bottom may overhang the level.
                let left = x * block_width;
                let top = y * block_height;
                let width = (level.size[0] - left).min(block_width) as usize;
                let rows = bytemuck::bytes_of(&texels).chunks(block_width as usize * target.bytes);
                for (row, bytes) in (top..level.size[1].min(top + block_height)).zip(rows) {
                    let offset = u64::from(level.index([left, row, z])) * target.bytes as u64;
                    target.memory.write(offset, &bytes[..width * target.bytes])?;
                }
            }
        }
        Ok(())
    }
}
