//! Division and the built-in functions, as far from the truth as WGSL allows.
//!
//! The tolerances are those of WGSL's "Accuracy of Concrete Floating Point Expressions". Where it
//! gives none, the result is the nearest float, except that `sin` and `cos` keep their 2⁻¹¹ beyond
//! ±π, which is within Direct3D's 0.0008.

use std::f64::consts::LN_2;

use refrast_reference::Random;

use super::format::{Format, Rounding};
use crate::math::Transcendental;

/// The share of a tolerance that is used. The rest covers the error of the true value, an `f64`.
const USED_SHARE: f64 = 0.999;

/// An operation that need not be correctly rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Divide,
    Sqrt,
    InverseSqrt,
    Pow,
    Atan2,
    Transcendental(Transcendental),
}

/// To which side of the true value a function errs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lean {
    /// It gives the nearest float.
    Neither,
    High,
    Low,
    /// The arguments choose the side, through a hash with this key.
    Either(u64),
}

/// The functions of one lane's arguments.
#[derive(Clone, Copy)]
pub(super) struct Functions {
    format: Format,
    /// 1 to err upward, −1 to err downward, or 0.
    side: f64,
    /// A function of one argument has it twice.
    arguments: [f64; 2],
}

impl Functions {
    pub(super) fn new(format: Format, lean: Lean, arguments: [u32; 2]) -> Self {
        let side = match lean {
            Lean::Neither => 0.0,
            Lean::High => 1.0,
            Lean::Low => -1.0,
            Lean::Either(key) => {
                let bits = u64::from(arguments[0]) << 32 | u64::from(arguments[1]);
                Random::new(key ^ bits).pick(&[-1.0, 1.0])
            }
        };
        Self {
            format: Format { rounding: Rounding::Nearest, ..format },
            side,
            arguments: arguments.map(|bits| format.read(bits)),
        }
    }

    pub(super) fn apply(self, function: Function) -> u32 {
        let [x, y] = self.arguments;
        let truth = match function {
            Function::Divide => x / y,
            Function::Sqrt => x.sqrt(),
            Function::InverseSqrt => 1.0 / x.sqrt(),
            // As on the plain device, a negative base has no power.
            Function::Pow if x < 0.0 => f64::NAN,
            Function::Pow => libm::pow(x, y),
            Function::Atan2 => libm::atan2(x, y),
            Function::Transcendental(function) => true_value(function, x),
        };
        let has_bound = x.is_finite() && y.is_finite() && truth.abs() <= self.format.greatest();
        if self.side == 0.0 || !has_bound {
            return self.format.write(truth);
        }

        // A formula can pass through an infinity where the function does not, as `sqrt` does at 0.
        let erring = self.erring(function, truth);
        self.format.write(if erring.is_finite() { erring } else { truth })
    }

    fn erring(self, function: Function, truth: f64) -> f64 {
        let [x, y] = self.arguments;
        match function {
            Function::Divide => self.divide(x, y),
            Function::Sqrt => self.divide(1.0, self.toward(-1.0).by_ulps(1.0 / truth, 2.0)),
            Function::InverseSqrt => self.by_ulps(truth, 2.0),
            Function::Pow if x == 0.0 || truth < self.format.least_normal() => truth,
            Function::Pow => {
                let logarithm = self.toward(y).logarithm(libm::log2(x), x);
                let exponent = self.format.round(y * logarithm);
                self.exponential(libm::exp2(exponent), exponent)
            }
            Function::Atan2 if x == 0.0 || y == 0.0 => truth,
            Function::Atan2 => self.by_ulps(truth, self.atan_ulps()),
            Function::Transcendental(function) => self.transcendental(function, x, truth),
        }
    }

    fn transcendental(self, function: Transcendental, x: f64, truth: f64) -> f64 {
        use Transcendental::*;
        match function {
            Sin | Cos => self.sine(truth),
            Tan => {
                let cosine = libm::cos(x);
                let sine = libm::sin(x);
                self.divide(self.toward(cosine).sine(sine), self.toward(-sine).sine(cosine))
            }
            Atan => self.by_ulps(truth, self.atan_ulps()),
            Asin => self.by(truth, self.arc_tolerance(truth, 6.81e-5)),
            Acos => self.by(truth, self.arc_tolerance(truth, 6.77e-5)).max(0.0),

            Exp | Exp2 => self.exponential(truth, x),
            Sinh | Cosh => {
                let sign = if function == Sinh { -1.0 } else { 1.0 };
                let rising = self.exponential(libm::exp(x), x);
                let falling = self.toward(sign).exponential(libm::exp(-x), x);
                self.format.round(rising + sign * falling) / 2.0
            }
            Tanh => self.by(truth, 1e-5),

            Log | Log2 => self.logarithm(truth, x),
            // These three are a logarithm, or half of one.
            Asinh => self.natural_logarithm(truth),
            Acosh => self.natural_logarithm(truth).max(0.0),
            Atanh => self.natural_logarithm(2.0 * truth) / 2.0,
        }
    }

