//! The reference's own numbers: IEEE 754 with ties to even, subnormals kept, and nothing fused.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::simd::Vectorizer;

use super::{Lanewise, Numbers, Outcomes, operations};
use crate::lanes::{Block, bits_where};
use crate::memory;
use crate::program::{AtomicOperator, Binary, Unary};

/// Numbers that are their bits and nothing more.
#[derive(Clone, Copy)]
pub(crate) struct Exact {
    vectorizer: Vectorizer,
}

impl Exact {
    pub(crate) fn new() -> Self {
        Self { vectorizer: Vectorizer::current() }
    }
}

impl Numbers for Exact {
    type Word = u32;
    type Cell = AtomicU32;

    #[inline(always)]
    fn word(bits: u32) -> u32 {
        bits
    }

    #[inline(always)]
    fn bits(word: u32) -> u32 {
        word
    }

    #[inline(always)]
    fn unary(&self, operator: Unary, lanes: impl Lanewise<u32, 1>) {
        operations::unary(self.vectorizer, operator, lanes);
    }

    #[inline(always)]
    fn binary(&self, operator: Binary, lanes: impl Lanewise<u32, 2>) {
        operations::binary(self.vectorizer, operator, lanes);
    }

    #[inline(always)]
    fn select(condition: u32, accept: u32, reject: u32) -> u32 {
        if condition != 0 { accept } else { reject }
    }

    #[inline(always)]
    fn may_be(word: u32, value: bool) -> bool {
        (word != 0) == value
    }

    #[inline(always)]
    fn outcomes(conditions: &Block<u32>) -> Outcomes {
        let is_true = bits_where(|lane| conditions[lane] != 0);
        Outcomes { may_be_true: is_true, may_be_false: !is_true }
    }

    /// An exact lane takes only one side.
    #[inline(always)]
    fn join(_earlier: u32, later: u32) -> u32 {
        later
    }

    #[inline(always)]
    fn load(cell: &AtomicU32) -> u32 {
        cell.load(Relaxed)
    }

    #[inline(always)]
    fn store(cell: &AtomicU32, word: u32) {
        cell.store(word, Relaxed);
    }

    #[inline(always)]
    fn load_run(cells: &[AtomicU32], words: &mut [u32]) {
        memory::read_run(cells, words);
    }

    #[inline(always)]
    fn store_run(cells: &[AtomicU32], words: &[u32]) {
        memory::write_run(cells, words);
    }

    #[inline]
    fn store_half(cell: &AtomicU32, is_upper: bool, word: u32) {
        let shift = if is_upper { 16 } else { 0 };
        let replace = |old: u32| Some((old & !(0xffff << shift)) | ((word & 0xffff) << shift));
        let _always_ok = cell.fetch_update(Relaxed, Relaxed, replace);
    }

    #[inline(always)]
    fn atomic(
        cell: &AtomicU32,
        operator: AtomicOperator,
        value: u32,
        expected: u32,
        is_contended: bool,
    ) -> u32 {
        let updated = |old: u32| match operator {
            AtomicOperator::Load => old,
            AtomicOperator::Exchange => value,
            AtomicOperator::CompareExchange if old == expected => value,
            AtomicOperator::CompareExchange => old,
            AtomicOperator::Add => old.wrapping_add(value),
            AtomicOperator::And => old & value,
            AtomicOperator::Or => old | value,
            AtomicOperator::Xor => old ^ value,
            AtomicOperator::MinUnsigned => old.min(value),
            AtomicOperator::MaxUnsigned => old.max(value),
            AtomicOperator::MinSigned => (old as i32).min(value as i32) as u32,
            AtomicOperator::MaxSigned => (old as i32).max(value as i32) as u32,
        };
        if is_contended {
            // An update that changes nothing need not take the cache line from the other cores.
            let changed = |old: u32| Some(updated(old)).filter(|&new| new != old);
            return cell.fetch_update(Relaxed, Relaxed, changed).unwrap_or_else(|old| old);
        }
        let old = cell.load(Relaxed);
        cell.store(updated(old), Relaxed);
        old
    }
}
