//! Exponentials and powers. Each splits its result into a power of two and a factor near 1.

use std::f32::consts::LOG2_E;

use super::float::{nearest_f32, nearest_f64, polynomial, power_of_two_f32, power_of_two_f64};
use super::logarithm::{LN_2_HEAD, LN_2_TAIL, log2_f64};

// The three polynomials are minimax by Lawson's algorithm. Those in f32 were rounded one
// coefficient at a time, from the first, with the others fitted again.

/// (2ʳ − 1)/r in powers of r, for |r| ≤ ½. The relative error of 2ʳ is 2^−28.3.
const EXP2: [f32; 6] =
    [std::f32::consts::LN_2, 0.24022648, 0.0555036, 0.009618506, 0.0013390806, 0.00015326471];

/// (eʳ − 1 − r)/r² in powers of r, for |r| ≤ 0.3467. The relative error of eʳ is 2^−28.3.
const EXP: [f32; 5] = [0.49999994, 0.16666521, 0.041668262, 0.008368673, 0.0013821];

/// (2ʳ − 1)/r in powers of r, for |r| ≤ ½. The relative error of 2ʳ − 1 is 2^−32.
const EXP2_F64: [f64; 7] = [
    0.6931471805815674,
    0.2402265092005683,
    0.05550410727598503,
    0.009618057036808339,
    0.001333366944454263,
    0.00015461329867848562,
    1.525272251344934e-5,
];

#[inline(always)]
pub(super) fn exp2(x: f32) -> f32 {
    let x = x.clamp(-254.0, 254.0);
    let whole = nearest_f32(x);
    let rest = x - whole.value;
    scale(1.0 + rest * polynomial(rest, EXP2), whole.bits)
}

#[inline(always)]
pub(super) fn exp(x: f32) -> f32 {
    // 176 is about 254 ln 2.
    let x = x.clamp(-176.0, 176.0);
    let whole = nearest_f32(x * LOG2_E);
    // The first product and the first difference are exact.
    let rest = (x - whole.value * LN_2_HEAD) - whole.value * LN_2_TAIL;
    let excess = rest + rest * rest * polynomial(rest, EXP);
    scale(1.0 + excess, whole.bits)
}

/// The logarithm's error grows with the exponent, so this works in f64. That also makes the result
/// exact whenever an f32 can hold it.
#[inline(always)]
pub(super) fn pow(base: f32, exponent: f32) -> f32 {
    let logarithm = f64::from(exponent) * log2_f64(f64::from(base));
    let power = PowerOfTwo::new(logarithm).value() as f32;
    // Here the product above may be 0 × ∞ or 0 × NaN.
    let is_one = (base == 1.0) | (exponent == 0.0);
    let power = if is_one { 1.0 } else { power };
    if base < 0.0 { f32::NAN } else { power }
}

/// `factor` × 2^`exponent`, for an exponent in −254..=254.
///
/// Of the two steps only the second can round, underflow or overflow. At −254 both multiply by
/// zero, which spares very negative arguments the underflow that some CPUs are slow at.
#[inline(always)]
fn scale(factor: f32, exponent: i32) -> f32 {
    let half = exponent >> 1;
    factor * power_of_two_f32(half) * power_of_two_f32(exponent.wrapping_sub(half))
}

/// 2ˣ in f64, as `scale × (1 + excess)`.
pub(super) struct PowerOfTwo {
    scale: f64,
    excess: f64,
}

impl PowerOfTwo {
    /// Stops at 2^±200, well outside the range of f32, so the value is neither zero nor infinite.
    #[inline(always)]
    pub(super) fn new(x: f64) -> Self {
        let x = x.clamp(-200.0, 200.0);
        let whole = nearest_f64(x);
        let rest = x - whole.value;
        Self { scale: power_of_two_f64(whole.bits), excess: rest * polynomial(rest, EXP2_F64) }
    }

    #[inline(always)]
    pub(super) fn value(self) -> f64 {
        self.scale * (1.0 + self.excess)
    }

    /// 2ˣ − 1, which keeps its relative accuracy where x is near zero.
    #[inline(always)]
    pub(super) fn minus_one(self) -> f64 {
        self.scale * self.excess + (self.scale - 1.0)
    }
}
