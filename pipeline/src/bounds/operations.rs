//! What each operator does to the bounds of one lane. This is the definition; `kernels` is faster.

use super::bound::{Form, round_down, round_up};
use super::fields::Fields;
use super::float::{Chain, Float, Precision};
use super::{Assumption, Assumptions, Bound, Cause, Reason, functions, integer};
use crate::math::half;
use crate::program::{Binary, Role, Site, Unary};

/// A range that is wider than this share of its magnitude needs a cause. It is our choice: half the
/// digits of an `f32`, and just under the accuracy of `sin`.
const WIDE: f32 = 1.0 / 4096.0;

/// What a register holds in one lane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    pub(super) bound: Bound,
    pub(super) chain: Chain,
}

impl From<Bound> for Value {
    #[inline]
    fn from(bound: Bound) -> Self {
        Self { bound, chain: Chain::default() }
    }
}

impl From<Float> for Value {
    fn from(float: Float) -> Self {
        let bound = Bound::of_floats([float.low, float.high]);
        if bound.form == Form::Any { bound.into() } else { Self { bound, chain: float.chain } }
    }
}

impl Value {
    /// A value that allows all that either does. If that widens them, it is for this `cause`.
    pub(super) fn join(self, other: Self, cause: Option<Cause>) -> Self {
        if self.bound.form == other.bound.form && self.chain.kind == 0 && other.chain.kind == 0 {
            return self;
        }
        let joined = self.bound.join(other.bound);
        let is_open = joined.form == Form::Any && joined.cause.is_some();
        let cause = if is_open { joined.cause } else { cause.or(joined.cause) };
        Bound { cause: None, ..joined }.blamed(cause).into()
    }

    fn float(self) -> Option<Float> {
        self.bound.floats().map(|[low, high]| Float { low, high, chain: self.chain })
    }
}

impl Bound {
    /// This bound with a `cause` if it is wide, and with none if it is not.
    pub(super) fn blamed(self, cause: Option<Cause>) -> Self {
        let is_wide = match self.form {
            Form::Exact(_) => false,
            Form::Floats([low, high]) => is_wide(Float::new(low, high)),
            _ => true,
        };
        Self { cause: cause.filter(|_| is_wide), ..self }
    }
}

#[inline(always)]
pub(super) fn is_wide(range: Float) -> bool {
    range.high - range.low > WIDE * range.magnitude()
}

/// The instruction that is running.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    /// Its number, for a [`Cause`].
    pub(super) step: u32,
    pub(super) site: Site,
    /// Whether its two operands are one register.
    pub(super) has_one_operand: bool,
}

impl Operation {
    pub(super) fn cause(&self, reason: Reason) -> Option<Cause> {
        Some(Cause::new(self.step, reason))
    }

    fn precision(&self) -> Precision {
        if self.site.is_half { Precision::HALF } else { Precision::SINGLE }
    }

    pub(super) fn unary(
        &self,
        operator: Unary,
        operand: Value,
        assumed: &mut Assumptions,
    ) -> Value {
        use Unary::*;
        let bound = operand.bound;
        let result: Value = match operator {
            Copy => return operand,
            _ if operator.is_integer() => integer::unary(operator, bound).into(),
            SignedToFloat => whole_numbers(bound.signed().map(f64::from)),
            UnsignedToFloat => whole_numbers(bound.unsigned().map(f64::from)),
            WidenHalf => widened(bound).into(),
            // A half that is only copied keeps its bits, even those of a NaN.
            NarrowHalf if is_a_half(bound) => {
                Bound::exact(half::narrow(bound.unsigned()[0])).into()
            }
            NegateFloat | AbsFloat if matches!(bound.numbers(), Some([low, high]) if low == high && low.is_infinite()) =>
            {
                assumed.insert(Assumption::Infinity);
                let value = f32::from_bits(bound.unsigned()[0]);
                Bound::exact(if operator == AbsFloat { value.abs() } else { -value }.to_bits())
                    .into()
            }
            _ => match operand.float() {
                Some(float) => self.on_float(operator, float, assumed),
                None => Bound::ANY.into(),
            },
        };

        if result.bound.form == Form::Any || (operator == WidenHalf && result.float().is_none()) {
            assumed.insert(Assumption::Componentwise);
        }

        // A rounding that goes either way at one threshold is the cause, whatever came before.
        let is_rounding =
            matches!(operator, Floor | Ceil | Trunc | Round | FloatToSigned | FloatToUnsigned);
        if is_rounding && bound.floats().is_some_and(|[low, high]| high - low < 1.0) {
            return result.bound.blamed(self.cause(Reason::Threshold)).into();
        }
        let reason = match operator {
            Transcendental(_) | RoundToHalf | NarrowHalf => Reason::Accuracy,
            _ => Reason::Accumulation,
        };
        self.blame(result, [bound; 2], reason)
    }

