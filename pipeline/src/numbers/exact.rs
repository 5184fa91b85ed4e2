//! The reference's own numbers: IEEE 754 with ties to even, subnormals kept, and nothing fused.

use std::slice;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::simd::Vectorizer;

use super::scalar::{self, canonical};
use super::{Numbers, Operand, Outcomes};
use crate::lanes::{Block, bits_where};
use crate::math::{self, half};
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
    fn unary(&self, operator: Unary, operand: Operand<u32>, results: &mut [u32]) {
        let words = match &operand {
            Operand::Uniform(word) => slice::from_ref(word),
            Operand::Varying(words) => words,
        };
        let vectorizer = self.vectorizer;
        vectorizer.run(
            #[inline(always)]
            || unary(vectorizer, operator, words, results),
        );
    }

    #[inline(always)]
    fn binary(
        &self,
        operator: Binary,
        left: Operand<u32>,
        right: Operand<u32>,
        results: &mut [u32],
    ) {
        let vectorizer = self.vectorizer;
        vectorizer.run(
            #[inline(always)]
            || binary(vectorizer, operator, Pairs { left, right, results }),
        );
    }

    #[inline(always)]
    fn select(
        &self,
        condition: Operand<u32>,
        accept: Operand<u32>,
        reject: Operand<u32>,
        results: &mut [u32],
    ) {
        self.vectorizer.run(
            #[inline(always)]
            || select(condition, accept, reject, results),
        );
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

/// Applies `operation` to each word.
#[inline(always)]
fn map(words: &[u32], results: &mut [u32], operation: impl Fn(u32) -> u32) {
    for (result, &word) in results.iter_mut().zip(words) {
        *result = operation(word);
    }
}

#[inline(always)]
fn map_floats(words: &[u32], results: &mut [u32], operation: impl Fn(f32) -> f32) {
    map(words, results, |word| canonical(operation(f32::from_bits(word))));
}

#[inline(always)]
fn unary(vectorizer: Vectorizer, operator: Unary, words: &[u32], results: &mut [u32]) {
    let float = f32::from_bits;
    match operator {
        Unary::Copy => map(words, results, |word| word),
        Unary::CountOnes => map(words, results, u32::count_ones),
        Unary::LeadingZeros => map(words, results, u32::leading_zeros),
        Unary::TrailingZeros => map(words, results, u32::trailing_zeros),
        Unary::ReverseBits => map(words, results, u32::reverse_bits),

        Unary::NegateFloat => map(words, results, |word| word ^ (1 << 31)),
        Unary::AbsFloat => map(words, results, |word| word & !(1 << 31)),
        Unary::Floor => map_floats(words, results, f32::floor),
        Unary::Ceil => map_floats(words, results, f32::ceil),
        Unary::Trunc => map_floats(words, results, f32::trunc),
        Unary::Round => map_floats(words, results, f32::round_ties_even),
        Unary::Sqrt => map_floats(words, results, f32::sqrt),
        Unary::InverseSqrt => map_floats(words, results, |value| 1.0 / value.sqrt()),
        Unary::Transcendental(function) => math::apply(vectorizer, function, words, results),
        Unary::FrexpFraction => map(words, results, |word| scalar::frexp(word).fraction),
        Unary::FrexpExponent => map(words, results, |word| scalar::frexp(word).exponent as u32),

        Unary::FloatToSigned => map(words, results, |word| scalar::float_to_signed(float(word))),
        Unary::FloatToUnsigned => {
            map(words, results, |word| scalar::float_to_unsigned(float(word)));
        }
        Unary::SignedToFloat => map(words, results, |word| (word as i32 as f32).to_bits()),
        Unary::UnsignedToFloat => map(words, results, |word| (word as f32).to_bits()),
        Unary::RoundToHalf => map(words, results, |word| half::widen(half::narrow(word))),
        Unary::WidenHalf => map(words, results, |word| half::widen(word & 0xffff)),
        Unary::NarrowHalf => map(words, results, half::narrow),
    }
}

/// The operands and results of a binary operation.
struct Pairs<'a> {
    left: Operand<'a, u32>,
    right: Operand<'a, u32>,
    results: &'a mut [u32],
}

