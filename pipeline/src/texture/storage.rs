//! A texture: its size, and where each of its texels is stored.

use std::sync::Arc;

use super::compressed::allocate_blocks;
use super::copy::Region;
use super::format::{Aspect, Format};
use super::plane::Plane;
use crate::Error;

/// The most texels along an axis, and the most layers. It gives a chain of at most 17 levels.
const MAX_EXTENT: u32 = 1 << 16;

/// The most samples of a texel.
const MAX_SAMPLES: u32 = 16;

/// The axes along which a texture's levels shrink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dimension {
    /// One row.
    D1,
    /// An image, or an array of images.
    D2,
    /// A volume.
    D3,
}

/// What a [`Texture`] is made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextureDescriptor {
    /// How texels are stored.
    pub format: Format,
    /// The axes along which levels shrink.
    pub dimension: Dimension,
    /// The width and height of level 0, and then its depth or the number of layers.
    pub size: [u32; 3],
    /// The number of mip levels.
    pub levels: u32,
    /// The number of samples in a texel.
    pub samples: u32,
}

impl TextureDescriptor {
    /// A texture with one level, and one sample in a texel.
    pub fn new(format: Format, dimension: Dimension, size: [u32; 3]) -> Self {
        Self { format, dimension, size, levels: 1, samples: 1 }
    }

    /// The width, the height, and the depth or the number of layers of `level`.
    pub fn level_size(&self, level: u32) -> [u32; 3] {
        let [width, height, depth] =
            self.size.map(|extent| extent.checked_shr(level).unwrap_or(0).max(1));
        [width, height, if self.dimension == Dimension::D3 { depth } else { self.size[2] }]
    }

    fn validate(&self) -> Result<(), Error> {
        let refuse = |must: String| Err(Error::Resource(format!("a texture {must}: {self:?}")));
        let [width, height, depth] = self.size;
        if self.size.iter().any(|extent| !(1..=MAX_EXTENT).contains(extent)) {
            return refuse(format!("must have a size from 1 to {MAX_EXTENT} along each axis"));
        }
        let longest = match self.dimension {
            Dimension::D1 if [height, depth] != [1, 1] => {
                return refuse("of one dimension must have one row and one layer".into());
            }
            Dimension::D1 | Dimension::D2 => width.max(height),
            Dimension::D3 => width.max(height).max(depth),
        };
        let full_chain = 1 + longest.ilog2();
        if !(1..=full_chain).contains(&self.levels) {
            return refuse(format!("of this size must have from 1 to {full_chain} levels"));
        }
        if !(1..=MAX_SAMPLES).contains(&self.samples) {
            return refuse(format!("must have from 1 to {MAX_SAMPLES} samples"));
        }
        if self.samples > 1 && (self.dimension != Dimension::D2 || self.levels > 1) {
            return refuse("with several samples must have two dimensions and one level".into());
        }
        Ok(())
    }
}

/// Where a level lies in a plane. The samples of a texel are neighbours, and then come the texels of
/// a row, the rows of an image, and the images.
#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    /// The index of its first sample.
    pub(super) start: u32,
    pub(super) size: [u32; 3],
    pub(super) samples: u32,
}

impl Level {
    /// The index of the first sample of a texel. It means nothing unless the texel is in the level.
    #[inline(always)]
    pub(super) fn index(&self, [x, y, z]: [u32; 3]) -> u32 {
        let row = z.wrapping_mul(self.size[1]).wrapping_add(y);
        let texel = row.wrapping_mul(self.size[0]).wrapping_add(x);
        texel.wrapping_mul(self.samples).wrapping_add(self.start)
    }

    /// The number of its samples.
    pub(super) fn count(&self) -> u64 {
        self.size.iter().map(|&extent| u64::from(extent)).product::<u64>() * u64::from(self.samples)
    }
}

/// Texels that start as zeros. A clone is another handle to the same texels.
#[derive(Clone, Debug)]
pub struct Texture(Arc<Storage>);

#[derive(Debug)]
struct Storage {
    descriptor: TextureDescriptor,
    levels: Vec<Level>,
    planes: Vec<Plane>,
    /// If it is compressed, the blocks of each level.
    blocks: Vec<Texture>,
}

impl Texture {
    /// Allocates a texture.
    ///
    /// # Errors
    /// [`Error::Resource`] if the size, the levels and the samples do not go together.
    /// [`Error::OutOfMemory`] if the system refuses, or the samples of all levels number 2³² or so.
    pub fn new(descriptor: &TextureDescriptor) -> Result<Self, Error> {
        descriptor.validate()?;

        let mut levels = Vec::new();
        let mut count = 0;
        for level in 0..descriptor.levels {
            // A plane refuses a count that does not fit.
            let start = count as u32;
            let level =
                Level { start, size: descriptor.level_size(level), samples: descriptor.samples };
            count += level.count();
            levels.push(level);
        }

        let formats = descriptor.format.planes(Aspect::All).into_iter();
        let planes =
            formats.map(|format| Plane::zeroed(format, count)).collect::<Result<_, _>>()?;
        let blocks = allocate_blocks(descriptor)?;
        let texture = Self(Arc::new(Storage { descriptor: *descriptor, levels, planes, blocks }));

        // A block of zeros need not decode to zeros.
        for (level, blocks) in (0..).zip(texture.blocks()) {
            texture
                .decode(level, &Region::new(0, [0; 3], blocks.descriptor().size, Aspect::All))?;
        }
        Ok(texture)
    }

    /// What the texture was made from.
    pub fn descriptor(&self) -> &TextureDescriptor {
        &self.0.descriptor
    }

    pub(super) fn blocks(&self) -> &[Self] {
        &self.0.blocks
    }

    pub(super) fn levels(&self) -> &[Level] {
        &self.0.levels
    }

    /// The planes that hold `aspect`. There is at least one.
    pub(super) fn planes(&self, aspect: Aspect) -> Result<Vec<Plane>, Error> {
        let format = self.descriptor().format;
        let wanted = format.planes(aspect);
        if wanted.is_empty() {
            return Err(Error::Resource(format!("{format:?} has no aspect {aspect:?}")));
        }
        Ok(self.0.planes.iter().filter(|plane| wanted.contains(&plane.format)).cloned().collect())
    }
}
