//! Small operations on blocks, written so that they vectorize.
//!
//! Arithmetic on integers in such loops is spelled as wrapping, also where it cannot wrap: in a debug
//! build the check for overflow would keep the loop scalar.

use std::ops::{Deref, DerefMut};

pub(super) use crate::lanes::lanes_where;
use crate::lanes::{BLOCK, Block};

/// The words of red, green, blue and alpha, for each lane.
pub(super) type Channels = [Block<u32>; 4];

/// 2²¹: the magnitude below which [`floor`] and [`nearest`] are right, with room for an offset.
pub(super) const MAX_PLACE: f32 = (1 << 21) as f32;

/// Blocks that start on a cache line, so that no vector of them spans two.
#[repr(align(64))]
pub(super) struct Aligned<T>(pub(super) T);

impl<T> Deref for Aligned<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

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

/// Whether all lanes hold one value.
#[inline(always)]
pub(super) fn is_uniform(values: &Block<u32>) -> bool {
    values.iter().fold(0, |differences, value| differences | (value ^ values[0])) == 0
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
