//! Block-compressed textures: BC1 to BC7.
//!
//! Such a texture keeps its blocks for copies, and beside them the decoded texels, which are all that
//! a shader sees. Only a copy can change a block, and it decodes what it has changed.

use super::copy::Region;
use super::format::{Aspect, Format};
use super::storage::{Dimension, Texture, TextureDescriptor};
use crate::Error;

/// The texels along each side of a block.
pub(super) const BLOCK_SIDE: u32 = 4;

const SIDE: usize = BLOCK_SIDE as usize;

/// The texels of one block, row by row, in the widest decoded format.
type Decoded = [u32; 2 * SIDE * SIDE];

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
            _ => return None,
        })
    }

    /// A format whose texel is as large as a block of this compressed one.
    fn of_blocks(self) -> Self {
        use Format::*;
        match self {
            Bc1RgbaUnorm | Bc1RgbaUnormSrgb | Bc4RUnorm | Bc4RSnorm => Rg32Uint,
            _ => Rgba32Uint,
        }
    }

    fn decode_block(self, block: &[u8], texels: &mut Decoded) {
        use Format::*;
        use bytemuck::cast_slice_mut as cast;
        let is_signed = matches!(self, Bc4RSnorm | Bc5RgSnorm | Bc6hRgbFloat);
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
                *texels =
                    bytemuck::cast(colors.map(|[red, green, blue]| [red, green, blue, opaque]));
            }
            _ => bcdec_rs::bc7(block, cast(texels), 4 * SIDE),
        }
    }
}

/// For each level of a compressed texture, a texture whose texels are its blocks. Other textures have
/// none.
pub(super) fn allocate_blocks(descriptor: &TextureDescriptor) -> Result<Vec<Texture>, Error> {
    let levels = if descriptor.format.decoded().is_some() { descriptor.levels } else { 0 };
    let of_level = |level| {
        let [width, height, depth] = descriptor.level_size(level);
        let size = [width.div_ceil(BLOCK_SIDE), height.div_ceil(BLOCK_SIDE), depth];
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
        if !x.is_multiple_of(BLOCK_SIDE) || !y.is_multiple_of(BLOCK_SIDE) {
            return Err(Error::Resource(format!("{region:?} does not start at a block")));
        }
        let origin = [x / BLOCK_SIDE, y / BLOCK_SIDE, z];
        let size = [width.div_ceil(BLOCK_SIDE), height.div_ceil(BLOCK_SIDE), depth];
        Ok((blocks, Region::new(0, origin, size, region.aspect)))
    }

    /// Decodes the blocks of `level` in `changed`, which is counted in blocks and lies within it.
    pub(super) fn decode(&self, level: u32, changed: &Region) -> Result<(), Error> {
        let Some(blocks) = self.blocks().get(level as usize) else { return Ok(()) };
        let source = &blocks.planes(Aspect::All)?[0];
        let target = &self.planes(Aspect::All)?[0];
        let level = &self.levels()[level as usize];
        let range = |axis: usize| changed.origin[axis]..changed.origin[axis] + changed.size[axis];

        let mut block = [0; 16];
        let mut texels: Decoded = [0; _];
        for z in range(2) {
            for (y, x) in range(1).flat_map(|y| range(0).map(move |x| (y, x))) {
                let index = blocks.levels()[0].index([x, y, z]);
                let block = &mut block[..source.bytes];
                source.memory.read(u64::from(index) * source.bytes as u64, block)?;
                self.descriptor().format.decode_block(block, &mut texels);

                // The blocks at the right and at the bottom may overhang the level.
                let left = x * BLOCK_SIDE;
                let top = y * BLOCK_SIDE;
                let width = (level.size[0] - left).min(BLOCK_SIDE) as usize;
                let rows = bytemuck::bytes_of(&texels).chunks(SIDE * target.bytes).take(SIDE);
                for (row, bytes) in (top..level.size[1]).zip(rows) {
                    let offset = u64::from(level.index([left, row, z])) * target.bytes as u64;
                    target.memory.write(offset, &bytes[..width * target.bytes])?;
                }
            }
        }
        Ok(())
    }
}