impl Pairs<'_> {
    #[inline(always)]
    fn words(self, operation: impl Fn(u32, u32) -> u32) {
        Operand::zip(self.left, self.right, self.results, operation);
    }

    #[inline(always)]
    fn signed(self, operation: impl Fn(i32, i32) -> i32) {
        self.words(|left, right| operation(left as i32, right as i32) as u32);
    }

    #[inline(always)]
    fn floats(self, operation: impl Fn(f32, f32) -> f32) {
        self.words(|left, right| canonical(operation(f32::from_bits(left), f32::from_bits(right))));
    }

    #[inline(always)]
    fn compare_floats(self, holds: impl Fn(f32, f32) -> bool) {
        self.words(|left, right| holds(f32::from_bits(left), f32::from_bits(right)).into());
    }

    /// Applies a function of whole slices, which has no loop for a uniform operand.
    #[inline(never)]
    fn slices(self, vectorizer: Vectorizer, function: fn(Vectorizer, &[u32], &[u32], &mut [u32])) {
        const CHUNK: usize = 256;
        fn chunk_of<'a>(
            operand: Operand<'a, u32>,
            first: usize,
            spread: &'a mut [u32],
        ) -> &'a [u32] {
            match operand {
                Operand::Varying(words) => &words[first..first + spread.len()],
                Operand::Uniform(word) => {
                    spread.fill(word);
                    spread
                }
            }
        }

        let mut lefts = [0; CHUNK];
        let mut rights = [0; CHUNK];
        for (chunk, results) in self.results.chunks_mut(CHUNK).enumerate() {
            let left = chunk_of(self.left, chunk * CHUNK, &mut lefts[..results.len()]);
            let right = chunk_of(self.right, chunk * CHUNK, &mut rights[..results.len()]);
            function(vectorizer, left, right, results);
        }
    }
}

#[inline(always)]
fn binary(vectorizer: Vectorizer, operator: Binary, pairs: Pairs) {
    match operator {
        Binary::Add => pairs.words(u32::wrapping_add),
        Binary::Subtract => pairs.words(u32::wrapping_sub),
        Binary::Multiply => pairs.words(u32::wrapping_mul),
        Binary::And => pairs.words(|left, right| left & right),
        Binary::Or => pairs.words(|left, right| left | right),
        Binary::Xor => pairs.words(|left, right| left ^ right),
        Binary::ShiftLeft => pairs.words(u32::wrapping_shl),
        Binary::Equal => pairs.words(|left, right| (left == right).into()),
        Binary::NotEqual => pairs.words(|left, right| (left != right).into()),

        Binary::DivideUnsigned => pairs.words(scalar::divide_unsigned),
        Binary::RemainderUnsigned => pairs.words(scalar::remainder_unsigned),
        Binary::ShiftRightUnsigned => pairs.words(u32::wrapping_shr),
        Binary::MinUnsigned => pairs.words(u32::min),
        Binary::MaxUnsigned => pairs.words(u32::max),
        Binary::LessUnsigned => pairs.words(|left, right| (left < right).into()),
        Binary::LessEqualUnsigned => pairs.words(|left, right| (left <= right).into()),

        Binary::DivideSigned => pairs.words(scalar::divide_signed),
        Binary::RemainderSigned => pairs.words(scalar::remainder_signed),
        Binary::ShiftRightSigned => pairs.signed(|left, right| left.wrapping_shr(right as u32)),
        Binary::MinSigned => pairs.signed(i32::min),
        Binary::MaxSigned => pairs.signed(i32::max),
        Binary::LessSigned => pairs.signed(|left, right| (left < right).into()),
        Binary::LessEqualSigned => pairs.signed(|left, right| (left <= right).into()),

        Binary::AddFloat => pairs.floats(|left, right| left + right),
        Binary::SubtractFloat => pairs.floats(|left, right| left - right),
        Binary::MultiplyFloat => pairs.floats(|left, right| left * right),
        Binary::DivideFloat => pairs.floats(|left, right| left / right),
        Binary::MinFloat => pairs.words(scalar::min_float),
        Binary::MaxFloat => pairs.words(scalar::max_float),
        Binary::EqualFloat => pairs.compare_floats(|left, right| left == right),
        Binary::NotEqualFloat => pairs.compare_floats(|left, right| left != right),
        Binary::LessFloat => pairs.compare_floats(|left, right| left < right),
        Binary::LessEqualFloat => pairs.compare_floats(|left, right| left <= right),
        Binary::Atan2 => pairs.slices(vectorizer, math::atan2),
        Binary::Pow => pairs.slices(vectorizer, math::pow),
        Binary::Ldexp => pairs.words(|value, exponent| {
            canonical(scalar::ldexp(f32::from_bits(value), exponent as i32))
        }),
    }
}

#[inline(always)]
fn select(
    condition: Operand<u32>,
    accept: Operand<u32>,
    reject: Operand<u32>,
    results: &mut [u32],
) {
    let conditions = match condition {
        Operand::Varying(conditions) => conditions,
        Operand::Uniform(condition) => {
            let chosen = if condition != 0 { accept } else { reject };
            return chosen.copy_to(results);
        }
    };
    let choose = |condition, accept, reject| if condition != 0 { accept } else { reject };
    let flags = Operand::Varying(conditions);
    match (accept, reject) {
        (Operand::Uniform(accept), rejects) => {
            Operand::zip(flags, rejects, results, |flag, reject| choose(flag, accept, reject));
        }
        (accepts, Operand::Uniform(reject)) => {
            Operand::zip(flags, accepts, results, |flag, accept| choose(flag, accept, reject));
        }
        (Operand::Varying(accepts), Operand::Varying(rejects)) => {
            let options = accepts.iter().zip(rejects);
            for ((result, &flag), (&accept, &reject)) in
                results.iter_mut().zip(conditions).zip(options)
            {
                *result = choose(flag, accept, reject);
            }
        }
    }
}
