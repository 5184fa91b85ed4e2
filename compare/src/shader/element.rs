//! Judges the elements of one output against their bounds, and points at the shader's lines.

use std::borrow::Cow;
use std::collections::BTreeMap;

use refrast_pipeline::Place;
use refrast_pipeline::bounds::{Assumptions, Bound, Cause, Origin, Reason, Steps};
use refrast_pipeline::reflect::MemberScalar;
use refrast_reference::InputError;

use crate::{Check, OpenCause, Rule, Verdict};

/// An element is open if its range is wider than this share of both its own value and a typical value
/// of its output. It is our choice: 16 codes of an 8-bit colour, which anyone would see.
const OPEN_SHARE: f64 = 1.0 / 16.0;

/// The size of a typical value of an output: the median of those that are surely not 0, to within a
/// factor of two. A greatest value would let one sentinel hide all that is open.
pub(crate) fn typical_size(scalar: MemberScalar, bounds: impl Iterator<Item = Bound>) -> f64 {
    let mut by_exponent = BTreeMap::<u64, u64>::new();
    for size in
        bounds.filter_map(|bound| range(scalar, bound)).map(least_size).filter(|&size| size > 0.0)
    {
        *by_exponent.entry(size.to_bits() >> 52).or_default() += 1;
    }
    let mut left = by_exponent.values().sum::<u64>() / 2;
    for (exponent, count) in by_exponent {
        match left.checked_sub(count) {
            Some(rest) => left = rest,
            None => return f64::from_bits(exponent << 52),
        }
    }
    // An output of zeros has no size of its own, so it gets that of a colour or a direction.
    1.0
}

/// The tally of one output.
pub(crate) struct Elements<'a> {
    pub(crate) check: Check,
    scalar: MemberScalar,
    typical_size: f64,
    steps: &'a Steps,
    /// For each cause, how many elements it has opened, and the first of those.
    open: BTreeMap<Option<Cause>, (u64, usize, Bound)>,
    /// How many are open for a cause outside the shader, and the first such cause.
    open_elsewhere: Option<(u64, &'static OpenCause)>,
    /// What wrote the worst element.
    worst_origin: Option<Origin>,
    is_exact: bool,
}

impl<'a> Elements<'a> {
    /// An empty tally. The bits of an `F16` element are those of its value as an `f32`.
    pub(crate) fn new(
        output: &str,
        shape: &[usize],
        scalar: MemberScalar,
        typical_size: f64,
        steps: &'a Steps,
    ) -> Self {
        let statement = "all that WGSL lets a GPU compute for this shader";
        let check = Check::new(output, shape, Rule::Bounded, statement);
        Self {
            check,
            scalar,
            typical_size,
            steps,
            open: BTreeMap::new(),
            open_elsewhere: None,
            worst_origin: None,
            is_exact: true,
        }
    }

    /// Judges the element at `offset`, whose bits are `got`. `origin` is what may have written it.
    pub(crate) fn judge(&mut self, offset: usize, bound: Bound, origin: Option<Origin>, got: u32) {
        if origin.is_none() {
            self.check.note_unwritten(1);
        }
        if self.admits(bound, got) {
            self.pass(offset, bound, got);
        } else {
            self.fail(offset, bound, origin, got);
        }
    }

    /// Whether an element with this `bound` may be `got`. No NaN need keep its payload.
    pub(crate) fn admits(&self, bound: Bound, got: u32) -> bool {
        let is_nan = |bits| is_float(self.scalar) && f32::from_bits(bits).is_nan();
        let is_zero = |bits: u32| is_float(self.scalar) && bits << 1 == 0;
        bound.admits(got)
            || (is_nan(got) && bound.bits().is_some_and(is_nan))
            // WGSL lets a GPU ignore the sign of a zero.
            || (is_zero(got) && bound.admits(got ^ 1 << 31))
    }

    /// Counts an element that lies within its `bound`.
    pub(crate) fn pass(&mut self, offset: usize, bound: Bound, got: u32) {
        if bound.bits().is_some() {
            return self.check.pass();
        }
        self.is_exact = false;
        if self.is_open(bound) {
            return self.pass_open(offset, bound);
        }
        match bound.floats().filter(|_| is_float(self.scalar)) {
            Some(ends) => {
                self.check.margin_used = self
                    .check
                    .margin_used
                    .max(share_used(ends.map(f64::from), value(self.scalar, got)));
                self.check.pass();
            }
            None => self.check.pass_in_may_zone(),
        }
    }

