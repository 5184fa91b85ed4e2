//! The kinds of number that a program can run on.
//!
//! The machine knows control flow and addresses, and asks a [`Numbers`] for all arithmetic. So the
//! same program and machine serve [`Exact`] words, and words that carry more, such as a bound.

mod exact;
mod operations;
mod scalar;

pub(crate) use exact::Exact;
pub(crate) use scalar::canonical;

use crate::lanes::Block;
use crate::program::{AtomicOperator, Binary, Unary};

/// The `K` operands and the result of one instruction, in each of its lanes.
///
/// An operation is chosen once and then handed over, so that the loop around it can vectorize.
pub(crate) trait Lanewise<W, const K: usize> {
    /// Applies `operation` in each lane.
    fn map(self, operation: impl Fn([W; K]) -> W);

    /// Applies `operation` to runs of lanes, each a single lane or a number of whole vectors.
    fn map_runs(self, operation: impl Fn([&[W]; K], &mut [W]));
}

/// The operands of a single lane. The result takes the place of the first.
impl<W: Copy, const K: usize> Lanewise<W, K> for &mut [W; K] {
    #[inline(always)]
    fn map(self, operation: impl Fn([W; K]) -> W) {
        self[0] = operation(*self);
    }

    fn map_runs(self, operation: impl Fn([&[W]; K], &mut [W])) {
        let operands = *self;
        operation(operands.each_ref().map(std::slice::from_ref), &mut self[..1]);
    }
}

/// The lanes of a block in which a boolean may be true, and in which it may be false. A number that
/// is in doubt puts a lane in both, and the lane then takes both sides of a branch.
#[derive(Clone, Copy)]
pub(crate) struct Outcomes {
    pub(crate) may_be_true: u64,
    pub(crate) may_be_false: u64,
}

/// Words, their arithmetic, and the shared memory that holds them.
///
/// The machine is compiled for each SIMD level, which reaches only the methods that are inlined.
pub(crate) trait Numbers {
    /// One scalar of one lane.
    type Word: Copy;
    /// A word that threads share.
    type Cell;

    /// The word that is exactly these bits.
    fn word(bits: u32) -> Self::Word;

    /// The bits of a word that serves as an address or as a texture's operand.
    fn bits(word: Self::Word) -> u32;

    fn unary(&self, operator: Unary, lanes: impl Lanewise<Self::Word, 1>);

    fn binary(&self, operator: Binary, lanes: impl Lanewise<Self::Word, 2>);

    fn select(condition: Self::Word, accept: Self::Word, reject: Self::Word) -> Self::Word;

    /// Whether a boolean may be `value`.
    fn may_be(word: Self::Word, value: bool) -> bool;

    /// [`may_be`](Self::may_be) for a block of booleans.
    fn outcomes(conditions: &Block<Self::Word>) -> Outcomes;

    /// The value at a label, in a lane that has reached it by both sides of a branch.
    fn join(earlier: Self::Word, later: Self::Word) -> Self::Word;

    fn load(cell: &Self::Cell) -> Self::Word;

    fn store(cell: &Self::Cell, word: Self::Word);

    /// [`load`](Self::load) for slices of one length.
    fn load_run(cells: &[Self::Cell], words: &mut [Self::Word]);

    /// [`store`](Self::store) for slices of one length.
    fn store_run(cells: &[Self::Cell], words: &[Self::Word]);

    /// Stores the low 16 bits of `word` in one half of the cell.
    fn store_half(cell: &Self::Cell, is_upper: bool, word: Self::Word);

    /// Applies an atomic operation, and returns the word that was there. Unless `is_contended`, no
    /// other thread uses the cell meanwhile.
    fn atomic(
        cell: &Self::Cell,
        operator: AtomicOperator,
        value: Self::Word,
        expected: Self::Word,
        is_contended: bool,
    ) -> Self::Word;
}
