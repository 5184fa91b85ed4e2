//! WGSL's `textureLoad` and `textureStore`, for a block of lanes.

use refrast_reference::simd::vectorized;

use super::blocks::{Aligned, is_uniform};
use super::plane::OUTSIDE;
use super::storage::Level;
use super::view::{Resolved, Source, View, ViewDimension};
use crate::lanes::{BLOCK, Block, lanes_of};

/// The texel of each lane. An operand that the shader does not give is a block of zeros, and a
/// negative one is out of bounds.
pub(crate) struct TexelAddresses<'a> {
    pub coordinates: [&'a Block<u32>; 3],
    pub layer: &'a Block<u32>,
    pub level: &'a Block<u32>,
    pub sample: &'a Block<u32>,
}

impl View {
    /// Reads the four channels of each `active` lane's texel. All four are 0 if it is out of bounds.
    pub(crate) fn load(&self, at: &TexelAddresses, active: u64, texels: &mut [Block<u32>; 4]) {
        vectorized(
            #[inline(always)]
            || self.0.load(at, active, texels),
        );
    }

    /// Writes each `active` lane's texel unless it is out of bounds, in the order of the lanes.
    pub(crate) fn store(&self, at: &TexelAddresses, active: u64, texels: [&Block<u32>; 4]) {
        vectorized(
            #[inline(always)]
            || self.0.store(at, active, texels),
        );
    }
}

impl Resolved {
    #[inline(always)]
    fn load(&self, at: &TexelAddresses, active: u64, texels: &mut [Block<u32>; 4]) {
        let mut indices = Aligned([OUTSIDE; BLOCK]);
        self.locate(at, active, &mut indices);
        let mut words = Aligned([[0; BLOCK]; 4]);
        self.plane.read(&indices, &mut words);

        // Outside, the words are zeros, and in every format those decode to 0.
        for (source, values) in self.sources.iter().zip(texels) {
            match *source {
                Source::Channel(channel) => self.encoding.decode(channel, &words, values),
                Source::Constant(word) => {
                    for lane in 0..BLOCK {
                        values[lane] = if indices[lane] == OUTSIDE { 0 } else { word };
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn store(&self, at: &TexelAddresses, active: u64, texels: [&Block<u32>; 4]) {
        let mut indices = Aligned([OUTSIDE; BLOCK]);
        self.locate(at, active, &mut indices);
        let mut words = Aligned([[0; BLOCK]; 4]);
        self.encoding.encode(texels, &mut words);
        self.plane.write(&indices, &words);
    }

    /// Sets the index of each lane that is active and within bounds. `indices` starts as all
    /// [`OUTSIDE`].
    #[inline(always)]
    fn locate(&self, at: &TexelAddresses, active: u64, indices: &mut Block<u32>) {
        let [x, y, z] = at.coordinates;
        let z = if self.dimension == ViewDimension::D3 { z } else { at.layer };
        let index_in = |level: &Level, lane: usize| {
            let is_inside = (x[lane] < level.size[0])
                & (y[lane] < level.size[1])
                & (z[lane] < level.size[2])
                & (at.sample[lane] < level.samples);
            let index = level.index([x[lane], y[lane], z[lane]]).wrapping_add(at.sample[lane]);
            if is_inside { index } else { OUTSIDE }
        };

        // Mostly all lanes are in one level, so take that of the first for all.
        let Some(first) = lanes_of(active).next() else { return };
        let common = at.level[first];
        if let Some(&level) = self.levels.get(common as usize) {
            for (lane, index) in indices.iter_mut().enumerate() {
                *index = index_in(&level, lane);
            }
        }
        if active == u64::MAX && is_uniform(at.level) {
            return;
        }

        // Correct the lanes for which that was wrong.
        for lane in lanes_of(!active) {
            indices[lane] = OUTSIDE;
        }
        for lane in lanes_of(active).filter(|&lane| at.level[lane] != common) {
            let level = self.levels.get(at.level[lane] as usize);
            indices[lane] = level.map_or(OUTSIDE, |level| index_in(level, lane));
        }
    }
}
