//! Bounds on the values of a fragment.

use crate::Bounded;

/// The bounds on the four channels of a colour.
pub(crate) type Color = [Bounded; 4];

/// Any value at all.
pub(crate) const OPEN: Bounded = Bounded { value: 0.0, error: f64::INFINITY };
