//! A range of numbers with exact ends.

use crate::Bounded;

/// The numbers from `low` to `high`.
///
/// A [`Bounded`] keeps a middle and a radius, from which the ends come back rounded. That will not
/// do for a depth test, which must know that a depth clamped to 1 is not above 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    /// From 0 to 1.
    pub const UNIT: Self = Self { low: 0.0, high: 1.0 };

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// What `bound` allows, once it is clamped to 0 to 1.
    pub fn saturated(bound: Bounded) -> Self {
        Self { low: bound.low().clamp(0.0, 1.0), high: bound.high().clamp(0.0, 1.0) }
    }

    /// Both intervals, and all between them.
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The image under a function that never decreases.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self { low: function(self.low), high: function(self.high) }
    }

    /// The interval with each end moved outward to a multiple of 1 / `divisions`.
    pub fn rounded_outward(self, divisions: f64) -> Self {
        Self {
            low: (self.low * divisions).floor() / divisions,
            high: (self.high * divisions).ceil() / divisions,
        }
    }
}

impl From<Interval> for Bounded {
    fn from(interval: Interval) -> Self {
        Self::between(interval.low, interval.high)
    }
}