    fn on_float(&self, operator: Unary, operand: Float, assumed: &mut Assumptions) -> Value {
        use Unary::*;
        let precision = self.precision();
        let Float { low, high, .. } = operand;
        let converted = |least: f32, greatest: f32| {
            let [low, high] = [low, high].map(|end| end.clamp(least, greatest) as i64);
            Bound::integers(low, high).into()
        };
        match operator {
            NegateFloat => negated(operand, precision).into(),
            AbsFloat if self.site.role == Role::Length => {
                let square = operand.times(operand, true, precision).rounded_product(precision);
                let square = if self.site.is_half { to_halves(square) } else { square };
                if !square.is_finite() {
                    return Bound::ANY.into();
                }
                self.on_float(Sqrt, square, assumed)
            }
            AbsFloat => operand.abs(precision).into(),
            Floor => operand.rising(precision, f32::floor).into(),
            Ceil => operand.rising(precision, f32::ceil).into(),
            Trunc => operand.rising(precision, f32::trunc).into(),
            Round => operand.rising(precision, f32::round_ties_even).into(),
            Sqrt => {
                if precision.flushed(low, high).low == 0.0 {
                    assumed.insert(Assumption::RootOfZero);
                }
                operand.sqrt(precision).into()
            }
            InverseSqrt => operand.inverse_sqrt(precision).into(),
            Transcendental(function) => {
                let Float { low, high, .. } = precision.flushed(low, high);
                functions::transcendental(function, [low, high], self.site.is_half, assumed).into()
            }
            FrexpFraction | FrexpExponent => frexp(operator, operand).into(),
            // The limits are the integers that both types hold.
            FloatToSigned => converted(-2_147_483_648.0, 2_147_483_520.0),
            FloatToUnsigned => converted(0.0, 4_294_967_040.0),
            RoundToHalf => {
                // The rounding that ends an operation on halves is the last one of its chain.
                let chain = if self.site.is_half { operand.chain } else { Chain::default() };
                Float { chain, ..to_halves(operand) }.into()
            }
            NarrowHalf => {
                let halves = to_halves(operand);
                let narrow = |magnitude: f32| half::narrow(magnitude.to_bits());
                match halves.is_finite() {
                    true => Bound::of_fields(Fields::of_signed_magnitudes(
                        [halves.low, halves.high],
                        15,
                        narrow,
                    ))
                    .into(),
                    false => Bound::ANY.into(),
                }
            }
            _ => Bound::ANY.into(),
        }
    }

    pub(super) fn binary(
        &self,
        operator: Binary,
        left: Value,
        right: Value,
        assumed: &mut Assumptions,
    ) -> Value {
        use Binary::*;
        let operands = [left.bound, right.bound];
        let precision = self.precision();
        let is_half = self.site.is_half;
        let result: Value = match (operator, left.float().zip(right.float())) {
            _ if operator.is_integer() => integer::binary(operator, left.bound, right.bound).into(),
            (EqualFloat | NotEqualFloat | LessFloat | LessEqualFloat | MinFloat | MaxFloat, _) => {
                return self.on_numbers(operator, operands, assumed).into();
            }
            (Ldexp, _) => match left.float() {
                Some(value) => value.ldexp(right.bound.signed(), precision).into(),
                None => Bound::ANY.into(),
            },
            (AddFloat, Some((left, right))) => {
                left.plus(right, precision).rounded_sum(precision).into()
            }
            // Ranges forget that the floor is that of the value itself. Only a negative subnormal can
            // give less than 0, if it is flushed in the floor alone.
            (SubtractFloat, Some((value, floor)))
                if self.site.role == Role::Fraction && floor.low < floor.high =>
            {
                let tiny = precision.least_normal;
                let least = if value.high > -tiny { value.low.clamp(-tiny, 0.0) } else { 0.0 };
                return Bound::of_floats([least, 1.0]).or_cause(right.bound.cause()).into();
            }
            (SubtractFloat, Some((left, right))) => {
                left.plus(right.negated(), precision).rounded_sum(precision).into()
            }
            (MultiplyFloat, Some((left, right))) => self.multiply(left, right, precision).into(),
            (DivideFloat, Some((left, right))) => {
                if left.low == 0.0 || left.high == 0.0 {
                    assumed.insert(Assumption::ZeroQuotient);
                }
                left.over(right, precision).rounded_product(precision).into()
            }
            (Pow | Atan2, Some((left, right))) => {
                let [left, right] = [left, right].map(|operand| {
                    let Float { low, high, .. } = precision.flushed(operand.low, operand.high);
                    [low, high]
                });
                let function = if operator == Pow { functions::pow } else { functions::atan2 };
                function(left, right, is_half, assumed).into()
            }
            _ => Bound::ANY.into(),
        };
        if result.bound.form == Form::Any && !operator.is_integer() {
            assumed.insert(Assumption::Componentwise);
        }
        self.blame(result, operands, reason_of(operator))
    }

