//! The common cases of `operations`, for a vector of lanes at once.
//!
//! Each kernel returns a bit for each lane that it has not done: one with an unusual operand, or whose
//! result is open or takes an assumption.

use refrast_reference::simd::Vectorizer;

use super::float::{Float, Precision};
use super::operations::{Operation, is_wide, negated, reason_of, wider_cause};
use super::vector::{Plane, Vector};
use super::{Assumption, Assumptions, Cause, Reason};
use crate::lanes::VECTOR;
use crate::numbers::{Exact, Lanewise, Numbers};
use crate::program::{Binary, Unary};

const SINGLE: Precision = Precision::SINGLE;

/// Every lane.
const ALL: u16 = u16::MAX;

/// One instruction on one vector.
pub(super) struct Kernel<'a, const K: usize> {
    pub(super) vectorizer: Vectorizer,
    pub(super) operation: &'a Operation,
    pub(super) operands: [&'a Vector; K],
    pub(super) result: &'a mut Vector,
}

impl<const K: usize> Lanewise<u32, K> for &mut Kernel<'_, K> {
    #[inline(always)]
    fn map(self, operation: impl Fn([u32; K]) -> u32) {
        let mut words = [0; VECTOR];
        for (lane, word) in words.iter_mut().enumerate() {
            let mut operands = [0; K];
            for (operand, vector) in operands.iter_mut().zip(self.operands) {
                *operand = vector.words[0][lane];
            }
            *word = operation(operands);
        }
        self.result.set_all_exact(words);
    }

    fn map_runs(self, operation: impl Fn([&[u32]; K], &mut [u32])) {
        let mut words = [0; VECTOR];
        operation(self.operands.map(|operand| &operand.words[0][..]), &mut words);
        self.result.set_all_exact(words);
    }
}

impl Kernel<'_, 1> {
    pub(super) fn unary(&mut self, operator: Unary, assumed: Assumptions) -> u16 {
        use Unary::*;
        let [operand] = self.operands;
        if self.operation.site.is_half {
            return ALL;
        }
        match operator {
            Copy => {
                self.result.copy(operand);
                0
            }
            _ if operator.is_integer() => {
                Exact::new().unary(operator, self);
                operand.inexact_lanes()
            }
            SignedToFloat | UnsignedToFloat => {
                // Below 2²⁴ every whole number is a float.
                Exact::new().unary(operator, &mut *self);
                let floats: &Plane<f32> = bytemuck::cast_ref(&self.result.words[0]);
                operand.inexact_lanes() | lanes_where(|lane| floats[lane].abs() >= 16_777_216.0)
            }
            FloatToSigned | FloatToUnsigned => {
                // Both ends have the same whole part, or else the lane is left.
                Exact::new().unary(operator, &mut *self);
                self.vectorizer.run(
                    #[inline(always)]
                    || {
                        lanes_where(|lane| {
                            let float = operand.float(lane);
                            !float.is_finite() | (float.low.trunc() != float.high.trunc())
                        })
                    },
                )
            }
            NegateFloat => self.floats(|[x]| negated(x, SINGLE)),
            AbsFloat if self.operation.site.role == Default::default() => {
                self.floats(|[x]| x.abs(SINGLE))
            }
            Floor => self.floats(|[x]| decided(x.rising(SINGLE, f32::floor))),
            Trunc => self.floats(|[x]| decided(x.rising(SINGLE, f32::trunc))),
            Round => self.floats(|[x]| decided(x.rising(SINGLE, f32::round_ties_even))),
            Sqrt if assumed.contains(Assumption::RootOfZero) => self.floats(|[x]| x.sqrt(SINGLE)),
            Sqrt => self.floats(|[x]| x.sqrt(SINGLE)) | lanes_near_zero(self.result),
            InverseSqrt => self.floats(|[x]| x.inverse_sqrt(SINGLE)),
            _ => ALL,
        }
    }

    #[inline(always)]
    fn floats(&mut self, operation: impl Fn([Float; 1]) -> Float) -> u16 {
        let [operand] = self.operands;
        let own = self.operation.cause(Reason::Accumulation);
        let operation = |[x, _]: [Float; 2]| operation([x]);
        floats(self.vectorizer, [operand; 2], self.result, own, operation)
    }
}

