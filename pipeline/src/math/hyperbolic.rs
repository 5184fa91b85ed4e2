//! The hyperbolic functions and their inverses, from their definitions in f64.

use std::f64::consts::{LN_2, LOG2_E};

use super::exponential::PowerOfTwo;
use super::float::power_of_two_f32;
use super::logarithm::log2_f64;

/// Below this, asinh x and atanh x round to x. Their formulas would lose a tiny x in a sum with 1.
const TINY: f32 = power_of_two_f32(-13);

#[inline(always)]
pub(super) fn sinh(x: f32) -> f32 {
    // With g = eˣ − 1, eˣ − e⁻ˣ is g + g/(g + 1), in which nothing cancels.
    let growth = PowerOfTwo::new(f64::from(x.abs()) * LOG2_E).minus_one();
    let magnitude = 0.5 * (growth + growth / (growth + 1.0));
    (magnitude as f32).copysign(x)
}

#[inline(always)]
pub(super) fn cosh(x: f32) -> f32 {
    let power = PowerOfTwo::new(f64::from(x.abs()) * LOG2_E).value();
    (0.5 * (power + 1.0 / power)) as f32
}

#[inline(always)]
pub(super) fn tanh(x: f32) -> f32 {
    // With g = e²ˣ − 1, tanh x is g/(g + 2), which cannot exceed 1.
    let growth = PowerOfTwo::new(f64::from(x.abs()) * (2.0 * LOG2_E)).minus_one();
    let magnitude = growth / (growth + 2.0);
    (magnitude as f32).copysign(x)
}

#[inline(always)]
pub(super) fn asinh(x: f32) -> f32 {
    let sinh = f64::from(x.abs());
    let cosh = (sinh * sinh + 1.0).sqrt();
    let magnitude = LN_2 * log2_f64(sinh + cosh);
    if x.abs() < TINY { x } else { (magnitude as f32).copysign(x) }
}

#[inline(always)]
pub(super) fn acosh(x: f32) -> f32 {
    let cosh = f64::from(x);
    let sinh = (cosh * cosh - 1.0).sqrt();
    let result = LN_2 * log2_f64(sinh + cosh);
    // For a very negative x the sum is zero, whose logarithm is not NaN.
    if x < 1.0 { f32::NAN } else { result as f32 }
}

#[inline(always)]
pub(super) fn atanh(x: f32) -> f32 {
    let tanh = f64::from(x.abs());
    let magnitude = 0.5 * LN_2 * log2_f64((1.0 + tanh) / (1.0 - tanh));
    if x.abs() < TINY { x } else { (magnitude as f32).copysign(x) }
}
