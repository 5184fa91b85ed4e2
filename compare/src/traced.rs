//! First-order error analysis of a long computation, after Linnainmaa (1976).
//!
//! [`Bounded`] forgets that errors cancel, so over a chain of corrections its bounds grow without
//! limit. Here every operation is recorded instead. One sweep backward then gives the derivative of a
//! result by each rounding, and the bound is the sum of each rounding times that derivative.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use refrast_reference::real::{Real, Vector};

use crate::Bounded;

/// Room for the terms of second order. They are smaller than the first by the share of a value that
/// is in doubt, so this holds while that share stays below one half.
const HIGHER_ORDERS: f64 = 2.0;

/// How many results one sweep serves.
const LANES: usize = 12;

/// A comparison whose sides differ by more than this share of the largest input is not examined.
const CLEAR_CUT: f64 = 1.0 / 64.0;

/// A number on the tape of this thread.
#[derive(Clone, Copy)]
pub(crate) struct Traced {
    value: f64,
    node: u32,
}

/// An operation: its operands, its derivative by each, and the most that it rounds by.
struct Node {
    operands: [u32; 2],
    slopes: [f64; 2],
    rounding: f64,
}

#[derive(Default)]
struct Tape {
    /// Node 0 stands for every input.
    nodes: Vec<Node>,
    /// The difference that each comparison looked at.
    decisions: Vec<Traced>,
}

thread_local!(static TAPE: RefCell<Tape> = RefCell::default());

/// Bounds on the results of `compute`, or `None` if rounding could tip one of its comparisons. `scale`
/// is the size of its inputs.
pub(crate) fn bounds(scale: f64, compute: impl FnOnce() -> Vec<Traced>) -> Option<Vec<Bounded>> {
    TAPE.set(Tape::default());
    Traced::record(0.0, [0.0.into(); 2], [0.0; 2], 0.0);
    let results = compute();
    let Tape { nodes, mut decisions } = TAPE.take();
    decisions.retain(|it| it.value.abs() <= CLEAR_CUT * scale);
    let bounded = |values: &[Traced]| -> Vec<_> {
        values.chunks(LANES).flat_map(|lanes| sweep(&nodes, lanes)).collect()
    };
    bounded(&decisions).iter().all(|it| !it.admits(0.0)).then(|| bounded(&results))
}

fn sweep(nodes: &[Node], results: &[Traced]) -> Vec<Bounded> {
    let end = results.iter().map(|it| it.node as usize + 1).max().unwrap_or(0);
    let (mut derivatives, mut errors) = (vec![[0.0; LANES]; end], [0.0; LANES]);
    results.iter().enumerate().for_each(|(lane, it)| derivatives[it.node as usize][lane] = 1.0);
    for (index, node) in nodes[..end].iter().enumerate().skip(1).rev() {
        let own = derivatives[index];
        (0..LANES).for_each(|lane| errors[lane] += f64::abs(own[lane]) * node.rounding);
        for (&operand, slope) in node.operands.iter().zip(node.slopes) {
            let operand = &mut derivatives[operand as usize];
            (0..LANES).for_each(|lane| operand[lane] += own[lane] * slope);
        }
    }
    results
        .iter()
        .zip(errors)
        .map(|(it, error)| Bounded::new(it.value, HIGHER_ORDERS * error))
        .collect()
}

impl Traced {
    fn record(value: f64, operands: [Self; 2], slopes: [f64; 2], rounding: f64) -> Self {
        TAPE.with_borrow_mut(|tape| {
            tape.nodes.push(Node { operands: operands.map(|it| it.node), slopes, rounding });
            Self { value, node: tape.nodes.len() as u32 - 1 }
        })
    }

    /// The result of an operation that is accurate to `ulps`.
    fn rounded(value: f64, ulps: f64, operands: [Self; 2], slopes: [f64; 2]) -> Self {
        Self::record(value, operands, slopes, Bounded::new(value, 0.0).rounded(ulps).error)
    }

    /// Whether this is less than `other`, noted for [`bounds`] to examine.
    fn decide(self, other: Self) -> bool {
        let difference = Self::record(self.value - other.value, [self, other], [1.0, -1.0], 0.0);
        TAPE.with_borrow_mut(|tape| {
            if tape.decisions.last().is_none_or(|last| last.value != difference.value) {
                tape.decisions.push(difference);
            }
        });
        difference.value < 0.0
    }
}

