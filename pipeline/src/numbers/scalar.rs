//! WGSL's operations on one word, where Rust's own differ from them or would not vectorize.

/// The one NaN that arithmetic gives. CPUs differ in the sign and payload of theirs.
const NAN: u32 = 0x7fc0_0000;

pub(super) const SIGN: u32 = 1 << 31;
const FRACTION_BITS: u32 = 23;
const EXPONENT: u32 = 0xff << FRACTION_BITS;

/// The bits of a result of arithmetic.
#[inline(always)]
pub(crate) fn canonical(value: f32) -> u32 {
    if value.is_nan() { NAN } else { value.to_bits() }
}

/// The low 32 bits of a whole number below 2⁵¹ in magnitude.
///
/// Adding 1.5 × 2⁵² puts the units in the last place. An `as` cast saturates, lane by lane.
#[inline(always)]
fn low_bits(whole: f64) -> u32 {
    (whole + 6_755_399_441_055_744.0).to_bits() as u32
}

/// The quotient, or the dividend if the divisor is 0.
///
/// No CPU divides vectors of integers. A quotient that is not whole is at least 2⁻³² of its size
/// away from one that is, so rounding it to 53 bits cannot carry it there.
#[inline(always)]
pub(super) fn divide_unsigned(dividend: u32, divisor: u32) -> u32 {
    low_bits((f64::from(dividend) / f64::from(divisor.max(1))).trunc())
}

/// The remainder, or 0 if the divisor is 0.
#[inline(always)]
pub(super) fn remainder_unsigned(dividend: u32, divisor: u32) -> u32 {
    dividend.wrapping_sub(divide_unsigned(dividend, divisor).wrapping_mul(divisor.max(1)))
}

/// The quotient toward zero, or the dividend if the divisor is 0. The least integer over −1 wraps
/// to itself, as WGSL asks.
#[inline(always)]
pub(super) fn divide_signed(dividend: u32, divisor: u32) -> u32 {
    low_bits((f64::from(dividend as i32) / f64::from(divisor.max(1) as i32)).trunc())
}

/// The remainder with the sign of the dividend, or 0 if the divisor is 0.
#[inline(always)]
pub(super) fn remainder_signed(dividend: u32, divisor: u32) -> u32 {
    dividend.wrapping_sub(divide_signed(dividend, divisor).wrapping_mul(divisor.max(1)))
}

/// Toward zero, and clamped to the integers that both types hold. NaN gives 0.
#[inline(always)]
pub(super) fn float_to_signed(value: f32) -> u32 {
    let clamped = value.clamp(-2_147_483_648.0, 2_147_483_520.0);
    if value.is_nan() { 0 } else { low_bits(f64::from(clamped.trunc())) }
}

/// Toward zero, and clamped to the integers that both types hold. NaN gives 0.
#[inline(always)]
pub(super) fn float_to_unsigned(value: f32) -> u32 {
    let clamped = value.clamp(0.0, 4_294_967_040.0);
    if value.is_nan() { 0 } else { low_bits(f64::from(clamped.trunc())) }
}

/// `right` if it is less, and else `left`. A NaN loses to a number.
#[inline(always)]
pub(super) fn min_float(left: u32, right: u32) -> u32 {
    let first = f32::from_bits(left);
    if (f32::from_bits(right) < first) | first.is_nan() { right } else { left }
}

/// `right` if it is greater, and else `left`. A NaN loses to a number.
#[inline(always)]
pub(super) fn max_float(left: u32, right: u32) -> u32 {
    let first = f32::from_bits(left);
    if (f32::from_bits(right) > first) | first.is_nan() { right } else { left }
}

/// `value` × 2 to the power of `exponent`, rounded once.
#[inline(always)]
pub(super) fn ldexp(value: f32, exponent: i32) -> f32 {
    // 2±⁴⁰⁰ takes every `f32` out of range, and the product is exact in an `f64`.
    let biased = (exponent.clamp(-400, 400) + 1023) as u64;
    (f64::from(value) * f64::from_bits(biased << 52)) as f32
}

/// A float as `fraction` × 2 to the power of `exponent`.
pub(super) struct Frexp {
    /// The bits of a float whose magnitude is at least ½ and below 1.
    pub(super) fraction: u32,
    pub(super) exponent: i32,
}

/// Splits a float. Zero, infinity and NaN are their own fraction, with the exponent 0.
#[inline(always)]
pub(super) fn frexp(bits: u32) -> Frexp {
    if bits & !SIGN == 0 || bits & EXPONENT == EXPONENT {
        return Frexp { fraction: bits, exponent: 0 };
    }

    // Make a subnormal normal, by scaling with 2³².
    let is_subnormal = bits & EXPONENT == 0;
    let normal =
        if is_subnormal { (f32::from_bits(bits) * 4_294_967_296.0).to_bits() } else { bits };
    let scaling = if is_subnormal { 32 } else { 0 };

    // 126 is the biased exponent of ½.
    Frexp {
        fraction: (normal & !EXPONENT) | (126 << FRACTION_BITS),
        exponent: ((normal & EXPONENT) >> FRACTION_BITS) as i32 - 126 - scaling,
    }
}

#[cfg(test)]
mod tests {
    use refrast_reference::Random;

    use super::*;

    /// Words of every size, with the ends of both ranges.
    fn words() -> Vec<u32> {
        let mut random = Random::new(1);
        let mut words = vec![0, 1, 2, 3, 0x7fff_ffff, 0x8000_0000, 0x8000_0001, !1, !0];
        for shift in (0..32).cycle().take(320) {
            let word = random.bits() as u32 >> shift;
            words.extend([word, word.wrapping_neg()]);
        }
        words
    }

    #[test]
    fn division_through_floats_is_integer_division() {
        let words = words();
        for &left in &words {
            for &right in &words {
                assert_eq!(divide_unsigned(left, right), left.checked_div(right).unwrap_or(left));
                assert_eq!(remainder_unsigned(left, right), left.checked_rem(right).unwrap_or(0));

                let quotient = (left as i32).checked_div(right as i32).unwrap_or(left as i32);
                let remainder = (left as i32).checked_rem(right as i32).unwrap_or(0);
                assert_eq!(divide_signed(left, right) as i32, quotient, "{left} / {right}");
                assert_eq!(remainder_signed(left, right) as i32, remainder, "{left} % {right}");
            }
        }
    }

    #[test]
    fn floats_convert_split_and_scale_as_in_the_libraries() {
        for bits in (0..=u32::MAX).step_by(40_009).chain(words()) {
            let value = f32::from_bits(bits);
            assert_eq!(float_to_signed(value) as i32, (value as i32).min(2_147_483_520));
            assert_eq!(float_to_unsigned(value), (value as u32).min(4_294_967_040));
            if value.is_finite() {
                let (fraction, exponent) = libm::frexpf(value);
                assert_eq!(frexp(bits).fraction, fraction.to_bits());
                assert_eq!(frexp(bits).exponent, exponent);
                for power in [i32::MIN, -280, -140, -3, 0, 100, 280, i32::MAX] {
                    assert_eq!(ldexp(value, power), libm::scalbnf(value, power.clamp(-999, 999)));
                }
            }
        }
    }
}
