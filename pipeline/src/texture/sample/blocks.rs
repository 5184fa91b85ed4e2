//! Small operations on blocks, written so that they vectorize.

use crate::lanes::{BLOCK, Block};
use crate::texture::plane::bits_of;

/// The words of red, green, blue and alpha, for each lane.
pub(super) type Channels = [Block<u32>; 4];

/// 2²¹: the magnitude below which [`floor`] and [`nearest`] are right, with room for an offset.
pub(super) const MAX_PLACE: f32 = (1 << 21) as f32;

/// The f32s that have these bits.
#[inline(always)]
pub(super) fn floats(words: &Block<u32>) -> &Block<f32> {
    bytemuck::cast_ref(words)
}

/// The `value` of each lane. Unlike `std::array::from_fn`, this is always inlined.
#[inline(always)]
pub(super) fn per_lane<T: Copy + Default>(value: impl Fn(usize) -> T) -> Block<T> {
    let mut block = [T::default(); BLOCK];
    for (lane, slot) in block.iter_mut().enumerate() {
        *slot = value(lane);
    }
    block
}

/// A bit for each lane of which `condition` holds.
#[inline(always)]
pub(super) fn lanes_where(condition: impl Fn(usize) -> bool) -> u64 {
    bits_of(&per_lane(condition))
}

/// The nearest whole number, with ties to even. Unlike a cast, this vectorizes.
#[inline(always)]
pub(super) fn nearest(value: f32) -> i32 {
    // From 2²³ on an f32 has no fraction, so adding 1.5 × 2²³ leaves the integer in the low bits.
    const ROUNDING_BIAS: f32 = (3 << 22) as f32;
    (value + ROUNDING_BIAS).to_bits().wrapping_sub(ROUNDING_BIAS.to_bits()) as i32
}

/// The greatest whole number that is not above `value`.
#[inline(always)]
pub(super) fn floor(value: f32) -> i32 {
    let near = nearest(value);
    near.wrapping_sub(i32::from(near as f32 > value))
}
