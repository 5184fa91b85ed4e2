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

/// A bit for each lane of a block in which `holds`.
#[inline(always)]
pub(crate) fn bits_where(holds: impl Fn(usize) -> bool) -> u64 {
    // In halves, each bit comes from a word of its own size, which lets the loops vectorize.
    let half = |first: usize| {
        let mut bits = 0_u32;
        for lane in 0..BLOCK / 2 {
            bits |= if holds(first + lane) { 1 << lane } else { 0 };
        }
        u64::from(bits)
    };
    half(0) | half(BLOCK / 2) << (BLOCK / 2)
}

/// Gives each lane of `block` whose bit is set in `bits` the word `word(lane)`.
#[inline(always)]
pub(crate) fn set_where<T: Copy>(block: &mut Block<T>, bits: u64, word: impl Fn(usize) -> T) {
    for first in [0, BLOCK / 2] {
        let half = (bits >> first) as u32;
        for lane in 0..BLOCK / 2 {
            let new = word(first + lane);
            let old = block[first + lane];
            block[first + lane] = if half & (1 << lane) != 0 { new } else { old };
        }
    }
}
