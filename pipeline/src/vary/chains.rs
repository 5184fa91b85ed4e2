//! Sums and products of several operands, before their last rounding.
//!
//! A partial result is rounded to the format's digits, but not to its range. So regrouping makes no
//! overflow or underflow that the shader's own grouping lacks.

use super::format::{Format, sticky_sum};
use crate::lanes::VECTOR;

/// The most factors whose product an `f64` holds: each is at least 2⁻¹⁴⁹, and 6 × 149 is below 1022.
pub(super) const MAX_FACTORS: usize = 6;

/// What one term of a sum is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Term {
    pub(super) is_negated: bool,
    /// Whether it is the product of two operands, which is added without being rounded.
    pub(super) is_fused: bool,
}

#[inline(always)]
pub(super) fn sum(format: Format, terms: &[Term], operands: &[[u32; VECTOR]]) -> [f64; VECTOR] {
    // Adding to −0 changes nothing, not even the sign of a zero.
    let mut totals = [-0.0; VECTOR];
    let mut next_operand = 0;
    for (place, term) in terms.iter().enumerate() {
        // Step 1: the term's exact value.
        let mut values = [if term.is_negated { -1.0 } else { 1.0 }; VECTOR];
        for _ in 0..1 + usize::from(term.is_fused) {
            multiply(format, &mut values, &operands[next_operand]);
            next_operand += 1;
        }

        // Step 2: add it. One addition fuses one product, so of two the first is rounded.
        if place > 1 || (place == 1 && term.is_fused) {
            round(format, &mut totals);
        }
        for (total, value) in totals.iter_mut().zip(values) {
            *total = sticky_sum(*total, value);
        }
    }
    totals
}

#[inline(always)]
pub(super) fn product(format: Format, factors: &[[u32; VECTOR]]) -> [f64; VECTOR] {
    let mut totals = [1.0; VECTOR];
    for (place, factor) in factors.iter().enumerate() {
        if place > 1 {
            round(format, &mut totals);
        }
        multiply(format, &mut totals, factor);
    }
    totals
}

#[inline(always)]
fn multiply(format: Format, values: &mut [f64; VECTOR], factors: &[u32; VECTOR]) {
    for (value, &factor) in values.iter_mut().zip(factors) {
        *value *= format.read(factor);
    }
}

#[inline(always)]
fn round(format: Format, values: &mut [f64; VECTOR]) {
    for value in values {
        *value = format.round_digits(*value);
    }
}
