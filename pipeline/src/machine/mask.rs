//! Sets of lanes.

use std::ops::Range;

use crate::lanes::{BLOCK, lanes_of};
use crate::limits::MAX_WORKGROUP_INVOCATIONS;

/// The most lanes of a batch.
pub(crate) const MAX_LANES: usize = MAX_WORKGROUP_INVOCATIONS as usize;

/// Arithmetic covers whole multiples of this many lanes: the widest vector of any CPU.
const VECTOR: usize = 16;

/// A set of the lanes of a batch.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mask {
    bits: [u64; MAX_LANES / BLOCK],
    /// A bit for each block that has a lane.
    occupied: u64,
}

impl Mask {
    /// The lanes below `count`.
    pub(crate) fn first(count: usize) -> Self {
        let mut mask = Self::default();
        for block in 0..count.div_ceil(BLOCK) {
            let missing = ((block + 1) * BLOCK).saturating_sub(count);
            mask.set_block(block, !0 >> missing);
        }
        mask
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.occupied == 0
    }

    /// The lanes of one block.
    #[inline(always)]
    pub(crate) fn block(&self, block: usize) -> u64 {
        self.bits[block]
    }

    #[inline(always)]
    pub(crate) fn set_block(&mut self, block: usize, bits: u64) {
        self.bits[block] = bits;
        self.occupied = self.occupied & !(1 << block) | u64::from(bits != 0) << block;
    }

    /// Each block that has a lane, and its lanes.
    #[inline(always)]
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (usize, u64)> {
        lanes_of(self.occupied).map(|block| (block, self.bits[block]))
    }

    /// Each lane, from the lowest.
    #[inline(always)]
    pub(crate) fn lanes(&self) -> impl Iterator<Item = usize> {
        let of_block = |(block, bits)| lanes_of(bits).map(move |lane| block * BLOCK + lane);
        self.blocks().flat_map(of_block)
    }

    /// The highest lane.
    #[inline(always)]
    pub(crate) fn last(&self) -> Option<usize> {
        let block = self.occupied.checked_ilog2()? as usize;
        Some(block * BLOCK + self.bits[block].checked_ilog2()? as usize)
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, other: &Self) {
        for (block, bits) in other.blocks() {
            self.bits[block] |= bits;
        }
        self.occupied |= other.occupied;
    }

    /// The fewest consecutive whole vectors that hold every lane.
    #[inline(always)]
    pub(crate) fn span(&self) -> Range<usize> {
        let Some(last) = self.last() else { return 0..0 };
        let first_block = self.occupied.trailing_zeros() as usize;
        let first = first_block * BLOCK + self.bits[first_block].trailing_zeros() as usize;
        first / VECTOR * VECTOR..(last / VECTOR + 1) * VECTOR
    }
}
