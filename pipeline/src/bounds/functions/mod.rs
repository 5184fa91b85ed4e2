//! All that a correct GPU may give for a transcendental function, over a range of arguments.
//!
//! The figures are those of WGSL's "Accuracy of Concrete Floating Point Expressions". The exact values
//! come from `libm`, so that a verdict is the same on every machine. Its error of one `f64` ULP
//! vanishes in the outward rounding.

mod exponential;
mod interval;
#[cfg(test)]
mod tests;
mod trigonometric;

use interval::{Interval, Precision};

use super::{Assumption, Assumptions, Bound};
use crate::math::Transcendental;

/// What `function` may give for an argument from `x[0]` to `x[1]`.
pub(crate) fn transcendental(
    function: Transcendental,
    x: [f32; 2],
    is_half: bool,
    assumptions: &mut Assumptions,
) -> Bound {
    bound(is_half, assumptions, |accuracy| {
        let x = accuracy.argument(x)?;
        match function {
            Transcendental::Sin => Some(accuracy.sin(x)),
            Transcendental::Cos => Some(accuracy.cos(x)),
            Transcendental::Tan => accuracy.tan(x),
            Transcendental::Asin => accuracy.asin(x),
            Transcendental::Acos => accuracy.acos(x),
            Transcendental::Atan => accuracy.atan(x),
            Transcendental::Sinh => accuracy.sinh(x),
            Transcendental::Cosh => accuracy.cosh(x),
            Transcendental::Tanh => accuracy.tanh(x),
            Transcendental::Asinh => accuracy.asinh(x),
            Transcendental::Acosh => accuracy.acosh(x),
            Transcendental::Atanh => accuracy.atanh(x),
            Transcendental::Exp => accuracy.exp(x),
            Transcendental::Exp2 => accuracy.exp2(x),
            Transcendental::Log => accuracy.log(x),
            Transcendental::Log2 => accuracy.log2(x),
        }
    })
}

/// What `pow` may give for a base and an exponent in these ranges.
pub(crate) fn pow(
    base: [f32; 2],
    exponent: [f32; 2],
    is_half: bool,
    assumptions: &mut Assumptions,
) -> Bound {
    bound(is_half, assumptions, |accuracy| {
        accuracy.pow(accuracy.argument(base)?, accuracy.argument(exponent)?)
    })
}

/// What `atan2` may give for a point (x, y) in these ranges.
pub(crate) fn atan2(
    y: [f32; 2],
    x: [f32; 2],
    is_half: bool,
    assumptions: &mut Assumptions,
) -> Bound {
    bound(is_half, assumptions, |accuracy| {
        accuracy.atan2(accuracy.argument(y)?, accuracy.argument(x)?)
    })
}

/// The bound of a `formula`. One that allows anything rests on no assumption.
fn bound(
    is_half: bool,
    assumptions: &mut Assumptions,
    formula: impl FnOnce(&mut Accuracy) -> Option<Interval>,
) -> Bound {
    let mut accuracy = Accuracy { float: Precision::of(is_half), assumed: Assumptions::default() };
    let Some(allowed) = formula(&mut accuracy) else { return Bound::ANY };
    assumptions.merge(accuracy.assumed);
    Bound::between(allowed.low, allowed.high)
}

/// The built-in functions of one type. Each gives `None` where its result may be anything.
struct Accuracy {
    float: Precision,
    assumed: Assumptions,
}

impl Accuracy {
    /// What a function may take an argument in this `range` for.
    fn argument(&self, range: [f32; 2]) -> Option<Interval> {
        range.iter().all(|end| end.is_finite()).then(|| self.float.flushed(range.into()))
    }

    /// The part of `allowed` that a function which is never negative may give.
    fn not_negative(&mut self, allowed: Interval) -> Interval {
        if allowed.low < 0.0 {
            self.assumed.insert(Assumption::NotNegative);
        }
        Interval { low: allowed.low.max(0.0), ..allowed }
    }

    /// Inherited from `1 / inverseSqrt(x)`, where `inverseSqrt` has 2 ULP.
    fn sqrt(&mut self, x: Interval) -> Option<Interval> {
        let float = self.float;
        if x.low < 0.0 {
            return None;
        }
        let normal = Interval { low: x.low.max(float.tiny), high: x.high.max(float.tiny) };
        let inverse = float.within_ulps(normal.map(|value| 1.0 / value.sqrt()), 2.0)?;
        let root = float.divide(Interval::point(1.0), inverse)?;
        if x.low >= float.tiny {
            return Some(root);
        }
        self.assumed.insert(Assumption::RootOfZero);
        Some(Interval { low: 0.0, high: if x.high == 0.0 { 0.0 } else { root.high } })
    }
}
