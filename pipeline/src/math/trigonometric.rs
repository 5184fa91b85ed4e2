//! Sine, cosine and tangent.
//!
//! The angle is first divided by π, so that taking off whole half turns is an exact subtraction.
//! The rest is in f64, where one polynomial covers a half turn and its rounding errors do not show.

use super::float::{nearest_f64, polynomial, power_of_two_f32, power_of_two_f64};

/// The first 29 bits of 1/π. Their product with an f32 is exact in f64.
const INVERSE_PI_HEAD: f64 = 341_782_637.0 * power_of_two_f64(-30);

/// The rest of 1/π.
const INVERSE_PI_TAIL: f64 = 7.340831634506093e-10;

/// ⌊2²⁵⁵/π⌋, the high half first.
const INVERSE_PI_BITS: [u128; 2] =
    [0x28be_60db_9391_054a_7f09_d5f4_7d4d_3770, 0x36d8_a566_4f10_e410_7f94_58ea_f7ae_f158];

/// From this many radians on, the head and the tail of 1/π hold too few bits.
const HUGE: f32 = power_of_two_f32(24);

/// sin(πr)/r in powers of r², for |r| ≤ ½. Minimax by Lawson's algorithm; relative error 2^−27.5.
const SINE: [f64; 5] = [
    3.1415926368953815,
    -5.167709684798819,
    2.5500697263411123,
    -0.5982421264962858,
    0.07756038720991298,
];

/// Whether an angle needs [`Angle::from_huge`].
#[inline(always)]
pub(super) fn is_huge(radians: f32) -> bool {
    (radians.abs() >= HUGE) & radians.is_finite()
}

/// An angle whose magnitude is `head + tail` half turns, give or take whole turns.
#[derive(Clone, Copy)]
pub(super) struct Angle {
    head: f64,
    tail: f64,
    /// The sign, in the place that it has in an f32. Keeping it apart makes the symmetries exact.
    sign: u32,
}

impl Angle {
    /// An angle that is not huge. If it is infinite, each function of it is NaN.
    #[inline(always)]
    pub(super) fn new(radians: f32) -> Self {
        let magnitude = f64::from(radians.abs());
        Self {
            head: magnitude * INVERSE_PI_HEAD,
            tail: magnitude * INVERSE_PI_TAIL,
            sign: radians.to_bits() & (1 << 31),
        }
    }

    /// An angle for which [`is_huge`] holds, by Payne and Hanek's method. This does not vectorize.
    pub(super) fn from_huge(radians: f32) -> Self {
        // The magnitude is significand × 2^exponent, with the exponent in 1..=104.
        let bits = radians.abs().to_bits();
        let significand = (bits & 0x007f_ffff) | 0x0080_0000;
        let exponent = (bits >> 23) - 150;

        // In 1.127 fixed point, the bits that overflow are whole turns.
        let [high, low] = INVERSE_PI_BITS;
        let half_turns_per_unit = (high << exponent) | (low >> (128 - exponent));
        let half_turns = half_turns_per_unit.wrapping_mul(u128::from(significand));

        // The head takes the top 32 bits, and the tail the next 64.
        Self {
            head: f64::from((half_turns >> 96) as u32) * power_of_two_f64(-31),
            tail: (half_turns >> 32) as u64 as f64 * power_of_two_f64(-95),
            sign: radians.to_bits() & (1 << 31),
        }
    }

    #[inline(always)]
    pub(super) fn sin(self) -> f32 {
        self.with_sign(self.sine_of_magnitude())
    }

    #[inline(always)]
    pub(super) fn cos(self) -> f32 {
        self.cosine_of_magnitude() as f32
    }

    #[inline(always)]
    pub(super) fn tan(self) -> f32 {
        self.with_sign(self.sine_of_magnitude() / self.cosine_of_magnitude())
    }

    #[inline(always)]
    fn sine_of_magnitude(self) -> f64 {
        let whole = nearest_f64(self.head + self.tail);
        sine(whole.bits, (self.head - whole.value) + self.tail)
    }

    /// The cosine is the sine a quarter turn later.
    #[inline(always)]
    fn cosine_of_magnitude(self) -> f64 {
        let whole = nearest_f64(self.head + self.tail + 0.5);
        sine(whole.bits, (self.head - (whole.value - 0.5)) + self.tail)
    }

    /// An odd function of this angle, from its value at the angle's magnitude.
    #[inline(always)]
    fn with_sign(self, value: f64) -> f32 {
        f32::from_bits((value as f32).to_bits() ^ self.sign)
    }
}

/// The sine of `whole + rest` half turns, for |rest| ≤ ½.
#[inline(always)]
fn sine(whole: i64, rest: f64) -> f64 {
    let sine_of_rest = rest * polynomial(rest * rest, SINE);
    // Each half turn flips the sign.
    f64::from_bits(sine_of_rest.to_bits() ^ ((whole as u64) << 63))
}
