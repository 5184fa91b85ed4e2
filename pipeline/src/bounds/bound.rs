//! All that one scalar of a shader may be.
//!
//! A program's words have no type, since memory has none and `bitcast` is no instruction. So a bound
//! is a set of bit patterns, in whichever form suits the operation that made it. Each form can be read
//! as floats and as integers.

use super::Cause;
use super::fields::Fields;
use crate::math::half::widen;
use crate::program::Binary;

pub(super) const SIGN: u32 = 1 << 31;
const INFINITY: u32 = f32::INFINITY.to_bits();

/// All that one scalar may be on a correct GPU.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound {
    pub(super) form: Form,
    pub(super) cause: Option<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Exact(u32),
    /// The finite floats from the first to the second. A zero may have either sign.
    Floats([f32; 2]),
    /// One of two words, as after a branch that may go either way.
    Either([u32; 2]),
    Fields(Fields),
    Progression(Progression),
    Any,
}

/// The words `first + turn * stride`, for each turn from 0 to `last_turn`. None of them wraps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Progression {
    pub(super) first: u32,
    pub(super) stride: u32,
    pub(super) last_turn: u32,
    /// Unless 0, the turn is a place in a queue, which the atomic operation of this number gave out.
    pub(super) ticket: u32,
}

impl Progression {
    pub(super) fn last(self) -> u32 {
        self.first + self.last_turn * self.stride
    }

    pub(super) fn words(self) -> impl Iterator<Item = u32> {
        (0..=self.last_turn).map(move |turn| self.first + turn * self.stride)
    }
}

impl Bound {
    /// Any bits, and so also NaN.
    pub const ANY: Self = Self::of(Form::Any);

    pub(super) const fn of(form: Form) -> Self {
        Self { form, cause: None }
    }

    /// These bits and no others.
    pub const fn exact(bits: u32) -> Self {
        Self::of(Form::Exact(bits))
    }

    /// The floats from `low` to `high`, and the nearest beyond each end that is not one itself. If
    /// those are not finite, anything.
    pub fn between(low: f64, high: f64) -> Self {
        Self::of_floats([round_down(low), round_up(high)])
    }

    pub(super) fn of_floats([low, high]: [f32; 2]) -> Self {
        let is_range = f32::MIN <= low && low <= high && high <= f32::MAX;
        if is_range { Self::of(Form::Floats([low, high])) } else { Self::ANY }
    }

    /// The integers from `low` to `high`, each by its low 32 bits.
    pub fn integers(low: i64, high: i64) -> Self {
        match high.checked_sub(low).map(u32::try_from) {
            Some(Ok(span)) => Self::of_fields(Fields::range(low as u32, span)),
            _ => Self::ANY,
        }
    }

    pub(super) fn of_fields(fields: Fields) -> Self {
        fields.bits().map_or(Self::of(Form::Fields(fields)), Self::exact)
    }

    /// Where and why it became wide, if it is.
    pub fn cause(self) -> Option<Cause> {
        self.cause
    }

    /// This bound with a `cause`, unless it has one or needs none.
    pub fn or_cause(self, cause: Option<Cause>) -> Self {
        Self { cause: self.cause.or(cause).filter(|_| self.bits().is_none()), ..self }
    }

    /// Its bits, if it allows only one word.
    #[inline]
    pub fn bits(self) -> Option<u32> {
        match self.form {
            Form::Exact(bits) => Some(bits),
            Form::Floats([low, high]) if low == high && low != 0.0 => Some(low.to_bits()),
            Form::Progression(Progression { first, last_turn: 0, .. }) => Some(first),
            _ => None,
        }
    }

    /// The least and the greatest float that it allows, unless it allows a NaN or an infinity.
    #[inline]
    pub fn floats(self) -> Option<[f32; 2]> {
        self.numbers().filter(|[low, high]| low.is_finite() && high.is_finite())
    }

    /// As [`floats`](Self::floats), where infinities count as numbers.
    #[inline]
    pub(super) fn numbers(self) -> Option<[f32; 2]> {
        let [first, second] = match self.form {
            Form::Floats(range) => return Some(range),
            Form::Exact(bits) => [f32::from_bits(bits); 2],
            Form::Either(words) => words.map(f32::from_bits),
            _ => return self.fields().signed_magnitudes(31, INFINITY, f32::from_bits),
        };
        (!first.is_nan() && !second.is_nan()).then(|| [first.min(second), first.max(second)])
    }

    /// The least and the greatest `u32` that it allows.
    pub fn unsigned(self) -> [u32; 2] {
        match self.form {
            Form::Exact(bits) => [bits; 2],
            Form::Either([first, second]) => [first.min(second), first.max(second)],
            _ => self.fields().hull(),
        }
    }

    /// The least and the greatest `i32` that it allows.
    pub fn signed(self) -> [i32; 2] {
        match self.form {
            Form::Exact(bits) => [bits as i32; 2],
            Form::Either(words) => {
                let [first, second] = words.map(|word| word as i32);
                [first.min(second), first.max(second)]
            }
            _ => self.fields().with_sign_flipped().hull().map(|biased| (biased ^ SIGN) as i32),
        }
    }

    /// The narrower of its ranges as a `u32` and as an `i32`.
    pub(super) fn narrowest(self) -> [i64; 2] {
        let unsigned = self.unsigned().map(i64::from);
        let signed = self.signed().map(i64::from);
        if signed[1] - signed[0] <= unsigned[1] - unsigned[0] { signed } else { unsigned }
    }

