//! The numeric built-in functions that work on each component alone.

use naga::MathFunction;

use crate::lower::arithmetic::Arithmetic;
use crate::math::Transcendental;
use crate::program::{Binary, Register, Role, Unary};

/// The result for one component, or `None` if `function` is not one of these.
pub(super) fn apply(
    arithmetic: &mut Arithmetic,
    function: MathFunction,
    [x, y, z, _]: [Register; 4],
) -> Option<Register> {
    use MathFunction::*;
    Some(match function {
        Abs => arithmetic.abs(x),
        Min => arithmetic.min(x, y),
        Max => arithmetic.max(x, y),
        Clamp => with_role(arithmetic, Role::Clamp, |arithmetic| arithmetic.clamp(x, y, z)),
        Saturate => arithmetic.clamp_to(x, 0.0, 1.0),
        Sign => sign(arithmetic, x),
        Step => {
            let is_reached = arithmetic.less_equal(x, y);
            select_constants(arithmetic, is_reached, 1.0, 0.0)
        }

        Ceil => arithmetic.builder.unary(Unary::Ceil, x),
        Floor => arithmetic.builder.unary(Unary::Floor, x),
        Round => arithmetic.builder.unary(Unary::Round, x),
        Trunc => arithmetic.builder.unary(Unary::Trunc, x),
        Fract => {
            let floor = arithmetic.builder.unary(Unary::Floor, x);
            with_role(arithmetic, Role::Fraction, |arithmetic| arithmetic.subtract(x, floor))
        }
        QuantizeToF16 => arithmetic.builder.unary(Unary::RoundToHalf, x),
        Ldexp => arithmetic.binary(Binary::Ldexp, x, y),

        Radians => convert_angle(arithmetic, x, 0.017_453_292),
        Degrees => convert_angle(arithmetic, x, 57.295_78),
        Fma => {
            let product = arithmetic.multiply(x, y);
            arithmetic.add(product, z)
        }
        Mix => mix(arithmetic, x, y, z),
        SmoothStep => smoothstep(arithmetic, x, y, z),

        Sqrt => arithmetic.unary(Unary::Sqrt, x),
        InverseSqrt => arithmetic.unary(Unary::InverseSqrt, x),
        Atan2 => arithmetic.binary(Binary::Atan2, x, y),
        Pow => arithmetic.binary(Binary::Pow, x, y),
        _ => arithmetic.unary(Unary::Transcendental(transcendental(function)?), x),
    })
}

/// The two vectors of `modf` or `frexp`, or `None` for another function.
pub(super) fn split(
    arithmetic: &mut Arithmetic,
    function: MathFunction,
    values: &[Register],
) -> Option<Vec<Register>> {
    let mut parts = |value| match function {
        MathFunction::Modf => {
            let whole = arithmetic.builder.unary(Unary::Trunc, value);
            Some((arithmetic.subtract(value, whole), whole))
        }
        MathFunction::Frexp => {
            let fraction = arithmetic.builder.unary(Unary::FrexpFraction, value);
            Some((fraction, arithmetic.builder.unary(Unary::FrexpExponent, value)))
        }
        _ => None,
    };
    let (fractions, others): (Vec<_>, Vec<_>) =
        values.iter().map(|&value| parts(value)).collect::<Option<_>>()?;
    Some([fractions, others].concat())
}

fn transcendental(function: MathFunction) -> Option<Transcendental> {
    Some(match function {
        MathFunction::Sin => Transcendental::Sin,
        MathFunction::Cos => Transcendental::Cos,
        MathFunction::Tan => Transcendental::Tan,
        MathFunction::Asin => Transcendental::Asin,
        MathFunction::Acos => Transcendental::Acos,
        MathFunction::Atan => Transcendental::Atan,
        MathFunction::Sinh => Transcendental::Sinh,
        MathFunction::Cosh => Transcendental::Cosh,
        MathFunction::Tanh => Transcendental::Tanh,
        MathFunction::Asinh => Transcendental::Asinh,
        MathFunction::Acosh => Transcendental::Acosh,
        MathFunction::Atanh => Transcendental::Atanh,
        MathFunction::Exp => Transcendental::Exp,
        MathFunction::Exp2 => Transcendental::Exp2,
        MathFunction::Log => Transcendental::Log,
        MathFunction::Log2 => Transcendental::Log2,
        _ => return None,
    })
}

fn select_constants(
    arithmetic: &mut Arithmetic,
    condition: Register,
    accept: f32,
    reject: f32,
) -> Register {
    let accept = arithmetic.constant(accept);
    let reject = arithmetic.constant(reject);
    arithmetic.builder.select(condition, accept, reject)
}

/// Appends operations that play this `role`.
fn with_role(
    arithmetic: &mut Arithmetic,
    role: Role,
    append: impl FnOnce(&mut Arithmetic) -> Register,
) -> Register {
    arithmetic.builder.site.role = role;
    let result = append(arithmetic);
    arithmetic.builder.site.role = Role::None;
    result
}

fn convert_angle(arithmetic: &mut Arithmetic, angle: Register, factor: f32) -> Register {
    with_role(arithmetic, Role::AngleUnit, |arithmetic| arithmetic.scale(angle, factor))
}

fn sign(arithmetic: &mut Arithmetic, value: Register) -> Register {
    let zero = arithmetic.constant(0.0);
    let one = arithmetic.constant(1.0);
    let is_negative = arithmetic.less(value, zero);
    let is_positive = arithmetic.less(zero, value);
    let unless_positive = select_constants(arithmetic, is_negative, -1.0, 0.0);
    arithmetic.builder.select(is_positive, one, unless_positive)
}

/// `start * (1 - share) + end * share`, which is exact at both ends.
fn mix(arithmetic: &mut Arithmetic, start: Register, end: Register, share: Register) -> Register {
    let one = arithmetic.constant(1.0);
    let rest = arithmetic.subtract(one, share);
    let mut term = |role, value, weight| {
        arithmetic.builder.site.role = role;
        let product = arithmetic.multiply(value, weight);
        arithmetic.builder.site.role = Role::None;
        product
    };
    let of_start = term(Role::MixStart, start, rest);
    let of_end = term(Role::MixEnd, end, share);
    arithmetic.add(of_start, of_end)
}

/// `t * t * (3 - 2 * t)`, where `t` is how far `value` is from `low` to `high`.
fn smoothstep(
    arithmetic: &mut Arithmetic,
    low: Register,
    high: Register,
    value: Register,
) -> Register {
    let above = arithmetic.subtract(value, low);
    let range = arithmetic.subtract(high, low);
    let share = arithmetic.divide(above, range);
    let t = arithmetic.clamp_to(share, 0.0, 1.0);

    let square = arithmetic.multiply(t, t);
    let three = arithmetic.constant(3.0);
    let twice = arithmetic.scale(t, 2.0);
    let slope = arithmetic.subtract(three, twice);
    arithmetic.multiply(square, slope)
}
