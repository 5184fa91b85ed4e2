//! Lanes: the invocations that one instruction covers.

use crate::limits::MAX_WORKGROUP_INVOCATIONS;

/// The most lanes of a batch.
pub(crate) const MAX_LANES: usize = MAX_WORKGROUP_INVOCATIONS as usize;

/// The lanes of the widest vector of any CPU. Arithmetic skips a vector that has no active lane.
pub(crate) const VECTOR: usize = 16;

/// The lanes of a block. Memory and textures are reached one block at a time.
pub(crate) const BLOCK: usize = 64;

/// One value for each lane of a block.
pub(crate) type Block<T> = [T; BLOCK];

/// The lanes whose bits are set in `bits`, from the lowest.
#[inline(always)]
pub(crate) fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        if bits == 0 {
            return None;
        }
        let lane = bits.trailing_zeros() as usize % BLOCK;
        bits &= bits - 1;
        Some(lane)
    })
}

/// A bit for each lane of a block in which `holds`.
#[inline(always)]
pub(crate) fn bits_where(holds: impl Fn(usize) -> bool) -> u64 {
    // In halves, each bit comes from a word of its own size, which lets the loop vectorize.
    let mut lower = 0_u32;
    let mut upper = 0_u32;
    for lane in 0..BLOCK / 2 {
        lower |= u32::from(holds(lane)) << lane;
        upper |= u32::from(holds(BLOCK / 2 + lane)) << lane;
    }
    u64::from(lower) | u64::from(upper) << (BLOCK / 2)
}
