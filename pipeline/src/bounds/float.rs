//! Arithmetic on ranges of floats, by WGSL's "Floating Point Accuracy".
//!
//! `+`, `-` and `*` give either neighbour of the exact result, and any subnormal may become zero. WGSL
//! also lets a GPU regroup them, so a result remembers the *chain* that it ends: the whole sum or the
//! whole product, in exact arithmetic. Its range then holds for every order of that chain.
//!
//! Nothing here branches, so that a loop over lanes vectorizes. A result that WGSL leaves open is not
//! finite.

use super::bound::{round_down, round_up};

/// A range of floats, and the chain that it ends.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Float {
    pub(super) low: f32,
    pub(super) high: f32,
    pub(super) chain: Chain,
}

/// A sum or a product of several operands.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Chain {
    /// A [`Precision`]'s `sum` or `product`, or 0 for no chain.
    pub(super) kind: u32,
    /// Its least and its greatest value in exact arithmetic.
    pub(super) low: f64,
    pub(super) high: f64,
    /// The terms of a sum that are not 0, or the roundings in a product.
    pub(super) count: f32,
    /// How far a partial sum can lie below 0, and above it.
    pub(super) below: f32,
    pub(super) above: f32,
    /// A power of two that divides both ends of every term. For a product, 0 unless it is exact.
    pub(super) grain: f32,
}

/// The format in which an operation rounds.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    /// One ulp is at most this share of a value.
    pub(super) epsilon: f64,
    pub(super) least_normal: f32,
    greatest: f32,
    /// The bits of an `f64` that it lacks.
    surplus_bits: u64,
    sum: u32,
    product: u32,
}

impl Precision {
    pub(super) const SINGLE: Self = Self {
        epsilon: f32::EPSILON as f64,
        least_normal: f32::MIN_POSITIVE,
        greatest: f32::MAX,
        surplus_bits: (1 << (52 - 23)) - 1,
        sum: 1,
        product: 2,
    };

    /// Results are still held as `f32`s. The program rounds them in an instruction of its own.
    pub(super) const HALF: Self = Self {
        epsilon: 1.0 / 1024.0,
        least_normal: 1.0 / 16_384.0,
        greatest: 65_504.0,
        surplus_bits: (1 << (52 - 10)) - 1,
        sum: 3,
        product: 4,
    };

    /// The range from `low` to `high`, and 0 too if an end may be flushed to that.
    #[inline(always)]
    pub(super) fn flushed(self, low: f32, high: f32) -> Float {
        Float {
            low: if (low > 0.0) & (low < self.least_normal) { 0.0 } else { low },
            high: if (high < 0.0) & (high > -self.least_normal) { 0.0 } else { high },
            chain: Chain::default(),
        }
    }

    /// The floats that the last rounding of a value from `low` to `high` may give.
    #[inline(always)]
    fn rounded(self, low: f64, high: f64, is_bounded: bool) -> Float {
        self.flushed(if is_bounded { round_down(low) } else { f32::NAN }, round_up(high))
    }

    /// As [`rounded`](Self::rounded), after roundings of `ulps` in all. These compound, and
    /// (1 + ε)ⁿ − 1 ≤ nε(1 + nε) while nε ≤ 1.
    #[inline(always)]
    fn rounded_after(self, ulps: f64, low: f64, high: f64, is_bounded: bool) -> Float {
        let first_order = ulps * self.epsilon;
        let share = first_order * (1.0 + 2.0 * first_order);
        self.rounded(low - low.abs() * share, high + high.abs() * share, is_bounded & (share < 1.0))
    }
}

/// A division has 2.5 ulp, and the one in `unpack4x8unorm` has 3. The CTS measures an error from the
/// floats around the exact result, which is one more rounding.
const DIVISION_ROUNDINGS: f32 = 4.0;

/// WGSL's `inverseSqrt` has 2 ulp, before that last rounding.
const INVERSE_ROOT_ULPS: f64 = 2.0;

