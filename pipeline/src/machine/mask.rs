//! Sets of lanes.

use crate::lanes::{BLOCK, MAX_LANES, VECTOR, lanes_of};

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

    #[inline(always)]
    pub(crate) fn set_block(&mut self, block: usize, bits: u64) {
        self.bits[block] = bits;
        self.occupied = self.occupied & !(1 << block) | u64::from(bits != 0) << block;
    }

    /// The lanes of one block.
    #[inline(always)]
    pub(crate) fn block(&self, block: usize) -> u64 {
        self.bits[block % self.bits.len()]
    }

    pub(crate) fn contains(&self, lane: usize) -> bool {
        self.block(lane / BLOCK) >> (lane % BLOCK) & 1 == 1
    }

    /// Each block that has a lane.
    #[inline(always)]
    pub(crate) fn occupied_blocks(&self) -> impl Iterator<Item = usize> + use<> {
        lanes_of(self.occupied)
    }

    /// Each block that has a lane, and its lanes.
    #[inline(always)]
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (usize, u64)> {
        self.occupied_blocks().map(|block| (block, self.block(block)))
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

    /// A bit for each vector that has a lane.
    #[inline(always)]
    pub(crate) fn vectors(&self) -> u64 {
        const PER_BLOCK: usize = BLOCK / VECTOR;
        let mut vectors = 0;
        for (block, bits) in self.blocks() {
            for part in 0..PER_BLOCK {
                let has_lane = (bits >> (part * VECTOR)) as u16 != 0;
                vectors |= u64::from(has_lane) << (block * PER_BLOCK + part);
            }
        }
        vectors
    }

    /// The lanes of one vector.
    #[inline(always)]
    pub(crate) fn vector(&self, vector: usize) -> u16 {
        let first = vector * VECTOR % MAX_LANES;
        (self.bits[first / BLOCK] >> (first % BLOCK)) as u16
    }
}