    #[inline(always)]
    pub(super) fn multiply(&self, left: Float, right: Float, precision: Precision) -> Float {
        let product = left.times(right, self.has_one_operand, precision).rounded_product(precision);
        match self.site.role {
            Role::None | Role::Length | Role::Clamp | Role::Fraction => product,
            Role::AngleUnit => left
                .times(right.rounded_either_way(precision), false, precision)
                .rounded_product(precision),
            Role::MixStart => {
                let share = Float::new(1.0 - right.high, 1.0 - right.low);
                product.in_mix(left, share.magnitude(), precision)
            }
            Role::MixEnd => product.in_mix(left, right.magnitude(), precision),
        }
    }

    /// A comparison, `min` or `max`. Only these take infinities.
    fn on_numbers(
        &self,
        operator: Binary,
        operands: [Bound; 2],
        assumed: &mut Assumptions,
    ) -> Bound {
        let is_extreme = matches!(operator, Binary::MinFloat | Binary::MaxFloat);
        let precision = self.precision();
        let [Some(left), Some(right)] =
            operands.map(|operand| operand.numbers().map(|[low, high]| Float::new(low, high)))
        else {
            let open = if is_extreme { Bound::ANY } else { Bound::boolean(true, true) };
            return self.blame(open.into(), operands, Reason::NotFinite).bound;
        };
        if !left.is_finite() || !right.is_finite() {
            assumed.insert(Assumption::Infinity);
        }
        if !is_extreme {
            let [may_be_true, may_be_false] = self.compare(operator, left, right, precision);
            return Bound::boolean(may_be_true, may_be_false).blamed(self.cause(Reason::Threshold));
        }

        let extreme = if operator == Binary::MinFloat {
            left.min(right, precision)
        } else {
            left.max(right, precision)
        };
        let bound = match extreme.is_finite() {
            true => Bound::of_floats([extreme.low, extreme.high]),
            false if extreme.low == extreme.high => Bound::exact(extreme.low.to_bits()),
            false => operands[0].join(operands[1]),
        };
        self.blame(bound.into(), operands, reason_of(operator)).bound
    }

    /// Whether a comparison may be true, and whether it may be false.
    #[inline(always)]
    pub(super) fn compare(
        &self,
        operator: Binary,
        left: Float,
        right: Float,
        precision: Precision,
    ) -> [bool; 2] {
        let left = precision.flushed(left.low, left.high);
        let right = precision.flushed(right.low, right.high);
        let may_be_less = (left.low < right.high) & !self.has_one_operand;
        let may_be_greater = (left.high > right.low) & !self.has_one_operand;
        let may_be_equal = (left.low <= right.high) & (left.high >= right.low);
        match operator {
            Binary::LessFloat => [may_be_less, may_be_equal | may_be_greater],
            Binary::LessEqualFloat => [may_be_less | may_be_equal, may_be_greater],
            Binary::EqualFloat => [may_be_equal, may_be_less | may_be_greater],
            _ => [may_be_less | may_be_greater, may_be_equal],
        }
    }