    /// Counts an element as open, for the cause of its `bound`.
    pub(crate) fn pass_open(&mut self, offset: usize, bound: Bound) {
        self.is_exact = false;
        self.check.pass_open(&OpenCause::UNBOUNDED);
        self.open.entry(bound.cause()).or_insert((0, offset, bound)).0 += 1;
    }

    /// Counts an element as open, for a `cause` that is no line of the shader.
    pub(crate) fn pass_open_for(&mut self, cause: &'static OpenCause) {
        self.is_exact = false;
        self.check.pass_open(cause);
        self.open_elsewhere.get_or_insert((0, cause)).0 += 1;
    }

    /// Counts an element that is not within its `bound`.
    pub(crate) fn fail(&mut self, offset: usize, bound: Bound, origin: Option<Origin>, got: u32) {
        let scalar = self.scalar;
        let [low, high] = range(scalar, bound).unwrap_or([f64::NAN; 2]);
        let distance = (low - value(scalar, got)).max(value(scalar, got) - high);
        let expected = bound.bits().map_or((low + high) / 2.0, |bits| value(scalar, bits));
        self.is_exact &= bound.bits().is_some();
        self.fail_with(offset, distance, origin, || {
            let allowed = if bound.bits().is_some() {
                "no difference".into()
            } else {
                describe(scalar, bound)
            };
            [number(scalar, expected), number(scalar, value(scalar, got)), allowed]
        });
    }

    /// Counts an element that broke the rule, as [`Check::fail`] does.
    pub(crate) fn fail_with(
        &mut self,
        offset: usize,
        severity: f64,
        origin: Option<Origin>,
        describe: impl FnOnce() -> [String; 3],
    ) {
        self.check.fail(offset, severity, || {
            self.worst_origin = origin;
            describe()
        });
    }

    /// Whether `bound` would take a plainly wrong value.
    pub(crate) fn is_open(&self, bound: Bound) -> bool {
        // A float may be stored as an integer, through `bitcast`.
        let is_bitcast = bound.is_of_floats() && !is_float(self.scalar);
        let scalar = if is_bitcast { MemberScalar::F32 } else { self.scalar };
        let Some(ends) = range(scalar, bound) else { return bound.bits().is_none() };
        let allowed =
            OPEN_SHARE * least_size(ends).max(if is_bitcast { 1.0 } else { self.typical_size });
        if is_float(scalar) {
            ends[1] - ends[0] > allowed
        } else {
            !bound.is_narrow_integer(allowed as u32)
        }
    }

    /// Adds the tally of a later part of the same output.
    pub(crate) fn merge(mut self, later: Self) -> Self {
        let worst = self.check.worst.clone();
        self.check = self.check.merge(later.check);
        if self.check.worst != worst {
            self.worst_origin = later.worst_origin;
        }
        for (cause, (count, offset, bound)) in later.open {
            self.open.entry(cause).or_insert((0, offset, bound)).0 += count;
        }
        if let Some((count, cause)) = later.open_elsewhere {
            self.open_elsewhere.get_or_insert((0, cause)).0 += count;
        }
        self.is_exact &= later.is_exact;
        self
    }

    /// The check, with the lines of its worst element and of its commonest open one.
    pub(crate) fn finish(self) -> Check {
        let mut check = self.check;
        if self.is_exact && check.rule == Rule::Bounded {
            check.rule = Rule::Exact;
        }
        if let Some(worst) = &mut check.worst {
            worst.written_at = Some(match self.worst_origin {
                Some(origin) => line(&self.steps.of_origin(origin)),
                None => "no line of the shader, so it must stay as it was".into(),
            });
        }

        let commonest = self.open.into_iter().max_by_key(|&(_, (count, ..))| count);
        let most = commonest.map_or(0, |(_, (count, ..))| count);
        if let Some((_, cause)) = self.open_elsewhere.filter(|&(count, _)| count > most) {
            check.open_cause = Some(cause.clone());
        } else if let Some((cause, (_, offset, bound))) = commonest {
            let mut open_cause =
                cause.map_or(OpenCause::UNBOUNDED, |cause| open_cause(cause.reason()));
            if let Some(cause) = cause {
                open_cause.reason = Cow::Owned(format!(
                    "{}; at {}",
                    open_cause.reason,
                    line(&self.steps.of_cause(cause))
                ));
            }
            let element = format!("{}{:?}", check.output, check.index_of(offset));
            check.open_element = Some(format!("{element} may be {}", describe(self.scalar, bound)));
            check.open_cause = Some(open_cause);
        }
        check
    }
}

