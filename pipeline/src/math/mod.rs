//! WGSL's transcendental functions, over slices of f32 bits.
//!
//! Users' snapshots pin these bits, so neither a coefficient nor the order of two operations may
//! change. The functions use only integer operations and IEEE 754's `+ − × ÷ √`, so every CPU gives
//! the same results. They choose between values and never branch, so the compiler vectorizes the
//! loops here.
//!
//! Over all arguments, `exp`, `exp2`, `log` and `log2` are within 1.5 ulp of the true value. The
//! others work in f64 and are within 0.7 ulp. Zeros, infinities and subnormals are treated as IEEE
//! 754 recommends, except that any power of a negative base is NaN. Every NaN result is [`NAN`].

mod exponential;
mod float;
pub(crate) mod half;
mod hyperbolic;
mod inverse_trigonometric;
mod logarithm;
#[cfg(test)]
mod tests;
mod trigonometric;

use refrast_reference::simd::Vectorizer;

use trigonometric::{Angle, is_huge};

/// The one NaN that these functions give. CPUs differ in the sign and the payload of their own.
const NAN: u32 = 0x7fc0_0000;

/// A transcendental function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Transcendental {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Exp2,
    Log,
    Log2,
}

/// Applies `function` to each argument. The slices have one length.
#[inline(never)]
pub(crate) fn apply(
    vectorizer: Vectorizer,
    function: Transcendental,
    arguments: &[u32],
    results: &mut [u32],
) {
    match function {
        Transcendental::Sin => map_angles(vectorizer, arguments, results, Angle::sin),
        Transcendental::Cos => map_angles(vectorizer, arguments, results, Angle::cos),
        Transcendental::Tan => map_angles(vectorizer, arguments, results, Angle::tan),
        Transcendental::Asin => map(vectorizer, arguments, results, inverse_trigonometric::asin),
        Transcendental::Acos => map(vectorizer, arguments, results, inverse_trigonometric::acos),
        Transcendental::Atan => map(vectorizer, arguments, results, inverse_trigonometric::atan),
        Transcendental::Sinh => map(vectorizer, arguments, results, hyperbolic::sinh),
        Transcendental::Cosh => map(vectorizer, arguments, results, hyperbolic::cosh),
        Transcendental::Tanh => map(vectorizer, arguments, results, hyperbolic::tanh),
        Transcendental::Asinh => map(vectorizer, arguments, results, hyperbolic::asinh),
        Transcendental::Acosh => map(vectorizer, arguments, results, hyperbolic::acosh),
        Transcendental::Atanh => map(vectorizer, arguments, results, hyperbolic::atanh),
        Transcendental::Exp => map(vectorizer, arguments, results, exponential::exp),
        Transcendental::Exp2 => map(vectorizer, arguments, results, exponential::exp2),
        Transcendental::Log => map(vectorizer, arguments, results, logarithm::log),
        Transcendental::Log2 => map(vectorizer, arguments, results, logarithm::log2),
    }
}

/// The angle of each point (x, y). The slices have one length.
#[inline(never)]
pub(crate) fn atan2(vectorizer: Vectorizer, y: &[u32], x: &[u32], results: &mut [u32]) {
    map_pairs(vectorizer, y, x, results, inverse_trigonometric::atan2);
}

/// Each base to the power of its exponent. The slices have one length.
#[inline(never)]
pub(crate) fn pow(vectorizer: Vectorizer, base: &[u32], exponent: &[u32], results: &mut [u32]) {
    map_pairs(vectorizer, base, exponent, results, exponential::pow);
}

fn map(
    vectorizer: Vectorizer,
    arguments: &[u32],
    results: &mut [u32],
    function: impl Fn(f32) -> f32,
) {
    vectorizer.run(
        #[inline(always)]
        || {
            for (result, &argument) in results.iter_mut().zip(arguments) {
                *result = canonical_bits(function(f32::from_bits(argument)));
            }
        },
    );
}

fn map_pairs(
    vectorizer: Vectorizer,
    firsts: &[u32],
    seconds: &[u32],
    results: &mut [u32],
    function: impl Fn(f32, f32) -> f32,
) {
    vectorizer.run(
        #[inline(always)]
        || {
            for ((result, &first), &second) in results.iter_mut().zip(firsts).zip(seconds) {
                *result = canonical_bits(function(f32::from_bits(first), f32::from_bits(second)));
            }
        },
    );
}

fn map_angles(
    vectorizer: Vectorizer,
    arguments: &[u32],
    results: &mut [u32],
    function: impl Fn(Angle) -> f32,
) {
    // Treat every angle as one of ordinary size.
    let any_is_huge = vectorizer.run(
        #[inline(always)]
        || {
            for (result, &argument) in results.iter_mut().zip(arguments) {
                *result = canonical_bits(function(Angle::new(f32::from_bits(argument))));
            }
            arguments.iter().fold(false, |any, &argument| any | is_huge(f32::from_bits(argument)))
        },
    );
    if !any_is_huge {
        return;
    }

    // Redo the huge ones alone, so that no result depends on its neighbours.
    for (result, &argument) in results.iter_mut().zip(arguments) {
        let radians = f32::from_bits(argument);
        if is_huge(radians) {
            *result = function(Angle::from_huge(radians)).to_bits();
        }
    }
}

#[inline(always)]
fn canonical_bits(value: f32) -> u32 {
    if value.is_nan() { NAN } else { value.to_bits() }
}