impl From<f32> for Traced {
    fn from(input: f32) -> Self {
        Self { value: input.into(), node: 0 }
    }
}

impl Neg for Traced {
    type Output = Self;

    fn neg(self) -> Self {
        Self::record(-self.value, [self; 2], [-1.0, 0.0], 0.0)
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident, $ulps:literal, $slopes:expr;)+) => {$(
        impl $operator for Traced {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                let slopes: fn(f64, f64) -> [f64; 2] = $slopes;
                Self::rounded(self.value.$method(other.value), $ulps, [self, other], slopes(self.value, other.value))
            }
        }

        impl $operator<f32> for Traced {
            type Output = Self;

            fn $method(self, input: f32) -> Self {
                self.$method(Self::from(input))
            }
        }
    )+};
}

operators! {
    Add add, 1.0, |_, _| [1.0, 1.0];
    Sub sub, 1.0, |_, _| [1.0, -1.0];
    Mul mul, 1.0, |a, b| [b, a];
    Div div, 2.5, |a, b| [1.0 / b, -a / (b * b)];
}

impl Real for Traced {
    fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        let terms: Vec<_> = terms.into_iter().collect();
        let exact = |sum: Self, &term: &Self| {
            Self::record(sum.value + term.value, [sum, term], [1.0; 2], 0.0)
        };
        let Some((last, others)) = terms.split_last() else { return 0.0.into() };
        let rounding = Bounded::sum(terms.iter().map(|it| Bounded::new(it.value, 0.0))).error;
        let others = others
            .split_first()
            .map_or(0.0.into(), |(&first, rest)| rest.iter().fold(first, exact));
        Self::record(others.value + last.value, [others, *last], [1.0; 2], rounding)
    }

    fn if_less(self, other: impl Into<Self>, then: Self, otherwise: Self) -> Self {
        if self.decide(other.into()) { then } else { otherwise }
    }

    fn at_floor<const N: usize>(self, result: impl Fn(i32) -> Vector<Self, N>) -> Vector<Self, N> {
        self.decide((self.value.round() as f32).into());
        result(self.value.floor() as i32)
    }

    // These two are continuous, so a tie needs no decision. Only the winner's error is carried on.
    fn min(self, other: impl Into<Self>) -> Self {
        Some(other.into()).filter(|other| other.value < self.value).unwrap_or(self)
    }

    fn max(self, other: impl Into<Self>) -> Self {
        Some(other.into()).filter(|other| other.value > self.value).unwrap_or(self)
    }

    fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        Self::rounded(root, 4.5, [self; 2], [0.5 / root.max(f32::MIN_POSITIVE.into()), 0.0])
    }

    fn exp2(self) -> Self {
        let power = Real::exp2(Bounded::new(self.value, 0.0));
        Self::record(
            power.value,
            [self; 2],
            [power.value * std::f64::consts::LN_2, 0.0],
            power.error,
        )
    }

    fn log2(self) -> Self {
        let logarithm = Real::log2(Bounded::new(self.value, 0.0));
        Self::record(
            logarithm.value,
            [self; 2],
            [std::f64::consts::LOG2_E / self.value, 0.0],
            logarithm.error,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Newton's square root forgets its earlier errors, which intervals cannot.
    fn root<R: Real>(square: f32) -> R {
        (0..40).fold(R::from(1.0), |x, _| x - (x * x - square) / (x * 2.0))
    }

    #[test]
    fn a_bound_stays_tight_where_intervals_explode() {
        let bound = bounds(1.0, || vec![root(2.0)]).unwrap()[0];
        assert!(bound.admits(root::<f32>(2.0).into()) && bound.error < 1e-6);
        assert!(root::<Bounded>(2.0).error > 1.0);
    }

    #[test]
    fn a_comparison_in_doubt_gives_no_bound() {
        let against = |limit: f32| {
            bounds(1.0, || vec![root::<Traced>(4.0).if_less(limit, 0.0.into(), 1.0.into())])
        };
        assert!(against(2.0).is_none() && against(2.001).is_some());
    }
}