/// `sqrt` inherits from `1 / inverseSqrt(x)`.
const ROOT_ULPS: f64 = INVERSE_ROOT_ULPS + DIVISION_ROUNDINGS as f64;

impl Float {
    /// A range that ends no chain.
    #[inline(always)]
    pub(super) fn new(low: f32, high: f32) -> Self {
        Self { low, high, chain: Chain::default() }
    }

    #[inline(always)]
    pub(super) fn is_finite(self) -> bool {
        (self.low.abs() <= f32::MAX) & (self.high.abs() <= f32::MAX)
    }

    #[inline(always)]
    pub(super) fn magnitude(self) -> f32 {
        greater(-self.low, self.high)
    }

    #[inline(always)]
    pub(super) fn negated(self) -> Self {
        let Chain { low, high, below, above, .. } = self.chain;
        let chain = Chain { low: -high, high: -low, below: above, above: below, ..self.chain };
        Self { low: -self.high, high: -self.low, chain }
    }

    #[inline(always)]
    pub(super) fn abs(self, precision: Precision) -> Self {
        precision.flushed(greater(greater(self.low, -self.high), 0.0), self.magnitude())
    }

    #[inline(always)]
    pub(super) fn min(self, other: Self, precision: Precision) -> Self {
        self.negated().max(other.negated(), precision).negated()
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self, precision: Precision) -> Self {
        // Of two subnormals it may be either.
        let tiny = precision.least_normal;
        let is_either = (self.magnitude() < tiny) & (other.magnitude() < tiny);
        let low =
            if is_either { lesser(self.low, other.low) } else { greater(self.low, other.low) };
        precision.flushed(low, greater(self.high, other.high))
    }

    /// The results of a function that never falls, and that rounds nothing.
    #[inline(always)]
    pub(super) fn rising(self, precision: Precision, function: impl Fn(f32) -> f32) -> Self {
        let operand = precision.flushed(self.low, self.high);
        Self::new(function(operand.low), function(operand.high))
    }

    /// The sum of all the terms that the two hold.
    #[inline(always)]
    pub(super) fn plus(self, other: Self, precision: Precision) -> Chain {
        let left = self.as_sum(precision);
        let right = other.as_sum(precision);
        Chain {
            kind: precision.sum,
            low: left.low + right.low,
            high: left.high + right.high,
            count: left.count + right.count,
            below: left.below + right.below,
            above: left.above + right.above,
            grain: lesser(left.grain, right.grain),
        }
    }

    /// The product of all the factors that the two hold. With `is_square`, the two are one value.
    #[inline(always)]
    pub(super) fn times(self, other: Self, is_square: bool, precision: Precision) -> Chain {
        let left = self.as_product(precision);
        let right = other.as_product(precision);
        let [low, high] = extremes(left, right.low, right.high);
        let is_held = (low.to_bits() | high.to_bits()) & precision.surplus_bits == 0;

        // If the whole product needs no more digits than a float has, neither does any part of it.
        let is_exact = is_held & (left.grain != 0.0) & (right.grain != 0.0);
        let low = greater(low, if is_square { 0.0 } else { f64::NEG_INFINITY });
        Chain::product(low, high, left.count + right.count + 1.0, is_exact, precision)
    }

    /// The quotient, as a product of all the factors that the two hold.
    #[inline(always)]
    pub(super) fn over(self, divisor: Self, precision: Precision) -> Chain {
        let left = self.as_product(precision);
        let right = divisor.as_product(precision);
        let [low, high] = extremes(left, 1.0 / right.low, 1.0 / right.high);

        // WGSL states an accuracy only if both the divisor and its reciprocal are normal.
        let is_bounded = (greater(divisor.low, -divisor.high) >= precision.least_normal)
            & (divisor.magnitude() <= 1.0 / precision.least_normal);
        let roundings = if is_bounded { DIVISION_ROUNDINGS } else { f32::INFINITY };
        Chain::product(low, high, left.count + right.count + roundings, false, precision)
    }

