//! Decisions on a number that may be in doubt, or may not be finite.

use crate::real::{Real, Vector};

/// `then()` if `value` is above 0, and else `otherwise()`. `value` must not be NaN.
#[inline(always)]
pub(super) fn if_positive<R: Real>(
    value: R,
    then: impl Fn() -> Vector<R, 4>,
    otherwise: impl Fn() -> Vector<R, 4>,
) -> Vector<R, 4> {
    // A floor is the one decision of a `Real` that yields a vector, and runs only what it needs.
    (-value.saturate()).at_floor(|floor| if floor < 0 { then() } else { otherwise() })
}

/// `value` clamped to ±`limit`, or 0 if it is NaN, as in Direct3D.
#[inline(always)]
pub(super) fn within<R: Real>(value: R, limit: f32) -> R {
    let zero = R::from(0.0);
    let if_below_limit = value.if_less(-limit, (-limit).into(), value);
    // NaN is less than nothing and greater than nothing.
    let otherwise = zero.if_less(value, limit.into(), zero);
    value.if_less(limit, if_below_limit, otherwise)
}

/// The nearest finite number, or 0 for NaN.
#[inline(always)]
pub(super) fn finite<R: Real>(value: R) -> R {
    within(value, f32::MAX)
}