/// The verdict of these `checks`, whose bounds took `assumptions` for granted.
pub(crate) fn verdict(checks: Vec<Check>, assumptions: Assumptions) -> Verdict {
    let mut verdict = Verdict::new(checks);
    verdict.assumed = assumptions.iter().map(|assumption| assumption.to_string()).collect();
    verdict
}

/// The error for a pass that cannot be run on bounds.
pub(crate) fn refusal(error: refrast_pipeline::Error) -> InputError {
    InputError::new("shader", error.to_string())
}

/// A place, worded to follow "at". What an entry point only passes on has no line.
fn line(place: &Place) -> String {
    if place.line.is_some() {
        place.to_string()
    } else {
        format!("the end of `{}`", place.function)
    }
}

fn open_cause(reason: Reason) -> OpenCause {
    match reason {
        Reason::Cancellation => OpenCause::new(
            "the terms of a sum nearly cancel, which leaves mostly their errors",
            "move the inputs nearer to the origin, or rewrite the formula without that difference",
        ),
        Reason::Threshold => OpenCause::new(
            "a value is within rounding of a threshold, so GPUs may decide either way",
            "move the inputs off the threshold, or decide it in integers",
        ),
        Reason::Accuracy => OpenCause::new(
            "a built-in function or a format has so little accuracy that what follows magnifies it, as in a sine hash",
            "hash with integers, or do not magnify that result",
        ),
        Reason::NotFinite => OpenCause::UNBOUNDED,
        Reason::OutOfBounds => OpenCause::new(
            "an index may be out of bounds, and WGSL then lets the access reach any place of its variable",
            "test or clamp the index",
        ),
        Reason::Order => OpenCause::new(
            "the order of atomic operations shows",
            "store at an index that depends only on the invocation, or straight at the one that `atomicAdd` returns",
        ),
        Reason::Race => OpenCause::new(
            "invocations share a word with no barrier between them",
            "add a barrier, or give each invocation a word of its own",
        ),
        Reason::Loop => OpenCause::new(
            "rounding may change when a loop ends, by any number of turns",
            "give the loop a limit that is counted in integers",
        ),
        Reason::Inactive => OpenCause::new(
            "an invocation reads from another that may not be active",
            "move the operation to uniform control flow",
        ),
        Reason::Sampling => OpenCause::new(
            "the texture changes too fast for the accuracy that filtering has",
            "use a smoother texture, or `textureLoad`",
        ),
        Reason::Interpolation => OpenCause::new(
            "a primitive is so thin, or passes so near to the eye, that interpolation leaves a fragment's input in doubt",
            "draw at a larger size, split very large triangles, or move the near plane out",
        ),
        _ => OpenCause::new(
            "the errors of many operations add up",
            "take fewer steps in one pass, so that each is judged from exact inputs",
        ),
    }
}

fn is_float(scalar: MemberScalar) -> bool {
    matches!(scalar, MemberScalar::F32 | MemberScalar::F16)
}

fn value(scalar: MemberScalar, bits: u32) -> f64 {
    match scalar {
        MemberScalar::U32 => bits.into(),
        MemberScalar::I32 => (bits as i32).into(),
        _ => f32::from_bits(bits).into(),
    }
}

/// The least and the greatest value of an element, unless it may be NaN or infinite.
fn range(scalar: MemberScalar, bound: Bound) -> Option<[f64; 2]> {
    match scalar {
        MemberScalar::U32 => Some(bound.unsigned().map(f64::from)),
        MemberScalar::I32 => Some(bound.signed().map(f64::from)),
        _ => bound.floats().map(|ends| ends.map(f64::from)),
    }
}

fn least_size([low, high]: [f64; 2]) -> f64 {
    low.max(-high).max(0.0)
}

/// How far `got` is from the middle of a range, as a share of half its width.
fn share_used([low, high]: [f64; 2], got: f64) -> f64 {
    // A range of one value gives 0/0, which `max` passes over.
    ((2.0 * got - low - high) / (high - low)).abs()
}

fn number(scalar: MemberScalar, value: f64) -> String {
    if is_float(scalar) { format!("{:?}", value as f32) } else { format!("{value:.0}") }
}

/// All that an element may be, in words.
pub(crate) fn describe(scalar: MemberScalar, bound: Bound) -> String {
    match (bound.bits(), range(scalar, bound)) {
        (Some(bits), _) => number(scalar, value(scalar, bits)),
        (_, Some([low, high]))
            if bound.unsigned() != [0, u32::MAX]
                || is_float(scalar)
                || bound.is_narrow_integer(1 << 30) =>
        {
            format!("{} to {}", number(scalar, low), number(scalar, high))
        }
        _ => "anything".into(),
    }
}
