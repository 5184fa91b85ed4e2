//! Ranges of real numbers, and WGSL's arithmetic on them, for the formulas from which a built-in
//! function inherits its accuracy.
//!
//! An operation gives `None` where WGSL lets it give anything.

/// The reals from `low` to `high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl From<[f32; 2]> for Interval {
    fn from([low, high]: [f32; 2]) -> Self {
        Self { low: low.into(), high: high.into() }
    }
}

impl Interval {
    pub(super) const fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// The least range that holds `values`.
    pub(super) fn around(values: [f64; 4]) -> Self {
        let [a, b, c, d] = values;
        Self { low: a.min(b).min(c.min(d)), high: a.max(b).max(c.max(d)) }
    }

    /// The range of a `function` that only rises or only falls.
    pub(super) fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let at_low = function(self.low);
        let at_high = if self.low == self.high { at_low } else { function(self.high) };
        Self { low: at_low.min(at_high), high: at_low.max(at_high) }
    }

    pub(super) fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    pub(super) fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    pub(super) fn least_magnitude(self) -> f64 {
        self.low.max(-self.high).max(0.0)
    }

    pub(super) fn widened(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// A floating-point type.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    pub(super) is_half: bool,
    /// The ULP of the numbers just above 1. That of a normal x is at most this times |x|.
    pub(super) epsilon: f64,
    /// The least normal number.
    pub(super) tiny: f64,
    pub(super) greatest: f64,
}

impl Precision {
    const F32: Self = Self {
        is_half: false,
        epsilon: f32::EPSILON as f64,
        tiny: f32::MIN_POSITIVE as f64,
        greatest: f32::MAX as f64,
    };

    const F16: Self =
        Self { is_half: true, epsilon: 1.0 / 1024.0, tiny: 1.0 / 16_384.0, greatest: 65_504.0 };

    pub(super) fn of(is_half: bool) -> Self {
        if is_half { Self::F16 } else { Self::F32 }
    }

    /// The figure that WGSL gives for this type.
    pub(super) fn figure(self, for_f32: f64, for_f16: f64) -> f64 {
        if self.is_half { for_f16 } else { for_f32 }
    }

    /// The gap between the floats around `value`. At a power of two it is the wider one.
    fn ulp(self, value: f64) -> f64 {
        const EXPONENT: u64 = 0x7ff << 52;
        f64::from_bits(value.to_bits() & EXPONENT).max(self.tiny) * self.epsilon
    }

    /// `range`, and 0 if it has a subnormal.
    pub(super) fn flushed(self, range: Interval) -> Interval {
        if range.least_magnitude() < self.tiny { range.hull(Interval::point(0.0)) } else { range }
    }

    /// What a correctly rounded operation may give for the `exact` results.
    pub(super) fn rounded(self, exact: Interval) -> Option<Interval> {
        (-self.greatest <= exact.low && exact.high <= self.greatest).then(|| self.neighbours(exact))
    }

    /// The floats on either side of the `exact` results, which must be finite. The CTS measures each
    /// error from these.
    pub(super) fn neighbours(self, exact: Interval) -> Interval {
        let down = |value: f64| {
            let step = self.ulp(value);
            (value / step).floor() * step
        };
        self.flushed(Interval { low: down(exact.low), high: -down(-exact.high) })
    }

    /// All within some ULP of the `exact` results, whose ends may be off by these `counts`.
    ///
    /// Two margins hold over a whole range, and each end takes the lesser: the greater count of the
    /// greatest ULP, and its own count of `epsilon` times itself.
    pub(super) fn widened_by_ulps(self, exact: Interval, counts: [f64; 2]) -> Interval {
        let anywhere = counts[0].max(counts[1]) * self.ulp(exact.magnitude());
        let margin = |end: f64, count: f64| anywhere.min(count * self.epsilon * end.abs());
        Interval {
            low: exact.low - margin(exact.low, counts[0]),
            high: exact.high + margin(exact.high, counts[1]),
        }
    }

    /// What an operation with an error of `count` ULP may give for the `exact` results.
    pub(super) fn within_ulps(self, exact: Interval, count: f64) -> Option<Interval> {
        let exact = self.neighbours(exact);
        let mut allowed = self.widened_by_ulps(exact, [count; 2]);
        if exact.least_magnitude() <= self.tiny {
            // On a device that flushes, the float next to 0 is the least normal. The CTS takes that
            // gap for the ULP of every subnormal.
            let near_zero =
                Interval { low: exact.low.max(-self.tiny), high: exact.high.min(self.tiny) };
            allowed = allowed.hull(near_zero.widened(count * self.tiny));
        }
        self.rounded(allowed)
    }

    pub(super) fn add(self, left: Interval, right: Interval) -> Option<Interval> {
        // An f64 may lose a small term altogether, though it decides which way the sum may round.
        let sum_down = |a: f64, b: f64| {
            let sum = a + b;
            let part_of_b = sum - a;
            let lost = (a - (sum - part_of_b)) + (b - part_of_b);
            if lost < 0.0 { sum.next_down() } else { sum }
        };
        let low = sum_down(left.low, right.low);
        let high = -sum_down(-left.high, -right.high);
        self.rounded(Interval { low, high })
    }

    pub(super) fn multiply(self, left: Interval, right: Interval) -> Option<Interval> {
        self.rounded(at_corners(left, right, |a, b| a * b))
    }

    pub(super) fn square(self, x: Interval) -> Option<Interval> {
        let magnitudes = Interval { low: x.least_magnitude(), high: x.magnitude() };
        self.rounded(magnitudes.map(|value| value * value))
    }

    pub(super) fn halve(self, x: Interval) -> Option<Interval> {
        self.rounded(x.map(|value| value * 0.5))
    }

    /// 2.5 ULP, for a divisor that is normal and whose reciprocal is.
    pub(super) fn divide(self, dividend: Interval, divisor: Interval) -> Option<Interval> {
        if divisor.least_magnitude() < self.tiny || divisor.magnitude() > 1.0 / self.tiny {
            return None;
        }
        self.within_ulps(at_corners(dividend, divisor, |a, b| a / b), 2.5)
    }
}

/// The range of a `function` that has its extremes at the corners of its arguments' ranges.
pub(super) fn at_corners(
    first: Interval,
    second: Interval,
    function: impl Fn(f64, f64) -> f64,
) -> Interval {
    if first.low == first.high && second.low == second.high {
        return Interval::point(function(first.low, second.low));
    }
    Interval::around([
        function(first.low, second.low),
        function(first.low, second.high),
        function(first.high, second.low),
        function(first.high, second.high),
    ])
}
