//! What each operator does to exact words.

use refrast_reference::simd::Vectorizer;

use super::Lanewise;
use super::scalar::{self, canonical};
use crate::math::{self, half};
use crate::program::{Binary, Unary};

#[inline(always)]
pub(super) fn unary(vectorizer: Vectorizer, operator: Unary, lanes: impl Lanewise<u32, 1>) {
    let float = f32::from_bits;
    match operator {
        Unary::Copy => lanes.map(|[x]| x),
        Unary::CountOnes => lanes.map(|[x]| x.count_ones()),
        Unary::LeadingZeros => lanes.map(|[x]| x.leading_zeros()),
        Unary::TrailingZeros => lanes.map(|[x]| x.trailing_zeros()),
        Unary::ReverseBits => lanes.map(|[x]| x.reverse_bits()),

        Unary::NegateFloat => lanes.map(|[x]| x ^ scalar::SIGN),
        Unary::AbsFloat => lanes.map(|[x]| x & !scalar::SIGN),
        Unary::Floor => lanes.map(|[x]| canonical(float(x).floor())),
        Unary::Ceil => lanes.map(|[x]| canonical(float(x).ceil())),
        Unary::Trunc => lanes.map(|[x]| canonical(float(x).trunc())),
        Unary::Round => lanes.map(|[x]| canonical(float(x).round_ties_even())),
        Unary::Sqrt => lanes.map(|[x]| canonical(float(x).sqrt())),
        Unary::InverseSqrt => lanes.map(|[x]| canonical(1.0 / float(x).sqrt())),
        Unary::Transcendental(function) => {
            lanes.map_runs(|[x], results| math::apply(vectorizer, function, x, results));
        }
        Unary::FrexpFraction => lanes.map(|[x]| scalar::frexp(x).fraction),
        Unary::FrexpExponent => lanes.map(|[x]| scalar::frexp(x).exponent as u32),

        Unary::FloatToSigned => lanes.map(|[x]| scalar::float_to_signed(float(x))),
        Unary::FloatToUnsigned => lanes.map(|[x]| scalar::float_to_unsigned(float(x))),
        Unary::SignedToFloat => lanes.map(|[x]| (x as i32 as f32).to_bits()),
        Unary::UnsignedToFloat => lanes.map(|[x]| (x as f32).to_bits()),
        Unary::RoundToHalf => lanes.map(
            #[inline(always)]
            |[x]| half::widen(half::narrow(x)),
        ),
        Unary::WidenHalf => lanes.map(|[x]| half::widen(x & 0xffff)),
        Unary::NarrowHalf => lanes.map(|[x]| half::narrow(x)),
    }
}

#[inline(always)]
pub(super) fn binary(vectorizer: Vectorizer, operator: Binary, lanes: impl Lanewise<u32, 2>) {
    let float = f32::from_bits;
    match operator {
        Binary::Add => lanes.map(|[x, y]| x.wrapping_add(y)),
        Binary::Subtract => lanes.map(|[x, y]| x.wrapping_sub(y)),
        Binary::Multiply => lanes.map(|[x, y]| x.wrapping_mul(y)),
        Binary::And => lanes.map(|[x, y]| x & y),
        Binary::Or => lanes.map(|[x, y]| x | y),
        Binary::Xor => lanes.map(|[x, y]| x ^ y),
        Binary::ShiftLeft => lanes.map(|[x, y]| x.wrapping_shl(y)),
        Binary::Equal => lanes.map(|[x, y]| (x == y).into()),
        Binary::NotEqual => lanes.map(|[x, y]| (x != y).into()),

        Binary::DivideUnsigned => lanes.map(|[x, y]| scalar::divide_unsigned(x, y)),
        Binary::RemainderUnsigned => lanes.map(|[x, y]| scalar::remainder_unsigned(x, y)),
        Binary::ShiftRightUnsigned => lanes.map(|[x, y]| x.wrapping_shr(y)),
        Binary::MinUnsigned => lanes.map(|[x, y]| x.min(y)),
        Binary::MaxUnsigned => lanes.map(|[x, y]| x.max(y)),
        Binary::LessUnsigned => lanes.map(|[x, y]| (x < y).into()),
        Binary::LessEqualUnsigned => lanes.map(|[x, y]| (x <= y).into()),

        Binary::DivideSigned => lanes.map(|[x, y]| scalar::divide_signed(x, y)),
        Binary::RemainderSigned => lanes.map(|[x, y]| scalar::remainder_signed(x, y)),
        Binary::ShiftRightSigned => lanes.map(|[x, y]| (x as i32).wrapping_shr(y) as u32),
        Binary::MinSigned => lanes.map(|[x, y]| (x as i32).min(y as i32) as u32),
        Binary::MaxSigned => lanes.map(|[x, y]| (x as i32).max(y as i32) as u32),
        Binary::LessSigned => lanes.map(|[x, y]| ((x as i32) < y as i32).into()),
        Binary::LessEqualSigned => lanes.map(|[x, y]| (x as i32 <= y as i32).into()),

        Binary::AddFloat => lanes.map(|[x, y]| canonical(float(x) + float(y))),
        Binary::SubtractFloat => lanes.map(|[x, y]| canonical(float(x) - float(y))),
        Binary::MultiplyFloat => lanes.map(|[x, y]| canonical(float(x) * float(y))),
        Binary::DivideFloat => lanes.map(|[x, y]| canonical(float(x) / float(y))),
        Binary::MinFloat => lanes.map(|[x, y]| scalar::min_float(x, y)),
        Binary::MaxFloat => lanes.map(|[x, y]| scalar::max_float(x, y)),
        Binary::EqualFloat => lanes.map(|[x, y]| (float(x) == float(y)).into()),
        Binary::NotEqualFloat => lanes.map(|[x, y]| (float(x) != float(y)).into()),
        Binary::LessFloat => lanes.map(|[x, y]| (float(x) < float(y)).into()),
        Binary::LessEqualFloat => lanes.map(|[x, y]| (float(x) <= float(y)).into()),
        Binary::Atan2 => lanes.map_runs(|[y, x], results| math::atan2(vectorizer, y, x, results)),
        Binary::Pow => lanes.map_runs(|[x, y], results| math::pow(vectorizer, x, y, results)),
        Binary::Ldexp => lanes.map(|[x, y]| canonical(scalar::ldexp(float(x), y as i32))),
    }
}
