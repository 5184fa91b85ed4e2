//! ASTC with low dynamic range. A block of 128 bits covers from 4×4 to 12×12 texels: its footprint.
//!
//! The texels fall into up to four partitions. Each partition has two endpoint colours, and each
//! texel a weight that mixes them.

mod endpoints;
mod sequence;
mod weights;

use std::array::from_fn;

use sequence::{RANGES, field};
use weights::Weights;

/// The colour of an illegal block, and of whatever needs high dynamic range.
const ERROR_COLOR: [u16; 4] = [u16::MAX, 0, u16::MAX, u16::MAX];

/// The most integers that a block's endpoints may take.
const MAX_ENDPOINT_LENGTH: u32 = 18;

/// Whether ASTC has blocks of this width and height.
pub(super) fn is_footprint(footprint: [u32; 2]) -> bool {
    matches!(footprint, [4, 4] | [5, 4 | 5] | [6, 5 | 6] | [8, 5 | 6 | 8])
        || matches!(footprint, [10, 5 | 6 | 8 | 10] | [12, 10 | 12])
}

/// Gives the texels of a block, row by row, with 16 bits in a channel.
pub(super) fn decode(block: u128, footprint: [u32; 2], is_srgb: bool, texels: &mut [[u16; 4]]) {
    if field(block, 0, 9) == 0x1fc {
        texels.fill(constant_color(block).unwrap_or(ERROR_COLOR));
    } else if let Some(block) = Block::read(block, footprint) {
        for (index, texel) in (0..).zip(texels) {
            let place = [index % footprint[0], index / footprint[0]];
            *texel = block.color(place, is_srgb).unwrap_or(ERROR_COLOR);
        }
    } else {
        texels.fill(ERROR_COLOR);
    }
}

/// The bits of the 16-bit float for a channel: 1 for the last code, and else the code over 2¹⁶,
/// rounded towards zero.
pub(super) fn to_half(code: u16) -> u16 {
    if code == u16::MAX {
        return half::f16::ONE.to_bits();
    }
    // The float holds 11 significant bits. With no more than those, the conversion is exact.
    let excess = 5_u32.saturating_sub(code.leading_zeros());
    half::f16::from_f32(f32::from(code >> excess << excess) / 65536.0).to_bits()
}

/// The colour of a void-extent block. Its extent is only a hint, but must be legal.
fn constant_color(block: u128) -> Option<[u16; 4]> {
    let extent @ [left, right, top, bottom] = [12, 25, 38, 51].map(|start| field(block, start, 13));
    let is_legal = extent == [0x1fff; 4] || (left < right && top < bottom);
    // One bit says "high dynamic range", and the next two are reserved.
    let is_low_range = field(block, 9, 3) == 0b110;
    (is_legal && is_low_range)
        .then(|| [64, 80, 96, 112].map(|start| field(block, start, 16) as u16))
}

/// A legal block of more than one colour.
struct Block {
    footprint: [u32; 2],
    weights: Weights,
    /// The channel that takes the second plane of weights.
    second_plane_channel: Option<usize>,
    partitions: u32,
    /// Chooses the pattern of the partitions.
    seed: u32,
    endpoints: [Option<[[i32; 4]; 2]>; 4],
}

impl Block {
    fn read(block: u128, footprint: [u32; 2]) -> Option<Self> {
        let weights = Weights::read(block, footprint)?;
        let partitions = field(block, 11, 2) + 1;
        if partitions == 4 && weights.planes == 2 {
            return None;
        }

        // The endpoints' modes. If they differ, their bits continue below the weights.
        let mut end = 128 - weights.size;
        let modes: [u32; 4] = match [partitions, field(block, 23, 2)] {
            [1, _] => [field(block, 13, 4); 4],
            [_, 0] => [field(block, 25, 4); 4],
            [_, selector] => {
                let extra = 3 * partitions - 4;
                end -= extra;
                let bits = field(block, 25, 4) | field(block, end, extra) << 4;
                [0, 1, 2, 3].map(|index| {
                    let class = selector - 1 + field(bits, index, 1);
                    class << 2 | field(bits, partitions + 2 * index, 2)
                })
            }
        };
        let modes = &modes[..partitions as usize];
        let mut second_plane_channel = None;
        if weights.planes == 2 {
            end -= 2;
            second_plane_channel = Some(field(block, end, 2) as usize);
        }

        // The endpoints have the widest range that fits in the bits that are left.
        let start = if partitions == 1 { 17 } else { 29 };
        let length = modes.iter().map(|&mode| endpoints::length(mode)).sum();
        let fits = |range: &u32| *range >= 6 && start + sequence::size(*range, length) <= end;
        let range = RANGES.into_iter().rfind(fits).filter(|_| length <= MAX_ENDPOINT_LENGTH)?;
        let integers = sequence::read(block >> start, range, length);
        let values = integers.map(|integer| integer.to_channel(range));

        let mut rest = &values[..];
        let mut endpoints = [None; 4];
        for (pair, &mode) in endpoints.iter_mut().zip(modes) {
            *pair = endpoints::decode(mode, rest.split_off(..endpoints::length(mode) as usize)?);
        }
        let seed = field(block, 13, 10);
        Some(Self { footprint, weights, second_plane_channel, partitions, seed, endpoints })
    }

    fn color(&self, texel: [u32; 2], is_srgb: bool) -> Option<[u16; 4]> {
        let endpoints = self.endpoints[self.partition(texel)]?;
        Some(from_fn(|channel| {
            let [first, second] = endpoints.map(|endpoint| {
                let code = endpoint[channel] as u32;
                code << 8 | if is_srgb { 0x80 } else { code }
            });
            let plane = u32::from(self.second_plane_channel == Some(channel));
            let weight = self.weights.at(texel, self.footprint, plane);
            ((first * (64 - weight) + second * weight + 32) >> 6) as u16
        }))
    }

    /// Each partition has a sawtooth over the block, whose slopes and phase come from a hash of the
    /// seed. A texel belongs to the first of the highest.
    fn partition(&self, texel: [u32; 2]) -> usize {
        let is_small = self.footprint[0] * self.footprint[1] < 31;
        let [x, y] = texel.map(|coordinate| coordinate << u32::from(is_small));
        let random = hash(self.seed + 1024 * (self.partitions - 1));

        let by_seed = if self.seed & 2 == 0 { 5 } else { 4 };
        let by_count = if self.partitions == 3 { 6 } else { 5 };
        let shifts = if self.seed & 1 == 0 { [by_count, by_seed] } else { [by_seed, by_count] };

        let height = |&partition: &u32| {
            let slope = |axis: u32| {
                field(random, 8 * partition + 4 * axis, 4).pow(2) >> shifts[axis as usize]
            };
            (slope(0) * x + slope(1) * y + (random >> (14 - 4 * partition))) & 63
        };
        (0..self.partitions).rev().max_by_key(height).unwrap_or(0) as usize
    }
}

/// The specification's `hash52`.
fn hash(mut value: u32) -> u32 {
    value ^= value >> 15;
    value = value.wrapping_sub(value << 17);
    value = value.wrapping_add(value << 7);
    value = value.wrapping_add(value << 4);
    value ^= value >> 5;
    value = value.wrapping_add(value << 16);
    value ^= value >> 7;
    value ^= value >> 3;
    value ^= value << 6;
    value ^ value >> 17
}
