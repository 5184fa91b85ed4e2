//! Rounding to `f32` or `f16` in any direction, with or without subnormals.
//!
//! The work is done in `f64`, which holds the product of two floats exactly. Nothing here branches
//! on a value, so that loops over these functions vectorize.

use crate::numbers::canonical;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// Which neighbour a result takes. WGSL allows either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Rounding {
    Nearest,
    TowardZero,
    Up,
    Down,
}

/// A float type, as one device computes in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Format {
    pub(super) is_half: bool,
    pub(super) rounding: Rounding,
    /// Whether subnormal operands and results become zero.
    pub(super) flushes: bool,
}

impl Format {
    /// The bits of an `f64`'s fraction that this type lacks.
    #[inline(always)]
    fn dropped_bits(self) -> u32 {
        FRACTION_BITS - if self.is_half { 10 } else { 23 }
    }

    #[inline(always)]
    pub(super) fn least_normal(self) -> f64 {
        if self.is_half { 1.0 / 16384.0 } else { f32::MIN_POSITIVE.into() }
    }

    #[inline(always)]
    pub(super) fn greatest(self) -> f64 {
        if self.is_half { 65504.0 } else { f32::MAX.into() }
    }

    /// WGSL's ULP of a finite `value`. At a power of two it is the smaller gap.
    #[inline(always)]
    pub(super) fn ulp(self, value: f64) -> f64 {
        let below = value.abs().next_down().max(self.least_normal());
        let exponent = below.to_bits() >> FRACTION_BITS;
        let digits = u64::from(FRACTION_BITS - self.dropped_bits());
        f64::from_bits((exponent - digits) << FRACTION_BITS)
    }

    #[inline(always)]
    fn flush(self, value: f64) -> f64 {
        let least = if self.flushes { self.least_normal() } else { 0.0 };
        if value.abs() < least { 0.0_f64.copysign(value) } else { value }
    }

    /// The value that an operation sees in a register.
    #[inline(always)]
    pub(super) fn read(self, bits: u32) -> f64 {
        self.flush(f32::from_bits(bits).into())
    }

    /// Rounds to this type's digits, as if its exponent had no limit.
    #[inline(always)]
    pub(super) fn round_digits(self, value: f64) -> f64 {
        let dropped = (1_u64 << self.dropped_bits()) - 1;
        let [if_positive, if_negative] = match self.rounding {
            Rounding::Nearest => [dropped / 2; 2],
            Rounding::TowardZero => [0; 2],
            Rounding::Up => [dropped, 0],
            Rounding::Down => [0, dropped],
        };
        let bits = value.to_bits();
        let increment = if value < 0.0 { if_negative } else { if_positive };
        // One more if the last kept bit is odd takes a tie to even.
        let tie = bits >> self.dropped_bits() & u64::from(self.rounding == Rounding::Nearest);
        let rounded = f64::from_bits(bits.wrapping_add(increment + tie) & !dropped);
        if value.is_nan() { value } else { rounded }
    }

    /// Rounds to this type.
    #[inline(always)]
    pub(super) fn round(self, value: f64) -> f64 {
        // A subnormal has the last place of the least normal number, so it is rounded on top of that.
        let least = self.least_normal();
        let lift = if value.abs() < least { least.copysign(value) } else { 0.0 };
        let rounded = self.round_digits(sticky_sum(value, lift)) - lift;

        // WGSL allows the greatest number up to the next power of two, and only infinity from there.
        let greatest = self.greatest();
        let is_beyond = value.abs() >= greatest + self.ulp(greatest);
        let ceiling = if is_beyond { f64::INFINITY } else { greatest };
        let limited = if rounded.abs() > greatest { ceiling } else { rounded };
        self.flush(limited.copysign(value))
    }

    /// The register's word for a result.
    #[inline(always)]
    pub(super) fn write(self, value: f64) -> u32 {
        canonical(self.round(value) as f32)
    }
}

/// The sum, rounded to odd: if it is inexact, its last bit is set. Rounding that to fewer digits
/// gives what rounding the exact sum would (Boldo and Melquiond).
#[inline(always)]
pub(super) fn sticky_sum(left: f64, right: f64) -> f64 {
    // Knuth's two-sum. The error is NaN if the sum is not finite.
    let sum = left + right;
    let right_part = sum - left;
    let error = (left - (sum - right_part)) + (right - right_part);

    let is_inexact = error.abs() > 0.0;
    let is_too_large = is_inexact & ((error < 0.0) != (sum < 0.0));
    f64::from_bits(sum.to_bits().wrapping_sub(is_too_large.into()) | u64::from(is_inexact))
}

#[cfg(test)]
mod tests {
    use refrast_reference::Random;

    use super::*;
    use crate::math::half;

    fn format(is_half: bool, rounding: Rounding) -> Format {
        Format { is_half, rounding, flushes: false }
    }

    #[test]
    fn rounding_to_nearest_is_the_cpus() {
        let mut random = Random::new(1);
        let nearest = format(false, Rounding::Nearest);
        for _ in 0..200_000 {
            let [x, y] = [(); 2].map(|()| f32::from_bits(random.bits() as u32));
            let sum = sticky_sum(x.into(), y.into());
            let product = f64::from(x) * f64::from(y);
            for (exact, expected) in [(sum, x + y), (product, x * y)] {
                if !expected.is_infinite() {
                    assert_eq!(nearest.write(exact), canonical(expected), "{x:e} and {y:e}");
                }
            }
            if x.abs() < 65520.0 {
                let expected = half::widen(half::narrow(x.to_bits()));
                assert_eq!(format(true, Rounding::Nearest).write(x.into()), expected, "{x:e}");
            }
        }
    }

    #[test]
    fn a_direction_gives_the_neighbour_on_its_side() {
        let round = |rounding, value| format(false, rounding).round(value) as f32;
        for value in [0.0, 1e-42, f32::MIN_POSITIVE, 1.0, -1.0, -3.3, 1e30] {
            // This is far too little for an `f64` to hold beside the value.
            let above = sticky_sum(value.into(), 1e-80);
            let below = sticky_sum(value.into(), -1e-80);
            assert_eq!(round(Rounding::Up, above), value.next_up());
            assert_eq!(round(Rounding::Up, below), value);
            assert_eq!(round(Rounding::Down, above), value);
            assert_eq!(round(Rounding::Down, below), value.next_down());
            let inner = if value > 0.0 { value.next_down() } else { value };
            assert_eq!(round(Rounding::TowardZero, below), inner);
        }
        assert_eq!(round(Rounding::TowardZero, 1e39), f32::INFINITY);
    }
}
