//! The definition of sampling: one lane at a time, through the reference's sampler.

use refrast_reference::glam::Vec4;
use refrast_reference::real::Vector;
use refrast_reference::sample::{Dimension, LevelOfDetail, Query, TexelSource};

use super::{Detail, Lookups};
use crate::lanes::Block;
use crate::texture::encoding::Code;
use crate::texture::view::{Resolved, Source};
use crate::texture::{Sampler, ViewDimension};

/// The words of one lane's result.
pub(super) fn sample(
    view: &Resolved,
    sampler: &Sampler,
    lookups: &Lookups,
    lane: usize,
) -> [u32; 4] {
    let number = |block: &Block<u32>| f32::from_bits(block[lane]);
    let mut query = Query::new(Vector(lookups.coordinates.map(number)));
    query.layer = lookups.layer[lane];
    query.offset = lookups.offset;
    query.reference = lookups.reference.map(number);

    let result = match (lookups.gather, lookups.detail) {
        (Some(channel), _) => sampler.gather(view, &query, channel.into()),
        (None, Detail::Level(level)) => {
            sampler.sample(view, &query, LevelOfDetail::Level(number(level)))
        }
        (None, Detail::Gradients { along_x, along_y, bias }) => {
            let along_x = Vector(along_x.map(number));
            let along_y = Vector(along_y.map(number));
            let detail = LevelOfDetail::Gradients { along_x, along_y, bias: number(bias) };
            sampler.sample(view, &query, detail)
        }
    };
    if view.encoding.is_integer() { result.0.map(f32::to_bits) } else { result.0.map(canonical) }
}

/// The bits of `value`, with one NaN for all: which NaN arithmetic makes depends on the processor.
#[inline(always)]
pub(in crate::texture) fn canonical(value: f32) -> u32 {
    if value.is_nan() { 0x7fc0_0000 } else { value.to_bits() }
}

impl Resolved {
    /// What a shader reads of a texel that has these `channels`.
    fn swizzled(&self, channels: [u32; 4]) -> Vector<f32, 4> {
        Vector(self.sources.map(|source| match source {
            Source::Channel(channel) => f32::from_bits(channels[channel]),
            Source::Constant(word) => f32::from_bits(word),
        }))
    }
}

/// An integer travels as the f32 of the same bits. It is only ever gathered.
impl TexelSource<f32> for Resolved {
    fn dimension(&self) -> Dimension {
        match self.dimension {
            ViewDimension::D1 => Dimension::D1,
            ViewDimension::D2 | ViewDimension::D2Array => Dimension::D2,
            ViewDimension::Cube | ViewDimension::CubeArray => Dimension::Cube,
            ViewDimension::D3 => Dimension::D3,
        }
    }

    fn level_count(&self) -> u32 {
        self.levels.len() as u32
    }

    fn size(&self, level: u32) -> [u32; 3] {
        self.levels[level as usize].size
    }

    fn texel(&self, level: u32, at: [u32; 3]) -> Vector<f32, 4> {
        let words = self.plane.read_one(self.levels[level as usize].index(at));
        self.swizzled(self.encoding.decode_one(words))
    }

    /// As in Vulkan, a border has only the channels of the format.
    fn border(&self, color: Vec4) -> Vector<f32, 4> {
        self.swizzled(
            color.to_array().map(|value| if value == 0.0 { 0 } else { self.encoding.one() }),
        )
    }

    fn is_unorm(&self) -> bool {
        self.encoding.code() == Code::Unorm
    }

    fn is_integer(&self) -> bool {
        self.encoding.is_integer()
    }
}
