//! WGSL's `textureSample` and `textureGather` functions, for a block of lanes.

mod cube;
mod plain;
mod taps;
#[cfg(test)]
mod tests;
mod tuned;

pub(super) use plain::canonical;
use refrast_reference::sample::Address;

use super::Sampler;
use super::view::View;
use crate::lanes::{Block, lanes_of};

/// How each lane chooses its mip level. Each word holds the bits of an f32.
#[derive(Clone, Copy)]
pub(crate) enum Detail<'a> {
    Level(&'a Block<u32>),
    Gradients { along_x: [&'a Block<u32>; 3], along_y: [&'a Block<u32>; 3], bias: &'a Block<u32> },
}

/// The lookup of each lane. An operand that the shader does not give is a block of zeros.
#[derive(Clone, Copy)]
pub(crate) struct Lookups<'a> {
    /// The bits of f32s.
    pub coordinates: [&'a Block<u32>; 3],
    /// The layer or the cube, which is not negative.
    pub layer: &'a Block<u32>,
    /// A gather ignores this.
    pub detail: Detail<'a>,
    /// The bits of the depths to compare.
    pub reference: Option<&'a Block<u32>>,
    pub offset: [i32; 3],
    /// The channel, if this is a gather.
    pub gather: Option<u8>,
    /// Whether this is `textureSampleBaseClampToEdge`.
    pub clamp_to_edge: bool,
}

impl View {
    /// Filters or gathers for each `active` lane. A depth, or the result of a comparison, is in
    /// channel 0.
    pub(crate) fn sample(
        &self,
        sampler: &Sampler,
        lookups: &Lookups,
        active: u64,
        texels: &mut [Block<u32>; 4],
    ) {
        let mut sampler = *sampler;
        if lookups.clamp_to_edge {
            // To keep half a texel from the edge of level 0 is to clamp to its edge.
            sampler.address = [Address::Clamp; 3];
            sampler.lod_min_clamp = 0.0;
            sampler.lod_max_clamp = 0.0;
        }

        let left_over = tuned::sample(&self.0, &sampler, lookups, active, texels);
        for lane in lanes_of(left_over) {
            let result = plain::sample(&self.0, &sampler, lookups, lane);
            for channel in 0..4 {
                texels[channel][lane] = result[channel];
            }
        }
    }
}