impl Kernel<'_, 2> {
    pub(super) fn binary(&mut self, operator: Binary, assumed: Assumptions) -> u16 {
        use Binary::*;
        let [left, right] = self.operands;
        let operation = self.operation;
        if operator.is_integer() {
            Exact::new().binary(operator, self);
            return left.inexact_lanes() | right.inexact_lanes();
        }
        if operation.site.is_half {
            return ALL;
        }

        let own = operation.cause(reason_of(operator));
        macro_rules! floats {
            (|$x:ident, $y:ident| $result:expr) => {
                floats(
                    self.vectorizer,
                    self.operands,
                    self.result,
                    own,
                    #[inline(always)]
                    |[$x, $y]| $result,
                )
            };
        }
        match operator {
            AddFloat => floats!(|x, y| x.add(y, SINGLE)),
            SubtractFloat => floats!(|x, y| x.add(y.negated(), SINGLE)),
            MultiplyFloat if operation.site.role == Default::default() => {
                let is_square = operation.has_one_operand;
                floats!(|x, y| x.multiply(y, is_square, SINGLE))
            }
            MultiplyFloat => floats!(|x, y| operation.multiply(x, y, SINGLE)),
            DivideFloat => {
                let is_assumed = assumed.contains(Assumption::ZeroQuotient);
                floats!(|x, y| x.divide(y, SINGLE))
                    | if is_assumed { 0 } else { lanes_near_zero(left) }
            }
            MinFloat => floats!(|x, y| x.min(y, SINGLE)),
            MaxFloat => floats!(|x, y| x.max(y, SINGLE)),
            EqualFloat | NotEqualFloat | LessFloat | LessEqualFloat => self.compare(operator),
            _ => ALL,
        }
    }

    #[inline(never)]
    fn compare(&mut self, operator: Binary) -> u16 {
        let [left, right] = self.operands;
        let operation = *self.operation;
        let result = &mut *self.result;
        self.vectorizer.run(
            #[inline(always)]
            || {
                let mut outcomes = [0; VECTOR];
                let mut is_left = [0; VECTOR];
                for lane in 0..VECTOR {
                    let x = left.float(lane);
                    let y = right.float(lane);
                    let [may_be_true, may_be_false] = operation.compare(operator, x, y, SINGLE);
                    outcomes[lane] = may_be_true.into();
                    is_left[lane] =
                        u32::from((may_be_true & may_be_false) | !x.is_finite() | !y.is_finite());
                }
                result.set_all_exact(outcomes);
                lanes_of_flags(&is_left)
            },
        )
    }
}

impl Kernel<'_, 3> {
    pub(super) fn select(&mut self) -> u16 {
        let [condition, accept, reject] = self.operands;
        let is_accepted = lanes_where(|lane| condition.words[0][lane] != 0);
        match is_accepted {
            0 => self.result.copy(reject),
            ALL => self.result.copy(accept),
            _ => {
                self.result.copy(reject);
                self.result.blend(accept, is_accepted);
            }
        }
        condition.inexact_lanes()
    }
}

/// Applies an `operation` on floats. A result that becomes wide in it gets the cause `own`.
#[inline(never)]
fn floats(
    vectorizer: Vectorizer,
    [left, right]: [&Vector; 2],
    result: &mut Vector,
    own: Option<Cause>,
    operation: impl Fn([Float; 2]) -> Float,
) -> u16 {
    /// Its arguments tell the compiler that the result overlaps no operand.
    #[inline(always)]
    fn each_lane(
        left: &Vector,
        right: &Vector,
        result: &mut Vector,
        own: u32,
        operation: impl Fn([Float; 2]) -> Float,
    ) -> u16 {
        let mut is_left = [0; VECTOR];
        for (lane, is_left) in is_left.iter_mut().enumerate() {
            let x = left.float(lane);
            let y = right.float(lane);
            let float = operation([x, y]);
            let inherited = wider_cause(
                [left.cause(lane), right.cause(lane)],
                [x.high - x.low, y.high - y.low],
            );
            let cause = if inherited == 0 { own } else { inherited };
            result.set_float(lane, float, if is_wide(float) { cause } else { 0 });
            *is_left = u32::from(!(x.is_finite() & y.is_finite() & float.is_finite()));
        }
        lanes_of_flags(&is_left)
    }
    vectorizer.run(
        #[inline(always)]
        || each_lane(left, right, result, Cause::to_word(own), operation),
    )
}

/// A whole number, if there is only one. Otherwise the lane is left.
#[inline(always)]
fn decided(wholes: Float) -> Float {
    Float::new(wholes.low, if wholes.low == wholes.high { wholes.high } else { f32::NAN })
}

/// The lanes whose range ends at 0.
fn lanes_near_zero(vector: &Vector) -> u16 {
    lanes_where(|lane| (vector.float(lane).low == 0.0) | (vector.float(lane).high == 0.0))
}

#[inline(always)]
fn lanes_where(holds: impl Fn(usize) -> bool) -> u16 {
    let mut flags = [0; VECTOR];
    for (lane, flag) in flags.iter_mut().enumerate() {
        *flag = holds(lane).into();
    }
    lanes_of_flags(&flags)
}

/// A bit for each of `flags` that is 1.
#[inline(always)]
fn lanes_of_flags(flags: &Plane<u32>) -> u16 {
    // Mostly there is none.
    if flags.iter().fold(0, |any, flag| any | flag) == 0 {
        return 0;
    }
    (0..VECTOR).fold(0, |lanes, lane| lanes | (flags[lane] as u16) << lane)
}
