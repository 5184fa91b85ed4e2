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

/// As [`bits_where`], for a `condition` that mostly holds in all lanes or in none.
#[inline(always)]
pub(crate) fn lanes_where(condition: impl Fn(usize) -> bool) -> u64 {
    // Mostly the lanes agree, and to count them is faster than to collect them.
    let count = (0..BLOCK).fold(0u32, |count, lane| count.wrapping_add(condition(lane).into()));
    if count.is_multiple_of(BLOCK as u32) {
        return if count == 0 { 0 } else { u64::MAX };
    }

    // The product moves the low bit of each of eight bytes into the top byte.
    const COLLECT: u64 = 0x0102_0408_1020_4080;
    let mut bytes = [0; BLOCK];
    for (lane, byte) in bytes.iter_mut().enumerate() {
        *byte = u8::from(condition(lane));
    }
    let mut bits = 0;
    for (group, &eight) in bytes.as_chunks::<8>().0.iter().enumerate() {
        bits |= (u64::from_le_bytes(eight).wrapping_mul(COLLECT) >> 56) << (8 * group);
    }
    bits
}
