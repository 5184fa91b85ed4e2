//! The common cases of `operations`, for a block of lanes at once.
//!
//! Each kernel returns a bit for each lane that it has not done: one with an unusual operand, or whose
//! result is open or takes an assumption.

use refrast_reference::simd::Vectorizer;

use super::float::{Chain, Float, Precision};
use super::operations::{Operation, is_wide, negated, reason_of, wider_cause};
use super::planes::Planes;
use super::{Assumption, Assumptions, Cause, Reason};
use crate::lanes::{BLOCK, Block, lanes_where};
use crate::numbers::{Exact, Lanewise};
use crate::program::{Binary, Role, Unary};

const SINGLE: Precision = Precision::SINGLE;

/// Every lane.
const ALL: u64 = u64::MAX;

/// One instruction on one block.
pub(super) struct Kernel<'a, const K: usize> {
    pub(super) vectorizer: Vectorizer,
    pub(super) operation: &'a Operation,
    pub(super) operands: [&'a Planes; K],
    pub(super) result: &'a mut Planes,
}

impl<const K: usize> Lanewise<u32, K> for &mut Kernel<'_, K> {
    #[inline(always)]
    fn map(self, operation: impl Fn([u32; K]) -> u32) {
        let mut words = [0; BLOCK];
        for (lane, word) in words.iter_mut().enumerate() {
            let mut operands = [0; K];
            for (operand, planes) in operands.iter_mut().zip(self.operands) {
                *operand = planes.words[0][lane];
            }
            *word = operation(operands);
        }
        self.result.set_all_exact(words);
    }

    fn map_runs(self, operation: impl Fn([&[u32]; K], &mut [u32])) {
        let mut words = [0; BLOCK];
        operation(self.operands.map(|operand| &operand.words[0][..]), &mut words);
        self.result.set_all_exact(words);
    }
}

impl Kernel<'_, 1> {
    pub(super) fn unary(&mut self, operator: Unary, assumed: Assumptions) -> u64 {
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
                let floats: &Block<f32> = bytemuck::cast_ref(&self.result.words[0]);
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
            NegateFloat => self.floats(Reason::Accumulation, |[x]| negated(x, SINGLE)),
            AbsFloat if self.operation.site.role == Role::None => {
                self.floats(Reason::Accumulation, |[x]| x.abs(SINGLE))
            }
            Floor => self.wholes(f32::floor),
            Trunc => self.wholes(f32::trunc),
            Round => self.wholes(f32::round_ties_even),
            Sqrt => {
                let left = self.floats(
                    Reason::Accumulation,
                    #[inline(always)]
                    |[x]| x.sqrt(SINGLE),
                );
                let is_assumed = assumed.contains(Assumption::RootOfZero);
                left | if is_assumed { 0 } else { lanes_near_zero(self.result) }
            }
            InverseSqrt => self.floats(
                Reason::Accumulation,
                #[inline(always)]
                |[x]| x.inverse_sqrt(SINGLE),
            ),
            _ => ALL,
        }
    }

    /// Rounds to whole numbers. A lane that may give several is left.
    #[inline(always)]
    fn wholes(&mut self, round: impl Fn(f32) -> f32 + Copy) -> u64 {
        self.floats(
            Reason::Threshold,
            #[inline(always)]
            move |[x]| {
                let Float { low, high, .. } = x.rising(SINGLE, round);
                Float::new(low, if low == high { high } else { f32::NAN })
            },
        )
    }
}

