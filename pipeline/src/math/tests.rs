//! Accuracy against `libm` in f64, special and exact values, and the bits themselves.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use refrast_reference::simd::{Vectorizer, on_every_machine};

use super::Transcendental::{self, *};
use super::{NAN, apply, atan2, pow};

const INFINITY: f32 = f32::INFINITY;
const SMALLEST: f32 = f32::from_bits(1);

/// What is known of a function of one argument.
struct Unary {
    function: Transcendental,
    truth: fn(f64) -> f64,
    /// The worst error over all arguments, in ulp, rounded up to the hundredth.
    bound: f64,
    /// The bits of the argument at which an exhaustive search found that error.
    worst: u32,
    /// Of the results for [`arguments`].
    hash: u32,
}

const UNARY: [Unary; 16] = [
    Unary { function: Sin, truth: libm::sin, bound: 0.59, worst: 0x6cf7_acf4, hash: 0xc87a_07ea },
    Unary { function: Cos, truth: libm::cos, bound: 0.59, worst: 0x3d91_738c, hash: 0x9b71_bdb2 },
    Unary { function: Tan, truth: libm::tan, bound: 0.68, worst: 0x62f1_2f84, hash: 0x8888_3353 },
    Unary { function: Asin, truth: libm::asin, bound: 0.52, worst: 0x3afe_bda9, hash: 0xec03_cd19 },
    Unary { function: Acos, truth: libm::acos, bound: 0.51, worst: 0x3f7e_411d, hash: 0x3827_3ba1 },
    Unary { function: Atan, truth: libm::atan, bound: 0.52, worst: 0x3b7f_2795, hash: 0x847e_d5e2 },
    Unary { function: Sinh, truth: libm::sinh, bound: 0.51, worst: 0x3d7e_abbd, hash: 0x5983_134f },
    Unary { function: Cosh, truth: libm::cosh, bound: 0.51, worst: 0x4243_996c, hash: 0x790a_d86d },
    Unary { function: Tanh, truth: libm::tanh, bound: 0.51, worst: 0x3cff_88eb, hash: 0x4f5a_cc4d },
    Unary {
        function: Asinh,
        truth: libm::asinh,
        bound: 0.51,
        worst: 0x3a7a_8dce,
        hash: 0x0b80_7782,
    },
    Unary {
        function: Acosh,
        truth: true_acosh,
        bound: 0.51,
        worst: 0x3f80_b04d,
        hash: 0x2a0c_3e75,
    },
    Unary {
        function: Atanh,
        truth: libm::atanh,
        bound: 0.51,
        worst: 0x3afc_9f30,
        hash: 0xe700_2c43,
    },
    Unary { function: Exp, truth: libm::exp, bound: 1.00, worst: 0xc0bb_0605, hash: 0xc14e_b534 },
    Unary { function: Exp2, truth: libm::exp2, bound: 1.27, worst: 0x3f01_22f1, hash: 0x5f0a_1e77 },
    Unary { function: Log, truth: libm::log, bound: 0.96, worst: 0x3f34_dedd, hash: 0x22e6_216f },
    Unary { function: Log2, truth: libm::log2, bound: 1.50, worst: 0x3fb2_c213, hash: 0xe088_18b3 },
];

/// What is known of a function of two arguments.
struct Binary {
    name: &'static str,
    function: fn(Vectorizer, &[u32], &[u32], &mut [u32]),
    truth: fn(f64, f64) -> f64,
    /// In ulp: half for the last rounding, and the rest for the polynomials' errors.
    bound: f64,
    /// Of the results for [`pairs`].
    hash: u32,
}

const BINARY: [Binary; 2] = [
    Binary { name: "atan2", function: atan2, truth: libm::atan2, bound: 0.52, hash: 0x4840_e683 },
    Binary { name: "pow", function: pow, truth: true_pow, bound: 0.52, hash: 0x30e4_8754 },
];

/// The worst arguments of `atan2` and of `pow` among 200 million random ones.
const WORST_PAIRS: [(u32, u32); 2] = [(0xe059_ef92, 0x6c5b_2be6), (0x3f80_9cab, 0x4690_2e13)];

