//! Logarithms.
//!
//! Each splits its argument into 2ᵉ × m, with m in [√½, √2). Then ln m = 2 atanh s for
//! s = (m − 1)/(m + 1), and s is small enough for a short polynomial.

use std::f32::consts::LOG2_E;

use super::float::{polynomial, power_of_two_f32, power_of_two_f64};

/// The first 15 bits of ln 2. Their product with any exponent of an f32 is exact.
pub(super) const LN_2_HEAD: f32 = 22_713.0 * power_of_two_f32(-15);

/// The rest of ln 2.
pub(super) const LN_2_TAIL: f32 = 1.4286068e-6;

const LOG2_E_MINUS_ONE: f32 = (std::f64::consts::LOG2_E - 1.0) as f32;

// Both polynomials are minimax by Lawson's algorithm, for s² ≤ 0.02944.

/// (2 atanh s − 2s)/s³ in powers of s². The relative error of 2 atanh s is 2^−30.2.
const LOG: [f32; 3] = [0.66666776, 0.3997758, 0.29870924];

/// log₂(m)/s in powers of s². The relative error is 2^−37.8.
const LOG2_F64: [f64; 5] = [
    2.885390081790086,
    0.9617966733422401,
    0.5770835848620928,
    0.4116727259521986,
    0.3407299670797382,
];

#[inline(always)]
pub(super) fn log(x: f32) -> f32 {
    let Split { exponent, mantissa } = Split::new(x);
    let excess = mantissa - 1.0;
    // The small terms come first, so that only one sum rounds at the size of the result.
    exponent * LN_2_HEAD + (excess + (exponent * LN_2_TAIL - shortfall(excess)))
}

#[inline(always)]
pub(super) fn log2(x: f32) -> f32 {
    let Split { exponent, mantissa } = Split::new(x);
    let excess = mantissa - 1.0;
    // The bulk of excess × log₂e is the excess itself, which needs no rounding.
    let correction = excess * LOG2_E_MINUS_ONE - shortfall(excess) * LOG2_E;
    exponent + (excess + correction)
}

/// log₂x to 37 bits, for any x but a subnormal f64.
#[inline(always)]
pub(super) fn log2_f64(x: f64) -> f64 {
    const LOWEST: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    const FRACTION: u64 = (1 << 52) - 1;
    const UNIT_LAST_BIT: f64 = power_of_two_f64(52);

    // Moving √½ to 1 makes the exponent field step at √2.
    let moved = x.to_bits().wrapping_add(1f64.to_bits() - LOWEST);
    let mantissa = f64::from_bits((moved & FRACTION).wrapping_add(LOWEST));
    // Few CPUs convert vectors of 64-bit integers, so the field becomes the low bits of a float.
    let field = f64::from_bits((moved >> 52) | UNIT_LAST_BIT.to_bits());
    let exponent = field - (UNIT_LAST_BIT + 1023.0);

    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let logarithm = exponent + s * polynomial(s * s, LOG2_F64);

    // Infinity, NaN, zero and negative numbers.
    let of_positive = if x < f64::INFINITY { logarithm } else { x };
    let of_other = if x == 0.0 { f64::NEG_INFINITY } else { f64::NAN };
    if x > 0.0 { of_positive } else { of_other }
}

/// `excess` − ln(1 + `excess`). It is small beside the excess, so its rounding errors count for
/// little.
#[inline(always)]
fn shortfall(excess: f32) -> f32 {
    // The series of the logarithm starts with 2s, which equals excess − s × excess.
    let s = excess / (2.0 + excess);
    let square = s * s;
    s * (excess - square * polynomial(square, LOG))
}

/// A number as exactly 2^`exponent` × `mantissa`.
struct Split {
    /// An integer; or the logarithm itself where that is infinite or NaN, which any sum then keeps.
    exponent: f32,
    /// In [√½, √2), whatever the number.
    mantissa: f32,
}

impl Split {
    #[inline(always)]
    fn new(x: f32) -> Self {
        const LOWEST: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
        const FRACTION: u32 = (1 << 23) - 1;

        // The bits of a subnormal count units of 2⁻¹⁴⁹, and that count is a normal f32.
        let is_subnormal = x < f32::MIN_POSITIVE;
        let normal = if is_subnormal { x.to_bits() as i32 as f32 } else { x };
        let unit_exponent = if is_subnormal { -149 } else { 0 };

        // Counted from √½, the exponent field steps at √2.
        let moved = normal.to_bits().wrapping_sub(LOWEST);
        let exponent = (moved as i32 >> 23).wrapping_add(unit_exponent) as f32;
        let mantissa = f32::from_bits((moved & FRACTION).wrapping_add(LOWEST));

        // Infinity, NaN, zero and negative numbers.
        let of_positive = if x < f32::INFINITY { exponent } else { x };
        let of_other = if x == 0.0 { f32::NEG_INFINITY } else { f32::NAN };
        Self { exponent: if x > 0.0 { of_positive } else { of_other }, mantissa }
    }
}