    /// One of the two products in `mix`, for this `value` whose share may reach `share`.
    ///
    /// GPUs also compute `x + (y - x) * z` and `x - x * z + y * z`. Beyond what WGSL's formula rounds,
    /// either form rounds at most twice at the size of `x * z`, and twice at that of `y * z`.
    #[inline(always)]
    pub(super) fn in_mix(self, value: Self, share: f32, precision: Precision) -> Self {
        let error = 2.0 * precision.epsilon * f64::from(value.magnitude()) * f64::from(share);
        precision.rounded(
            f64::from(self.low) - error,
            f64::from(self.high) + error,
            self.is_finite(),
        )
    }

    /// A constant that may have been rounded the other way.
    #[inline(always)]
    pub(super) fn rounded_either_way(self, precision: Precision) -> Self {
        precision.rounded_after(1.0, self.low.into(), self.high.into(), true)
    }

    #[inline(always)]
    pub(super) fn sqrt(self, precision: Precision) -> Self {
        let operand = precision.flushed(self.low, self.high);
        let low = f64::from(operand.low).sqrt();
        precision.rounded_after(ROOT_ULPS, low, f64::from(operand.high).sqrt(), self.low >= 0.0)
    }

    #[inline(always)]
    pub(super) fn inverse_sqrt(self, precision: Precision) -> Self {
        let low = 1.0 / f64::from(self.high).sqrt();
        let high = 1.0 / f64::from(self.low).sqrt();
        precision.rounded_after(INVERSE_ROOT_ULPS, low, high, self.low >= precision.least_normal)
    }

    /// The value times a power of two from the first of `exponents` to the second.
    pub(super) fn ldexp(self, exponents: [i32; 2], precision: Precision) -> Self {
        // The result may be 0 if the power is subnormal, and is open if that overflows.
        let [least, greatest] =
            exponents.map(|exponent| libm::scalbn(1.0, exponent.clamp(-400, 400)));
        let least = if least < precision.least_normal.into() { 0.0 } else { least };
        let operand = Self::new(self.low, self.high).as_product(precision);
        let [low, high] = extremes(operand, least, greatest);
        precision.rounded(low, high, greatest < 2.0 * f64::from(precision.greatest))
    }

    #[inline(always)]
    fn as_sum(self, precision: Precision) -> Chain {
        let Self { low, high, .. } = precision.flushed(self.low, self.high);
        let is_chain = self.chain.kind == precision.sum;
        let is_zero = (low == 0.0) & (high == 0.0);
        Chain {
            kind: precision.sum,
            low: if is_chain { self.chain.low } else { low.into() },
            high: if is_chain { self.chain.high } else { high.into() },
            count: if is_chain { self.chain.count } else { f32::from(!is_zero) },
            below: if is_chain { self.chain.below } else { greater(-low, 0.0) },
            above: if is_chain { self.chain.above } else { greater(high, 0.0) },
            grain: if is_chain { self.chain.grain } else { lesser(grain(low), grain(high)) },
        }
    }

    #[inline(always)]
    fn as_product(self, precision: Precision) -> Chain {
        let Self { low, high, .. } = precision.flushed(self.low, self.high);
        let is_chain = self.chain.kind == precision.product;
        Chain {
            low: if is_chain { self.chain.low } else { low.into() },
            high: if is_chain { self.chain.high } else { high.into() },
            count: if is_chain { self.chain.count } else { 0.0 },
            grain: if is_chain { self.chain.grain } else { 1.0 },
            ..Chain::default()
        }
    }
}

impl Chain {
    /// A product from `low` to `high` that is rounded `count` times.
    #[inline(always)]
    fn product(low: f64, high: f64, count: f32, is_exact: bool, precision: Precision) -> Self {
        // A subnormal is not rounded by a share of itself, so there the chain ends.
        let tiny = f64::from(precision.least_normal);
        let is_subnormal = |end: f64| (end != 0.0) & (end.abs() < tiny);
        let kind = if is_subnormal(low) | is_subnormal(high) { 0 } else { precision.product };
        Self { kind, low, high, count, grain: is_exact.into(), ..Self::default() }
    }

