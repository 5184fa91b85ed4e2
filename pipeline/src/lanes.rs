//! Lanes: the invocations that one instruction covers.

/// The lanes of a block. Memory and textures are reached one block at a time.
pub(crate) const BLOCK: usize = 64;

/// One value for each lane of a block.
pub(crate) type Block<T> = [T; BLOCK];

/// The lanes whose bits are set in `bits`, from the lowest.
#[inline(always)]
pub(crate) fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % BLOCK);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