impl Kernel<'_, 2> {
    pub(super) fn binary(&mut self, operator: Binary, assumed: Assumptions) -> u64 {
        use Binary::*;
        let [left, right] = self.operands;
        let operation = *self.operation;
        if operator.is_integer() {
            Exact::new().binary(operator, self);
            return left.inexact_lanes() | right.inexact_lanes();
        }
        if operation.site.is_half {
            return ALL;
        }

        let is_square = operation.has_one_operand;
        let sum = inlined(
            #[inline(always)]
            |chain| chain.rounded_sum(SINGLE),
        );
        let product = inlined(
            #[inline(always)]
            |chain| chain.rounded_product(SINGLE),
        );
        let reason = reason_of(operator);
        match operator {
            AddFloat => self.chain(
                reason,
                #[inline(always)]
                |x, y| x.plus(y, SINGLE),
                sum,
            ),
            SubtractFloat => {
                let is_fraction = operation.site.role == Role::Fraction;
                let is_undecided = |lane| right.float(lane).low < right.float(lane).high;
                let floors = if is_fraction { lanes_where(is_undecided) } else { 0 };
                floors
                    | self.chain(
                        reason,
                        #[inline(always)]
                        |x, y| x.plus(y.negated(), SINGLE),
                        sum,
                    )
            }
            MultiplyFloat if operation.site.role == Role::None => self.chain(
                reason,
                #[inline(always)]
                move |x, y| x.times(y, is_square, SINGLE),
                product,
            ),
            MultiplyFloat => self.floats(
                reason,
                #[inline(always)]
                move |[x, y]| operation.multiply(x, y, SINGLE),
            ),
            DivideFloat => {
                let is_assumed = assumed.contains(Assumption::ZeroQuotient);
                let zeros = if is_assumed { 0 } else { lanes_near_zero(left) };
                zeros
                    | self.chain(
                        reason,
                        #[inline(always)]
                        |x, y| x.over(y, SINGLE),
                        product,
                    )
            }
            MinFloat => self.floats(reason, |[x, y]| x.min(y, SINGLE)),
            MaxFloat => self.floats(reason, |[x, y]| x.max(y, SINGLE)),
            EqualFloat | NotEqualFloat | LessFloat | LessEqualFloat => self.compare(operator),
            _ => ALL,
        }
    }

    /// Joins the operands in a chain, and then rounds that. In one loop, each lane would wait on one
    /// long line of dependent operations.
    #[inline(never)]
    fn chain(
        &mut self,
        reason: Reason,
        join: impl Fn(Float, Float) -> Chain,
        round: impl Fn(Chain) -> Float,
    ) -> u64 {
        let [left, right] = self.operands;
        let result = &mut *self.result;
        self.vectorizer.run(
            #[inline(always)]
            move || {
                each_lane(
                    left,
                    right,
                    result,
                    #[inline(always)]
                    move |result, lane, x, y| result.set_chain(lane, join(x, y)),
                );
                for lane in 0..BLOCK {
                    result.set_range(lane, round(result.float(lane).chain));
                }
            },
        );
        blame(self.vectorizer, self.operands, self.result, self.operation.cause(reason))
    }

    #[inline(never)]
    fn compare(&mut self, operator: Binary) -> u64 {
        let [left, right] = self.operands;
        let operation = *self.operation;
        let result = &mut *self.result;
        self.vectorizer.run(
            #[inline(always)]
            || {
                let mut outcomes = [0; BLOCK];
                let mut is_left = [0_u32; BLOCK];
                for lane in 0..BLOCK {
                    let x = left.float(lane);
                    let y = right.float(lane);
                    let [may_be_true, may_be_false] = operation.compare(operator, x, y, SINGLE);
                    outcomes[lane] = may_be_true.into();
                    is_left[lane] =
                        u32::from((may_be_true & may_be_false) | !x.is_finite() | !y.is_finite());
                }
                result.set_all_exact(outcomes);
                lanes_where(|lane| is_left[lane] != 0)
            },
        )
    }
}

impl Kernel<'_, 3> {
    pub(super) fn select(&mut self) -> u64 {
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

impl<const K: usize> Kernel<'_, K> {
    /// Applies an `operation` on floats. If that makes a result wide, it is for this `reason`.
    #[inline(never)]
    fn floats(&mut self, reason: Reason, operation: impl Fn([Float; K]) -> Float) -> u64 {
        let ends @ [left, right] = [self.operands[0], self.operands[K - 1]];
        let result = &mut *self.result;
        self.vectorizer.run(
            #[inline(always)]
            move || {
                each_lane(
                    left,
                    right,
                    result,
                    #[inline(always)]
                    move |result, lane, x, y| {
                        let mut operands = [x; K];
                        operands[K - 1] = y;
                        result.set_float(lane, operation(operands), 0);
                    },
                );
            },
        );
        blame(self.vectorizer, ends, self.result, self.operation.cause(reason))
    }
}

/// Gives each wide result the cause of an operand, or else its `own`. Returns the lanes in which the
/// result or an operand is not finite.
#[inline(never)]
fn blame(
    vectorizer: Vectorizer,
    [left, right]: [&Planes; 2],
    result: &mut Planes,
    own: Option<Cause>,
) -> u64 {
    vectorizer.run(
        #[inline(always)]
        || {
            let mut causes = [0; BLOCK];
            let mut is_left = [0_u32; BLOCK];
            for lane in 0..BLOCK {
                let x = left.float(lane);
                let y = right.float(lane);
                let float = result.float(lane);
                let widths = [x.high - x.low, y.high - y.low];
                let inherited = wider_cause([left.cause(lane), right.cause(lane)], widths);
                let cause = if inherited == 0 { Cause::to_word(own) } else { inherited };
                causes[lane] = if is_wide(float) { cause } else { 0 };
                is_left[lane] = u32::from(!(x.is_finite() & y.is_finite() & float.is_finite()));
            }
            result.causes = causes;
            lanes_where(|lane| is_left[lane] != 0)
        },
    )
}

/// The closure itself. Only as an argument may it have an attribute.
fn inlined<F: Fn(Chain) -> Float>(round: F) -> F {
    round
}

/// Has `set` do each lane. Its arguments tell the compiler that the result overlaps no operand.
#[inline(always)]
fn each_lane(
    left: &Planes,
    right: &Planes,
    result: &mut Planes,
    set: impl Fn(&mut Planes, usize, Float, Float),
) {
    for lane in 0..BLOCK {
        set(result, lane, left.float(lane), right.float(lane));
    }
}

/// The lanes whose range ends at 0.
fn lanes_near_zero(planes: &Planes) -> u64 {
    lanes_where(|lane| (planes.float(lane).low == 0.0) | (planes.float(lane).high == 0.0))
}