    /// The same functions, erring to the other side if `sign` is negative. The steps of a formula
    /// use this so that their errors add up.
    fn toward(self, sign: f64) -> Self {
        Self { side: self.side * sign.signum(), ..self }
    }

    /// The float that is furthest from `truth` on this side, within `tolerance`, or else the nearest.
    fn by(self, truth: f64, tolerance: f64) -> f64 {
        let inward = if self.side > 0.0 { Rounding::Down } else { Rounding::Up };
        let format = Format { rounding: inward, flushes: false, ..self.format };
        let furthest = format.round(truth + self.side * USED_SHARE * tolerance);
        if (furthest - truth) * self.side >= 0.0 { furthest } else { self.format.round(truth) }
    }

    /// Like [`by`](Self::by), for a relative error. That leaves zero, and what underflows, alone.
    fn by_ulps(self, truth: f64, ulps: f64) -> f64 {
        if !truth.is_finite() || truth.abs() < self.format.least_normal() {
            return self.format.round(truth);
        }
        // Just above a power of two, the CTS can count the smaller ULP below it.
        let least = truth.abs() - ulps * self.format.ulp(truth);
        self.by(truth, ulps * self.format.ulp(least))
    }

    fn divide(self, dividend: f64, divisor: f64) -> f64 {
        self.by_ulps(dividend / divisor, 2.5)
    }

    fn sine(self, truth: f64) -> f64 {
        self.by(truth, if self.format.is_half { 1.0 / 128.0 } else { 1.0 / 2048.0 })
    }

    fn atan_ulps(self) -> f64 {
        if self.format.is_half { 5.0 } else { 4096.0 }
    }

    /// That of `asin` or `acos`: the worse of an absolute error and that of `atan2`.
    fn arc_tolerance(self, truth: f64, absolute: f64) -> f64 {
        let absolute = if self.format.is_half { 3.91e-3 } else { absolute };
        absolute.max(self.atan_ulps() * self.format.ulp(truth))
    }

    fn exponential(self, truth: f64, exponent: f64) -> f64 {
        let least_ulps = if self.format.is_half { 1.0 } else { 3.0 };
        self.by_ulps(truth, least_ulps + 2.0 * exponent.abs())
    }

    fn logarithm(self, truth: f64, argument: f64) -> f64 {
        if (0.5..=2.0).contains(&argument) {
            return self.by(truth, self.logarithm_tolerance());
        }
        self.by_ulps(truth, 3.0)
    }

    /// Like [`logarithm`](Self::logarithm), where only the result is known.
    fn natural_logarithm(self, truth: f64) -> f64 {
        if truth.abs() <= LN_2 {
            return self.by(truth, self.logarithm_tolerance());
        }
        self.by_ulps(truth, 3.0)
    }

    /// The absolute error of a logarithm from 0.5 to 2: 2⁻⁷ or 2⁻²¹.
    fn logarithm_tolerance(self) -> f64 {
        if self.format.is_half { 1.0 / 128.0 } else { 1.0 / 2_097_152.0 }
    }
}

fn true_value(function: Transcendental, x: f64) -> f64 {
    match function {
        Transcendental::Sin => libm::sin(x),
        Transcendental::Cos => libm::cos(x),
        Transcendental::Tan => libm::tan(x),
        Transcendental::Asin => libm::asin(x),
        Transcendental::Acos => libm::acos(x),
        Transcendental::Atan => libm::atan(x),
        Transcendental::Sinh => libm::sinh(x),
        Transcendental::Cosh => libm::cosh(x),
        Transcendental::Tanh => libm::tanh(x),
        Transcendental::Asinh => libm::asinh(x),
        Transcendental::Acosh => libm::acosh(x),
        Transcendental::Atanh => libm::atanh(x),
        Transcendental::Exp => libm::exp(x),
        Transcendental::Exp2 => libm::exp2(x),
        Transcendental::Log => libm::log(x),
        Transcendental::Log2 => libm::log2(x),
    }
}
