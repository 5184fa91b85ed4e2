//! The trigonometric functions and their inverses.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::Accuracy;
use super::interval::{Interval, at_corners};
use crate::bounds::Assumption;

/// The absolute error of Direct3D 11's `sincos`, for angles up to [`DIRECT3D_ANGLE`].
const DIRECT3D_ERROR: f64 = 0.0008;
const DIRECT3D_ANGLE: f64 = 100.0 * PI;

impl Accuracy {
    pub(super) fn sin(&mut self, x: Interval) -> Interval {
        self.wave(x, libm::sin, FRAC_PI_2)
    }

    pub(super) fn cos(&mut self, x: Interval) -> Interval {
        self.wave(x, libm::cos, 0.0)
    }

    /// Inherited from `sin(x) / cos(x)`.
    pub(super) fn tan(&mut self, x: Interval) -> Option<Interval> {
        let sin = self.float.rounded(self.sin(x))?;
        let cos = self.float.rounded(self.cos(x))?;
        self.float.divide(sin, cos)
    }

    /// A sine or a cosine, which has a `crest` at that angle.
    fn wave(&mut self, x: Interval, function: fn(f64) -> f64, crest: f64) -> Interval {
        let float = self.float;

        // WGSL bounds the absolute error within ±π only.
        let mut error = float.figure(1.0 / 2048.0, 1.0 / 128.0);
        let mut angles = x;
        let is_direct3d = !float.is_half && x.magnitude() <= DIRECT3D_ANGLE;
        if x.magnitude() > PI {
            error = error.max(DIRECT3D_ERROR);
            self.assumed.insert(if is_direct3d {
                Assumption::WideAngle
            } else {
                Assumption::HugeAngle
            });
            if !is_direct3d {
                // Hardware reduces an angle by a product with 1/2π. The constant and the product
                // are each rounded once.
                angles = x.widened(2.0 * float.epsilon * x.magnitude());
            }
        }

        // The extremes are at the ends, or at a crest or a trough between them.
        let mut exact = angles.map(function);
        if angles.low < angles.high {
            let passes =
                |angle: f64| angle + ((angles.low - angle) / TAU).ceil() * TAU <= angles.high;
            if passes(crest) {
                exact.high = 1.0;
            }
            if passes(crest + PI) {
                exact.low = -1.0;
            }
        }
        float.neighbours(exact).widened(error)
    }

    /// The worse of an absolute error, and what `atan2(x, sqrt(1 - x * x))` gives.
    pub(super) fn asin(&mut self, x: Interval) -> Option<Interval> {
        let cosine = self.other_leg(x)?;
        let absolute =
            self.float.neighbours(x.map(libm::asin)).widened(self.float.figure(6.81e-5, 3.91e-3));
        Some(self.angle(x, cosine)?.hull(absolute))
    }

    /// The worse of an absolute error, and what `atan2(sqrt(1 - x * x), x)` gives.
    pub(super) fn acos(&mut self, x: Interval) -> Option<Interval> {
        let sine = self.other_leg(x)?;
        let absolute =
            self.float.neighbours(x.map(libm::acos)).widened(self.float.figure(6.77e-5, 3.91e-3));
        let allowed = self.angle(sine, x)?.hull(absolute);
        Some(self.not_negative(allowed))
    }

    /// `sqrt(1 - x * x)`, for an x within ±1.
    fn other_leg(&mut self, x: Interval) -> Option<Interval> {
        if x.magnitude() > 1.0 {
            return None;
        }
        let square = self.float.square(x)?;
        self.sqrt(self.float.add(Interval::point(1.0), square.negated())?)
    }

    pub(super) fn atan(&self, x: Interval) -> Option<Interval> {
        self.float.within_ulps(x.map(libm::atan), self.arctangent_ulps())
    }

    pub(super) fn atan2(&mut self, y: Interval, x: Interval) -> Option<Interval> {
        let float = self.float;
        let may_be_on_x_axis = y.least_magnitude() == 0.0;
        let may_be_origin = may_be_on_x_axis && x.least_magnitude() == 0.0;
        if may_be_origin || x.magnitude() > 1.0 / float.tiny {
            return None;
        }
        if may_be_on_x_axis {
            // On the left the angle jumps from π to −π, and the sign of a zero may be ignored. On the
            // right WGSL has no bound either, and SwiftShader gives π for a y of −0.
            self.assumed.insert(Assumption::AngleOnAxis);
            return float.within_ulps(Interval { low: -PI, high: PI }, self.arctangent_ulps());
        }
        self.angle(y, x)
    }

    /// `atan2` over a box that the jump from π to −π does not cross. Its corners then have the
    /// least and the greatest angle.
    fn angle(&mut self, y: Interval, x: Interval) -> Option<Interval> {
        if y.least_magnitude() == 0.0 || x.least_magnitude() == 0.0 {
            self.assumed.insert(Assumption::AngleOnAxis);
        }
        self.float.within_ulps(at_corners(y, x, libm::atan2), self.arctangent_ulps())
    }

    fn arctangent_ulps(&self) -> f64 {
        self.float.figure(4096.0, 5.0)
    }
}