    /// Gives a wide `result` the cause of its wider operand, or else this operation and `reason`.
    pub(super) fn blame(&self, result: Value, operands: [Bound; 2], reason: Reason) -> Value {
        let widths = operands
            .map(|operand| operand.floats().map_or(f32::INFINITY, |[low, high]| high - low));
        let causes = operands.map(|operand| Cause::to_word(operand.cause));
        let inherited = Cause::from_word(wider_cause(causes, widths));

        // What leaves its domain is opened here. A range that has grown until it overflows was not.
        let is_moderate = widths.iter().all(|&width| width < 1e18);
        let cause = match result.bound.form {
            Form::Any if is_moderate && reason != Reason::Threshold => {
                self.cause(Reason::NotFinite)
            }
            Form::Any => inherited.or(self.cause(Reason::NotFinite)),
            _ => inherited.or(self.cause(reason)),
        };
        Value { bound: result.bound.blamed(cause), ..result }
    }
}

/// Of two operands' causes, as words, that of the wider one which has any.
#[inline(always)]
pub(super) fn wider_cause([first, second]: [u32; 2], widths: [f32; 2]) -> u32 {
    if (second == 0) | ((first != 0) & (widths[0] >= widths[1])) { first } else { second }
}

/// Why the result of `operator` is wide, if its operands are not.
pub(super) fn reason_of(operator: Binary) -> Reason {
    match operator {
        Binary::AddFloat | Binary::SubtractFloat => Reason::Cancellation,
        Binary::Pow | Binary::Atan2 => Reason::Accuracy,
        _ if operator.is_integer() => Reason::Threshold,
        _ => Reason::Accumulation,
    }
}

#[inline(always)]
pub(super) fn negated(operand: Float, precision: Precision) -> Float {
    let negative = operand.negated();
    Float { chain: negative.chain, ..precision.flushed(negative.low, negative.high) }
}

/// The floats nearest to whole numbers. That of 0 has no sign.
fn whole_numbers([low, high]: [f64; 2]) -> Value {
    let range = [round_down(low), round_up(high)];
    if range[0] == range[1] { Bound::exact(range[0].to_bits()) } else { Bound::of_floats(range) }
        .into()
}

/// Whether a bound is one word, which an `f16` holds and which is not subnormal there.
fn is_a_half(bound: Bound) -> bool {
    let Form::Exact(bits) = bound.form else { return false };
    let narrow = half::narrow(bits);
    half::widen(narrow) == bits && !is_subnormal_half(narrow)
}

fn is_subnormal_half(bits: u32) -> bool {
    (1..0x400).contains(&(bits & 0x7fff))
}

/// The floats whose halves are the low 16 bits of `word`. A subnormal one may become zero.
pub(super) fn widened(word: Bound) -> Bound {
    const GREATEST: u32 = 0x7bff;
    let value = |bits| f32::from_bits(half::widen(bits));
    let halves = integer::binary(Binary::And, word, Bound::exact(0xffff));
    if let Some(bits) = halves.bits().filter(|&bits| !is_subnormal_half(bits)) {
        return Bound::exact(half::widen(bits));
    }
    let Some([low, high]) = halves.fields().signed_magnitudes(15, GREATEST, value) else {
        return Bound::ANY;
    };
    Value::from(Precision::HALF.flushed(low, high)).bound
}

/// The halves that these floats may be rounded to. Beyond the finite ones, the result is open.
fn to_halves(floats: Float) -> Float {
    let up = |value: f32| {
        let nearest = half::narrow(value.to_bits());
        let is_below = f32::from_bits(half::widen(nearest)) < value;
        let step = if value > 0.0 { 1 } else { u32::MAX };
        f32::from_bits(half::widen(if is_below { nearest.wrapping_add(step) } else { nearest }))
    };
    Precision::HALF.flushed(-up(-floats.low), up(floats.high))
}

/// One part of `frexp`, which WGSL defines for 0 and for normal floats.
fn frexp(part: Unary, operand: Float) -> Bound {
    let Float { low, high, .. } = operand;
    if operand.abs(Precision::SINGLE).low == 0.0 && operand.magnitude() != 0.0 {
        return Bound::ANY;
    }
    let [(low, first), (high, second)] = [low, high].map(libm::frexpf);
    match part {
        Unary::FrexpExponent => Bound::integers(first.min(second).into(), first.max(second).into()),
        _ if first == second => Bound::of_floats([low, high]),
        _ if low > 0.0 => Bound::of_floats([0.5, 1.0]),
        _ => Bound::of_floats([-1.0, -0.5]),
    }
}
