//! WGSL's transcendental functions, over slices of f32 bits.

pub(crate) mod half;

use refrast_reference::simd::Vectorizer;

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

/// Applies `function` to each argument.
pub(crate) fn apply(
    _: Vectorizer,
    function: Transcendental,
    arguments: &[u32],
    results: &mut [u32],
) {
    let function = match function {
        Transcendental::Sin => libm::sinf,
        Transcendental::Cos => libm::cosf,
        Transcendental::Tan => libm::tanf,
        Transcendental::Asin => libm::asinf,
        Transcendental::Acos => libm::acosf,
        Transcendental::Atan => libm::atanf,
        Transcendental::Sinh => libm::sinhf,
        Transcendental::Cosh => libm::coshf,
        Transcendental::Tanh => libm::tanhf,
        Transcendental::Asinh => libm::asinhf,
        Transcendental::Acosh => libm::acoshf,
        Transcendental::Atanh => libm::atanhf,
        Transcendental::Exp => libm::expf,
        Transcendental::Exp2 => libm::exp2f,
        Transcendental::Log => libm::logf,
        Transcendental::Log2 => libm::log2f,
    };
    for (result, &argument) in results.iter_mut().zip(arguments) {
        *result = canonical(function(f32::from_bits(argument)));
    }
}

/// The angle of each point (x, y).
pub(crate) fn atan2(_: Vectorizer, y: &[u32], x: &[u32], results: &mut [u32]) {
    for ((result, &y), &x) in results.iter_mut().zip(y).zip(x) {
        *result = canonical(libm::atan2f(f32::from_bits(y), f32::from_bits(x)));
    }
}

/// Each base to the power of its exponent.
pub(crate) fn pow(_: Vectorizer, base: &[u32], exponent: &[u32], results: &mut [u32]) {
    for ((result, &base), &exponent) in results.iter_mut().zip(base).zip(exponent) {
        let base = f32::from_bits(base);
        let power = libm::powf(base.abs(), f32::from_bits(exponent));
        *result = canonical(if base < 0.0 { f32::NAN } else { power });
    }
}

fn canonical(value: f32) -> u32 {
    if value.is_nan() { 0x7fc0_0000 } else { value.to_bits() }
}
