//! Exponentials, logarithms, powers and the hyperbolic functions.

use super::Accuracy;
use super::interval::Interval;
use crate::bounds::Assumption;

const ONE: Interval = Interval::point(1.0);

impl Accuracy {
    pub(super) fn exp(&mut self, x: Interval) -> Option<Interval> {
        self.exponential(x, libm::exp)
    }

    pub(super) fn exp2(&mut self, x: Interval) -> Option<Interval> {
        self.exponential(x, libm::exp2)
    }

    /// 3 + 2·|x| ULP, or for `f16` 1 + 2·|x|.
    fn exponential_ulps(&self, x: f64) -> f64 {
        self.float.figure(3.0, 1.0) + 2.0 * x.abs()
    }

    fn exponential(&mut self, x: Interval, function: fn(f64) -> f64) -> Option<Interval> {
        let float = self.float;
        let exact = float.rounded(x.map(function))?;
        // Within a range, an argument up to 2ε from an end may have the same floats around its power.
        let reach = if x.low < x.high { 2.0 * float.epsilon } else { 0.0 };
        // Below −256 every power is 0 to within the least subnormal, whose error would grow forever.
        let counts =
            [x.low, x.high].map(|end| self.exponential_ulps(end.max(-256.0).abs() + reach));
        let mut allowed = float.widened_by_ulps(exact, counts);
        if exact.low <= float.tiny {
            // WGSL's error grows with |x| while the ULP shrinks no more, so it would allow exp(−10³⁰)
            // to be far from 0, and negative.
            self.assumed.insert(Assumption::Underflow);
            allowed = Interval { low: 0.0, high: allowed.high.max(float.tiny) };
        }
        float.rounded(allowed)
    }

    pub(super) fn log(&self, x: Interval) -> Option<Interval> {
        self.logarithm(x, libm::log)
    }

    pub(super) fn log2(&self, x: Interval) -> Option<Interval> {
        self.logarithm(x, libm::log2)
    }

    /// An absolute error for x from ½ to 2, and 3 ULP elsewhere.
    fn logarithm(&self, x: Interval, function: fn(f64) -> f64) -> Option<Interval> {
        let float = self.float;
        if x.low <= 0.0 {
            return None;
        }
        let exact = float.neighbours(x.map(function));
        let mut allowed = exact;
        if x.low <= 2.0 && x.high >= 0.5 {
            allowed = exact.widened(float.figure(1.0 / 2_097_152.0, 1.0 / 128.0));
        }
        if x.low < 0.5 || x.high > 2.0 {
            allowed = allowed.hull(float.widened_by_ulps(exact, [3.0; 2]));
        }
        float.rounded(allowed)
    }

    /// Inherited from `exp2(exponent * log2(base))`.
    pub(super) fn pow(&mut self, base: Interval, exponent: Interval) -> Option<Interval> {
        if base.low != 0.0 {
            return self.exp2(self.float.multiply(exponent, self.log2(base)?)?);
        }
        if exponent.low <= 0.0 {
            return None;
        }

        // The formula passes through −∞ here. A device that has no such logarithm gives that of a
        // number no greater than the least normal `f32`.
        self.assumed.insert(Assumption::PowerOfZero);
        let least = f64::from(f32::MIN_POSITIVE);
        let logarithm = self.log2(Interval { low: least, high: base.high.max(least) })?;
        let greatest = (exponent.low * logarithm.high).max(exponent.high * logarithm.high);

        // Far below the least exponent of any float, the power is 0 whatever the product is.
        let product = Interval { low: -256.0, high: greatest.max(-256.0) };
        self.exp2(self.float.rounded(product)?)
    }

    /// Inherited from `(exp(x) - exp(-x)) * 0.5`.
    pub(super) fn sinh(&mut self, x: Interval) -> Option<Interval> {
        let rising = self.exp(x)?;
        let falling = self.exp(x.negated())?;
        self.float.halve(self.float.add(rising, falling.negated())?)
    }

    /// Inherited from `(exp(x) + exp(-x)) * 0.5`.
    pub(super) fn cosh(&mut self, x: Interval) -> Option<Interval> {
        let rising = self.exp(x)?;
        let falling = self.exp(x.negated())?;
        self.float.halve(self.float.add(rising, falling)?)
    }

    /// The worse of an absolute error of 10⁻⁵, and what `sinh(x) / cosh(x)` gives.
    ///
    /// A quotient of ranges would forget that both grow together, so the error is in closed form. Let
    /// each `exp` be off by a share d. Then `sinh` is off by d·cosh and `cosh` by a share d, which
    /// makes (1 + |tanh|)·d / (1 − d). The two sums and the division add 1 + 1 + 3.5 ULP.
    pub(super) fn tanh(&self, x: Interval) -> Option<Interval> {
        let float = self.float;

        // Beyond this, `cosh` is no divisor for which WGSL bounds a quotient. Nothing can be assumed
        // there: SwiftShader gives NaN.
        if x.magnitude() > float.figure(88.0, 10.3) {
            return None;
        }
        let exact = float.neighbours(x.map(libm::tanh));

        // Two more ULP: each `exp` is rounded to a float before its error is added, and after.
        let share = (self.exponential_ulps(x.magnitude()) + 2.0) * float.epsilon;
        let of_exponentials = (1.0 + exact.magnitude()) * share;
        let of_arithmetic = 5.5 * float.epsilon * exact.magnitude();
        let inherited = (of_exponentials + of_arithmetic) / (1.0 - share - 5.5 * float.epsilon);
        Some(exact.widened(inherited.max(1e-5)))
    }

    /// Inherited from `log(x + sqrt(x * x + 1))`.
    pub(super) fn asinh(&mut self, x: Interval) -> Option<Interval> {
        let root = self.sqrt(self.float.add(self.float.square(x)?, ONE)?)?;
        self.log(self.float.add(x, root)?)
    }

    /// Inherited from `log(x + sqrt(x * x - 1))`, for an x of at least 1.
    pub(super) fn acosh(&mut self, x: Interval) -> Option<Interval> {
        let float = self.float;
        if x.low < 1.0 {
            return None;
        }
        // The CTS also accepts the factors of x² − 1.
        let plain = float.add(float.square(x)?, ONE.negated())?;
        let factored = float.multiply(float.add(x, ONE)?, float.add(x, ONE.negated())?)?;
        let root = self.sqrt(plain.hull(factored))?;
        let allowed = self.log(float.add(x, root)?)?;
        Some(self.not_negative(allowed))
    }

    /// Inherited from `log((1 + x) / (1 - x)) * 0.5`.
    pub(super) fn atanh(&self, x: Interval) -> Option<Interval> {
        let float = self.float;
        let ratio = float.divide(float.add(ONE, x)?, float.add(ONE, x.negated())?)?;
        float.halve(self.log(ratio)?)
    }
}