    /// What this product may give. Each rounding is off by a share of its result, so their order does
    /// not matter.
    #[inline(always)]
    pub(super) fn rounded_product(self, precision: Precision) -> Float {
        let inner_roundings = if self.grain == 0.0 { self.count - 1.0 } else { 0.0 };
        let range = precision.rounded_after(inner_roundings.into(), self.low, self.high, true);
        Float { chain: self, ..range }
    }

    /// What this sum may give, in any order of its terms.
    #[inline(always)]
    pub(super) fn rounded_sum(self, precision: Precision) -> Float {
        // Rounding never falls as its operand rises. So the least result is that of the least terms,
        // and no partial sum of those is greater than that of all with one sign. Likewise the greatest.
        let peak_of_least = f64::from(self.below) + greater(self.low, 0.0);
        let peak_of_greatest = f64::from(self.above) + greater(-self.high, 0.0);
        let low = self.low - self.inner_error(peak_of_least, precision);
        let high = self.high + self.inner_error(peak_of_greatest, precision);

        // Terms of one sign cannot give the other. Terms that cancel may overflow in another order.
        let low = if self.below == 0.0 { greater(low, 0.0) } else { low };
        let high = if self.above == 0.0 { lesser(high, 0.0) } else { high };
        let is_bounded = (greater(self.below, self.above) <= precision.greatest)
            & (f64::from(self.count) * precision.epsilon <= 0.5);
        Float { chain: self, ..precision.rounded(low, high, is_bounded) }
    }

    /// The most that all additions but the last lose, if no exact partial sum exceeds `peak`.
    #[inline(always)]
    fn inner_error(self, peak: f64, precision: Precision) -> f64 {
        const EXPONENT: u64 = 0x7ff << 52;
        let additions = f64::from(greater(self.count - 2.0, 0.0));
        let grain = f64::from(self.grain);

        // Each loses less than an ulp of the greatest partial sum, which their errors may have raised
        // by (1 + ε)ⁿ ≤ 1 + 2nε. The other 2nε cover our own rounding of `below` and `above`.
        let raised = peak * (1.0 + 4.0 * additions * precision.epsilon);
        let ulp = f64::from_bits(raised.to_bits() & EXPONENT) * precision.epsilon;

        // None rounds at all if every multiple of the grain up to the peak is a float.
        let rounding = if peak * precision.epsilon < 2.0 * grain { 0.0 } else { ulp };
        let tiny = f64::from(precision.least_normal);
        let flush = if (grain < tiny) & (peak > 0.0) { tiny } else { 0.0 };
        // The same holds for our own sum, in doubles.
        let own_ulp = peak * f64::EPSILON;
        let own = if own_ulp < 2.0 * grain { 0.0 } else { f64::from(self.count) * own_ulp };
        additions * greater(rounding, flush) + own
    }
}

/// The least and the greatest product of a value of `left` and one from `first` to `second`.
#[inline(always)]
fn extremes(left: Chain, first: f64, second: f64) -> [f64; 2] {
    let [a, b, c, d] = [left.low * first, left.low * second, left.high * first, left.high * second];
    [lesser(lesser(a, b), lesser(c, d)), greater(greater(a, b), greater(c, d))]
}

/// The value of the lowest bit that is set in `value`, or infinity for 0.
#[inline(always)]
fn grain(value: f32) -> f32 {
    const FRACTION: u32 = (1 << 23) - 1;
    let magnitude = value.abs();
    let bits = magnitude.to_bits();
    let rest = if bits & FRACTION == 0 { 0.0 } else { f32::from_bits(bits & bits.wrapping_sub(1)) };
    if bits == 0 { f32::INFINITY } else { magnitude - rest }
}

/// Unlike `min`, this is one instruction. No operand is NaN.
#[inline(always)]
fn lesser<T: PartialOrd>(first: T, second: T) -> T {
    if first < second { first } else { second }
}

#[inline(always)]
fn greater<T: PartialOrd>(first: T, second: T) -> T {
    if first > second { first } else { second }
}