/// `libm` gives a number for some very negative arguments.
fn true_acosh(x: f64) -> f64 {
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

fn true_pow(base: f64, exponent: f64) -> f64 {
    if base < 0.0 { f64::NAN } else { libm::pow(base.abs(), exponent) }
}

/// Special values, the ends of ranges and the places where a function changes its method, each with
/// its neighbours and both signs.
fn edges() -> Vec<u32> {
    let of_the_format = [0.0, f32::MIN_POSITIVE, INFINITY, f32::from_bits(NAN)];
    let of_the_functions = [0.5, 1.0, 2.0, 3.0, FRAC_PI_2, PI, 88.72284, 103.97208, 128.0, 150.0];
    let of_the_methods = [1.0 / 8192.0, 176.0, 254.0, 16_777_216.0];
    let mut edges = Vec::new();
    for edge in [&of_the_format[..], &of_the_functions, &of_the_methods].concat() {
        let bits = edge.to_bits();
        for near in [bits.saturating_sub(1), bits, bits + 1] {
            edges.extend([near, near | 1 << 31]);
        }
    }
    edges
}

/// The edges, about 500 floats of each exponent and sign, and a fine grid over the everyday range.
fn arguments() -> Vec<u32> {
    let mut arguments = edges();
    arguments.extend((0..=u32::MAX).step_by(16_411));
    arguments.extend((-50_000..50_000).map(|step| (step as f32 / 4999.0).to_bits()));
    arguments
}

/// Every pair of edges, and pairs whose angles and powers are all over their ranges.
fn pairs() -> (Vec<u32>, Vec<u32>) {
    let edges = edges();
    let mut pairs = Vec::from(WORST_PAIRS);
    for &first in &edges {
        pairs.extend(edges.iter().map(|&second| (first, second)));
    }
    for index in 0..50_000u32 {
        let any = index.wrapping_mul(0x9e37_79b9);
        let other = index.wrapping_mul(0x6a09_e667);
        pairs.push((any, other));
        pairs.push((any, any ^ (other & 0x81ff_ffff)));

        // The exponent is chosen to put the power near 2^target.
        let target = (other >> 16) as f32 / 232.0 - 152.0;
        for base in [any >> 1, 0.5f32.to_bits() + (any >> 8)] {
            let exponent = target / libm::log2f(f32::from_bits(base));
            if exponent.is_finite() {
                pairs.push((base, exponent.to_bits()));
            }
        }
    }
    pairs.into_iter().unzip()
}

fn results_of(function: Transcendental, arguments: &[u32]) -> Vec<u32> {
    let mut results = vec![0; arguments.len()];
    apply(Vectorizer::current(), function, arguments, &mut results);
    results
}

fn results_of_pairs(binary: &Binary, firsts: &[u32], seconds: &[u32]) -> Vec<u32> {
    let mut results = vec![0; firsts.len()];
    (binary.function)(Vectorizer::current(), firsts, seconds, &mut results);
    results
}

fn value_of(function: Transcendental, argument: f32) -> f32 {
    f32::from_bits(results_of(function, &[argument.to_bits()])[0])
}

fn power(base: f32, exponent: f32) -> f32 {
    let mut result = [0];
    pow(Vectorizer::current(), &[base.to_bits()], &[exponent.to_bits()], &mut result);
    f32::from_bits(result[0])
}

fn widened(bits: u32) -> f64 {
    f64::from(f32::from_bits(bits))
}

/// The error of a result in ulp. It is infinite unless NaNs, signs, zeros and infinities are right.
fn error(result: u32, truth: f64) -> f64 {
    if truth.is_nan() {
        return if result == NAN { 0.0 } else { f64::INFINITY };
    }
    let result = widened(result);
    let is_special = truth == 0.0 || truth.is_infinite();
    let has_wrong_sign = result.is_sign_negative() != truth.is_sign_negative();
    if result.is_nan() || has_wrong_sign || (is_special && result != truth) {
        return f64::INFINITY;
    }

    // Infinity counts as the next number after the largest f32.
    let limit = libm::exp2(128.0);
    let distance = (result.clamp(-limit, limit) - truth.clamp(-limit, limit)).abs();
    libm::scalbn(distance, 23 - libm::ilogb(truth).clamp(-126, 127))
}

/// FNV-1a.
fn hash(words: &[u32]) -> u32 {
    let bytes = words.iter().flat_map(|word| word.to_le_bytes());
    bytes.fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

#[test]
fn functions_of_one_argument_are_within_their_bounds() {
    for Unary { function, truth, bound, worst, .. } in UNARY {
        let error_at_worst = error(results_of(function, &[worst])[0], truth(widened(worst)));
        assert!((bound - 0.01..=bound).contains(&error_at_worst), "{function:?}: {error_at_worst}");

        let arguments = arguments();
        for (&argument, result) in arguments.iter().zip(results_of(function, &arguments)) {
            let error = error(result, truth(widened(argument)));
            assert!(error <= bound, "{function:?} of {argument:#x} is {error} ulp off");
        }
    }
}

#[test]
fn functions_of_two_arguments_are_within_their_bounds() {
    let (firsts, seconds) = pairs();
    for binary in BINARY {
        let Binary { name, truth, bound, .. } = binary;
        let results = results_of_pairs(&binary, &firsts, &seconds);
        for ((&first, &second), result) in firsts.iter().zip(&seconds).zip(results) {
            let error = error(result, truth(widened(first), widened(second)));
            assert!(error <= bound, "{name} of {first:#x} and {second:#x} is {error} ulp off");
        }
    }
}

/// Users' snapshots hold these bits. A change that fails this test breaks them all.
#[test]
fn every_machine_gives_the_pinned_bits() {
    let arguments = arguments();
    let (firsts, seconds) = pairs();
    on_every_machine(|machine| {
        for Unary { function, hash: pinned, .. } in UNARY {
            assert_eq!(hash(&results_of(function, &arguments)), pinned, "{function:?}, {machine}");
        }
        for binary in BINARY {
            let results = results_of_pairs(&binary, &firsts, &seconds);
            assert_eq!(hash(&results), binary.hash, "{}, {machine}", binary.name);
        }
    });
}

#[test]
fn a_lane_gives_the_same_bits_alone_as_among_others() {
    // Scrambled, so that huge angles are beside ordinary ones.
    let mut firsts = edges();
    firsts.extend((0..4000u32).map(|index| index.wrapping_mul(0x9e37_79b9)));
    let seconds: Vec<_> = firsts.iter().rev().copied().collect();
    on_every_machine(|machine| {
        for Unary { function, .. } in UNARY {
            let alone = firsts.iter().map(|&argument| results_of(function, &[argument])[0]);
            assert!(alone.eq(results_of(function, &firsts)), "{function:?}, {machine}");
        }
        for binary in BINARY {
            let pairs = firsts.iter().zip(&seconds);
            let alone =
                pairs.map(|(&first, &second)| results_of_pairs(&binary, &[first], &[second])[0]);
            let together = results_of_pairs(&binary, &firsts, &seconds);
            assert!(alone.eq(together), "{}, {machine}", binary.name);
        }
    });
}

#[test]
fn odd_and_even_functions_are_exactly_so() {
    let arguments = arguments();
    let negated: Vec<_> = arguments.iter().map(|bits| bits ^ 1 << 31).collect();
    for function in [Sin, Cos, Tan, Asin, Atan, Sinh, Cosh, Tanh, Asinh, Atanh] {
        let flip = if matches!(function, Cos | Cosh) { 0 } else { 1 << 31 };
        let results = results_of(function, &arguments).into_iter();
        let mirrored = results.map(|bits| if bits == NAN { NAN } else { bits ^ flip });
        assert!(mirrored.eq(results_of(function, &negated)), "{function:?}");
    }
}

#[test]
fn sine_cosine_and_tanh_stay_within_one() {
    for function in [Sin, Cos, Tanh] {
        for result in results_of(function, &arguments()) {
            assert!(result == NAN || widened(result).abs() <= 1.0, "{function:?}");
        }
    }
}

#[test]
fn angles_next_to_a_multiple_of_half_pi_keep_their_accuracy() {
    // No f32 is nearer to one than the first of these, and none under 2²⁴ than the second.
    let mut angles = vec![7.729179e28, 252.89821];
    angles.extend((1..20_000).map(|count| (f64::from(count) * std::f64::consts::FRAC_PI_2) as f32));
    for Unary { function, truth, bound, .. } in &UNARY[..3] {
        for &angle in &angles {
            let error = error(value_of(*function, angle).to_bits(), truth(f64::from(angle)));
            assert!(error <= *bound, "{function:?} of {angle} is {error} ulp off");
        }
    }
}

#[test]
fn familiar_values_are_exact() {
    let values = [
        (Sin, FRAC_PI_2, 1.0),
        (Sin, SMALLEST, SMALLEST),
        (Cos, 0.0, 1.0),
        (Cos, PI, -1.0),
        (Tan, FRAC_PI_4, 1.0),
        (Asin, 1.0, FRAC_PI_2),
        (Acos, 0.0, FRAC_PI_2),
        (Acos, -1.0, PI),
        (Atan, 1.0, FRAC_PI_4),
        (Atan, INFINITY, FRAC_PI_2),
        (Cosh, 0.0, 1.0),
        (Tanh, 10.0, 1.0),
        (Tanh, INFINITY, 1.0),
        (Exp, 0.0, 1.0),
        (Exp, 1.0, std::f32::consts::E),
        (Exp2, 128.0, INFINITY),
        (Exp2, -150.0, 0.0),
        (Log, 1.0, 0.0),
        (Log, 2.0, std::f32::consts::LN_2),
    ];
    for (function, argument, expected) in values {
        assert_eq!(value_of(function, argument), expected, "{function:?} of {argument}");
    }
}

#[test]
fn powers_of_two_are_exact() {
    for exponent in -149..=127 {
        let expected = libm::scalbnf(1.0, exponent);
        assert_eq!(value_of(Exp2, exponent as f32), expected);
        assert_eq!(power(2.0, exponent as f32), expected);
        assert_eq!(value_of(Log2, expected), exponent as f32);
    }
}

#[test]
fn a_power_is_exact_if_an_f32_holds_it() {
    for base in arguments().into_iter().map(f32::from_bits).filter(|&base| base >= 0.0) {
        assert_eq!(power(base, 1.0), base);
    }
    for base in 2..=4096u32 {
        assert_eq!(power((base * base) as f32, 0.5), base as f32);
        for exponent in 0..=(1u32 << 24).ilog(base) {
            assert_eq!(power(base as f32, exponent as f32), base.pow(exponent) as f32);
        }
    }
}

#[test]
fn a_power_of_a_negative_base_is_nan_but_minus_zero_is_zero() {
    for exponent in [0.0, 1.0, 2.0, 0.5, INFINITY] {
        assert_eq!(power(-2.0, exponent).to_bits(), NAN);
    }
    assert_eq!(power(-0.0, 3.0).to_bits(), 0);
    assert_eq!(power(-0.0, -3.0), INFINITY);
    assert_eq!(power(-0.0, 0.0), 1.0);
}
