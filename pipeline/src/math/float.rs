//! The pieces that the functions share: polynomials, rounding to an integer, and powers of two.

use std::ops::{Add, Mul};

/// The value at `x` of the polynomial with these coefficients, the constant first.
#[inline(always)]
pub(super) fn polynomial<T, const N: usize>(x: T, coefficients: [T; N]) -> T
where
    T: Copy + Add<Output = T> + Mul<Output = T>,
{
    // The terms go in pairs, which halves the chain of operations that wait for each other.
    let square = x * x;
    let pair = |degree: usize| coefficients[degree] + coefficients[degree + 1] * x;
    let mut sum = if N.is_multiple_of(2) { pair(N - 2) } else { coefficients[N - 1] };
    for index in (0..(N - 1) / 2).rev() {
        sum = sum * square + pair(2 * index);
    }
    sum
}

/// The integer nearest to a float, with ties to even.
///
/// Neither `round_ties_even` nor a cast to an integer vectorizes on every CPU. Adding a number
/// whose last bit is worth 1 does, and it leaves the integer in the low bits of the sum.
pub(super) struct Nearest<Float, Bits> {
    /// The integer as a float.
    pub value: Float,
    /// The integer in two's complement.
    pub bits: Bits,
}

/// Rounds `x`, whose magnitude must be under 2²².
#[inline(always)]
pub(super) fn nearest_f32(x: f32) -> Nearest<f32, i32> {
    const SHIFTER: f32 = (3u32 << 22) as f32;
    let sum = x + SHIFTER;
    Nearest { value: sum - SHIFTER, bits: sum.to_bits().wrapping_sub(SHIFTER.to_bits()) as i32 }
}

/// Rounds `x`, whose magnitude must be under 2⁵¹.
#[inline(always)]
pub(super) fn nearest_f64(x: f64) -> Nearest<f64, i64> {
    const SHIFTER: f64 = (3u64 << 51) as f64;
    let sum = x + SHIFTER;
    Nearest { value: sum - SHIFTER, bits: sum.to_bits().wrapping_sub(SHIFTER.to_bits()) as i64 }
}

/// 2 to the power of `exponent` in −126..=127, and zero for −127.
#[inline(always)]
pub(super) const fn power_of_two_f32(exponent: i32) -> f32 {
    f32::from_bits((exponent.wrapping_add(127) as u32) << 23)
}

/// 2 to the power of `exponent` in −1022..=1023.
#[inline(always)]
pub(super) const fn power_of_two_f64(exponent: i64) -> f64 {
    f64::from_bits((exponent.wrapping_add(1023) as u64) << 52)
}
