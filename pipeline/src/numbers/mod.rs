//! The kinds of number that a program can run on.
//!
//! The machine knows control flow and addresses, and asks a [`Numbers`] for all arithmetic. So the
//! same program and machine serve [`Exact`] words, and words that carry more, such as a bound.

mod exact;
mod scalar;

pub(crate) use exact::Exact;

use crate::lanes::Block;
use crate::program::{AtomicOperator, Binary, Unary};

/// The words of one operand.
#[derive(Clone, Copy)]
pub(crate) enum Operand<'a, W> {
    /// The same in every lane.
    Uniform(W),
    /// One for each lane of the result.
    Varying(&'a [W]),
}

impl<W: Copy> Operand<'_, W> {
    /// The word of one lane.
    #[inline(always)]
    pub(crate) fn lane(self, lane: usize) -> W {
        match self {
            Self::Uniform(word) => word,
            Self::Varying(words) => words[lane],
        }
    }

    /// Applies `operation` in each lane. Two uniform operands have one result.
    ///
    /// A uniform operand gets a loop of its own, in which it stays in a register of the CPU.
    #[inline(always)]
    pub(crate) fn zip(left: Self, right: Self, results: &mut [W], operation: impl Fn(W, W) -> W) {
        match (left, right) {
            (Self::Uniform(left), Self::Uniform(right)) => results[0] = operation(left, right),
            (Self::Varying(lefts), Self::Uniform(right)) => {
                for (result, &left) in results.iter_mut().zip(lefts) {
                    *result = operation(left, right);
                }
            }
            (Self::Uniform(left), Self::Varying(rights)) => {
                for (result, &right) in results.iter_mut().zip(rights) {
                    *result = operation(left, right);
                }
            }
            (Self::Varying(lefts), Self::Varying(rights)) => {
                for ((result, &left), &right) in results.iter_mut().zip(lefts).zip(rights) {
                    *result = operation(left, right);
                }
            }
        }
    }

    /// Gives each lane of `results` its word.
    #[inline(always)]
    pub(crate) fn copy_to(self, results: &mut [W]) {
        match self {
            Self::Uniform(word) => results.fill(word),
            Self::Varying(words) => results.copy_from_slice(words),
        }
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
/// The results of an operation are a single word, or a multiple of 16 lanes.
pub(crate) trait Numbers {
    /// One scalar of one lane.
    type Word: Copy;
    /// A word that threads share.
    type Cell;

    /// The word that is exactly these bits.
    fn word(bits: u32) -> Self::Word;

    /// The bits of a word that serves as an address or as a texture's operand.
    fn bits(word: Self::Word) -> u32;

    fn unary(&self, operator: Unary, operand: Operand<Self::Word>, results: &mut [Self::Word]);

    fn binary(
        &self,
        operator: Binary,
        left: Operand<Self::Word>,
        right: Operand<Self::Word>,
        results: &mut [Self::Word],
    );

    fn select(
        &self,
        condition: Operand<Self::Word>,
        accept: Operand<Self::Word>,
        reject: Operand<Self::Word>,
        results: &mut [Self::Word],
    );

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