    /// Whether, as an integer, it is a choice between neighbouring values, or its ends are at most
    /// `span` apart. In a packed word, each field must be such a choice.
    pub fn is_narrow_integer(self, span: u32) -> bool {
        let [low, high] = self.narrowest();
        match self.form {
            Form::Fields(fields) if fields.starts != 1 => fields.is_near_one_word(),
            // One field above the lowest byte may have two codes.
            Form::Either(_) if high - low >= 1 << 8 && self.fields().is_near_one_word() => true,
            _ => high - low <= span.max(1).into(),
        }
    }

    /// The `f16` in the upper or the lower half of this word, as an `f32`.
    #[must_use]
    pub fn half(self, is_upper: bool) -> Self {
        let shifted = super::integer::binary(
            Binary::ShiftRightUnsigned,
            self,
            Self::exact(16 * u32::from(is_upper)),
        );
        let half = match shifted.fields().split(1 << 16) {
            Fields { low, span, .. } if span & 0xffff == 0 => Self::exact(widen(low & 0xffff)),
            _ => super::operations::widened(shifted),
        };
        half.or_cause(self.cause)
    }

    /// Whether it was computed as a float, whatever type it has by now.
    pub fn is_of_floats(self) -> bool {
        matches!(self.form, Form::Floats(_))
    }

    /// Whether it allows these bits.
    pub fn admits(self, bits: u32) -> bool {
        match self.form {
            Form::Exact(own) => own == bits,
            Form::Floats([low, high]) => (low..=high).contains(&f32::from_bits(bits)),
            Form::Either(words) => words.contains(&bits),
            Form::Fields(fields) => fields.admits(bits),
            Form::Progression(progression) => {
                (progression.first..=progression.last()).contains(&bits)
                    && (bits - progression.first).is_multiple_of(progression.stride)
            }
            Form::Any => true,
        }
    }

    /// A bound that allows all that either does.
    #[must_use]
    pub fn join(self, other: Self) -> Self {
        // The cause of an open bound, and else the lesser, so that the order of a join does not show.
        let ranked = |bound: Self| Some((bound.form != Form::Any, bound.cause?));
        let cause = ranked(self).into_iter().chain(ranked(other)).min().map(|(_, cause)| cause);
        let as_floats = self.floats().zip(other.floats());
        let joined = match (self.form, other.form) {
            (own, theirs) if own == theirs => Self::of(own),
            (Form::Any, _) | (_, Form::Any) => Self::ANY,
            (Form::Exact(first), Form::Exact(second)) => {
                Self::of(Form::Either([first.min(second), first.max(second)]))
            }
            (_, Form::Exact(bits)) if self.admits(bits) => self,
            (Form::Exact(bits), _) if other.admits(bits) => other,
            _ => match as_floats.filter(|_| self.looks_like_float(other)) {
                Some((own, theirs)) => {
                    Self::of_floats([own[0].min(theirs[0]), own[1].max(theirs[1])])
                }
                None => Self::of_fields(self.fields().join(other.fields())),
            },
        };
        Self { cause, ..joined }
    }

    /// Whether two bounds are better joined as floats. Either way is sound.
    fn looks_like_float(self, other: Self) -> bool {
        match (self.form, other.form) {
            (Form::Floats(_), _) | (_, Form::Floats(_)) => true,
            (Form::Exact(_) | Form::Either(_), Form::Exact(_) | Form::Either(_)) => {
                // An integer of less than 23 bits would be a subnormal.
                self.unsigned()[1].max(other.unsigned()[1]) >= f32::MIN_POSITIVE.to_bits()
            }
            _ => false,
        }
    }

    /// It, or a little more, as fields of bits.
    pub(super) fn fields(self) -> Fields {
        match self.form {
            Form::Exact(bits) => Fields::range(bits, 0),
            Form::Floats(range) => Fields::of_signed_magnitudes(range, 31, f32::to_bits),
            Form::Either([first, second]) => {
                // Only the bits from the lowest that differs to the highest are in doubt.
                let differing = first ^ second;
                let above = 2_u32.wrapping_shl(differing.ilog2());
                let [first, second] = [first, second].map(|bits| Fields::range(bits, 0));
                first.split(1 << differing.trailing_zeros() | above).join(second)
            }
            Form::Fields(fields) => fields,
            Form::Progression(words) => Fields::range(words.first, words.last() - words.first),
            Form::Any => Fields::range(0, u32::MAX),
        }
    }

    /// Each word that it allows, if there are at most so many.
    pub(super) fn few(self, most: u32) -> Option<impl Iterator<Item = u32> + Clone> {
        let (first, stride, last_turn) = match self.form {
            Form::Either([first, second]) => (first, second - first, 1),
            Form::Progression(words) => (words.first, words.stride, words.last_turn),
            _ => {
                let [low, high] = self.narrowest();
                (low as u32, 1, (high - low) as u32)
            }
        };
        (last_turn < most)
            .then(|| (0..=last_turn).map(move |turn| first.wrapping_add(turn * stride)))
    }
}

/// The greatest `f32` that is not above `value`.
#[inline(always)]
pub(super) fn round_down(value: f64) -> f32 {
    -round_up(-value)
}

/// The least `f32` that is not below `value`.
#[inline(always)]
pub(super) fn round_up(value: f64) -> f32 {
    // Unlike `next_up`, this vectorizes. The nearest has the sign of the value, even if it is zero.
    let nearest = value as f32;
    let step = if value > 0.0 { 1 } else { u32::MAX };
    let next = f32::from_bits(nearest.to_bits().wrapping_add(step));
    if f64::from(nearest) < value { next } else { nearest }
}
