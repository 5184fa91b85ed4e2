//! One rule applied to one output, element by element.

use std::fmt::{self, Debug};

use refrast_reference::real::Vector;
use refrast_reference::unravel;
use serde::{Deserialize, Serialize};

use crate::open::WideBounds;
use crate::{Bounded, OpenCause};

/// The kinds of rule, strongest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Rule {
    /// Equal to the reference.
    Exact,
    /// Equal to the reference, in any order.
    ExactUpToOrder,
    /// Within a bound derived for each value.
    Bounded,
    /// A discrete choice made from floats: forced away from its boundary, free on it.
    MustMayMustNot,
    /// A property of any correct algorithm.
    Invariant,
    /// No visible difference.
    Perceptual,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Exact => "exact",
            Self::ExactUpToOrder => "exact up to order",
            Self::Bounded => "bounded",
            Self::MustMayMustNot => "must, may, must not",
            Self::Invariant => "invariant",
            Self::Perceptual => "perceptual",
        })
    }
}

/// An element that broke a rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offender {
    /// The element's index along each axis of the output.
    pub index: Vec<usize>,
    /// What the reference gives there.
    pub expected: String,
    /// What the candidate gave.
    pub got: String,
    /// What the rule would have let through.
    pub allowed: String,
    /// For a user's own shader, the line that wrote the element.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub written_at: Option<String>,
}

/// The tally of one rule over one output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// The output's name.
    pub output: String,
    /// The kind of rule.
    pub rule: Rule,
    /// What the rule demands, in a few words.
    pub statement: String,
    /// How many elements were judged.
    pub compared: u64,
    /// How many of the judged elements broke the rule.
    pub broken: u64,
    /// How many of the judged elements lay in a "may" zone, where the rule accepts several outcomes.
    pub may: u64,
    /// How many elements in a may zone are open: the rule would take a plainly wrong value there.
    #[serde(default)]
    pub open: u64,
    /// How many of the judged elements nothing writes, such as the pixels that no triangle covers.
    #[serde(default)]
    pub unwritten: u64,
    /// Why the first open element is open.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub open_cause: Option<OpenCause>,
    /// For a user's own shader, an element that is open for that cause, and what it may be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub open_element: Option<String>,
    /// The largest share of its bound that a passing element used.
    #[serde(deserialize_with = "number_or_nan")]
    pub margin_used: f64,
    /// The element that broke the rule by most; the first, among equals.
    pub worst: Option<Offender>,
    #[serde(skip)]
    worst_severity: f64,
    #[serde(skip)]
    shape: Vec<usize>,
    #[serde(skip)]
    wide_bounds: WideBounds,
}

/// JSON has only `null` for a number that is not finite.
pub(crate) fn number_or_nan<'de, D: serde::Deserializer<'de>>(json: D) -> Result<f64, D::Error> {
    Ok(Option::deserialize(json)?.unwrap_or(f64::NAN))
}

impl Check {
    /// An empty tally for an output of this `shape`, which turns offsets into indices.
    pub fn new(output: &str, shape: &[usize], rule: Rule, statement: impl Into<String>) -> Self {
        Self {
            output: output.into(),
            rule,
            statement: statement.into(),
            compared: 0,
            broken: 0,
            may: 0,
            open: 0,
            unwritten: 0,
            open_cause: None,
            open_element: None,
            margin_used: 0.0,
            worst: None,
            worst_severity: f64::NEG_INFINITY,
            shape: shape.to_vec(),
            wide_bounds: WideBounds::default(),
        }
    }

    /// Whether the rule held. A check that compared nothing fails.
    pub fn passed(&self) -> bool {
        self.compared > 0 && self.broken == 0
    }

    /// The share of the written elements that are open, from 0 to 1.
    pub fn open_share(&self) -> f64 {
        let written = self.compared.saturating_sub(self.unwritten);
        self.open as f64 / written.max(self.open).max(1) as f64
    }

    /// Counts an element that is what it must be.
    pub fn pass(&mut self) {
        self.compared += 1;
    }

    /// Counts an element that took one of several outcomes that the rule allows.
    pub fn pass_in_may_zone(&mut self) {
        self.compared += 1;
        self.may += 1;
    }

    /// Counts an element where the rule would take a plainly wrong value.
    pub fn pass_open(&mut self, cause: &OpenCause) {
        self.pass_in_may_zone();
        self.open += 1;
        self.open_cause.get_or_insert_with(|| cause.clone());
    }

    /// Notes that `count` elements, which are judged like any other, are ones that nothing writes.
    /// A background then cannot hide that all of a small object is open.
    pub fn note_unwritten(&mut self, count: u64) {
        self.unwritten += count;
    }

    /// Counts as open the elements whose bounds proved wider than the whole output.
    pub(crate) fn count_wide_bounds(&mut self) {
        let count = self.wide_bounds.take_count();
        if count > 0 {
            self.may += count;
            self.open += count;
            self.open_cause.get_or_insert(OpenCause::WIDER_THAN_OUTPUT);
        }
    }

    /// Counts an element that broke the rule. `describe` gives what was expected, got and allowed,
    /// and is called only if `severity` is the highest so far.
    pub fn fail(&mut self, offset: usize, severity: f64, describe: impl FnOnce() -> [String; 3]) {
        self.compared += 1;
        self.broken += 1;

        // NaN compares with nothing, but is the worst that a value can be.
        let severity = if severity.is_nan() { f64::INFINITY } else { severity };
        if self.worst.is_none() || severity > self.worst_severity {
            let [expected, got, allowed] = describe();
            let index = self.index_of(offset);
            self.worst = Some(Offender { index, expected, got, allowed, written_at: None });
            self.worst_severity = severity;
        }
    }

    /// The index along each axis of the element at `offset`.
    pub(crate) fn index_of(&self, offset: usize) -> Vec<usize> {
        unravel(&self.shape, offset)
    }

    /// Judges an element that must equal `expected`.
    pub fn equal<T: PartialEq + Debug>(&mut self, offset: usize, expected: T, got: T) {
        if expected == got {
            return self.pass();
        }
        self.fail(offset, 0.0, || {
            [format!("{expected:?}"), format!("{got:?}"), "no difference".into()]
        });
    }

    /// Judges an element that must lie within `bound`.
    pub fn within(&mut self, offset: usize, bound: Bounded, got: f32) {
        if bound.is_open() {
            return self.pass_open(&OpenCause::UNBOUNDED);
        }
        let share = (f64::from(got) - bound.value).abs() / bound.error;
        if bound.admits(got.into()) {
            // An exact match of an exact bound gives 0/0, which `max` passes over.
            self.margin_used = self.margin_used.max(share);
            self.wide_bounds.note(bound);
            return self.pass();
        }
        self.fail(offset, share, || {
            [
                format!("{:?}", bound.value as f32),
                format!("{got:?}"),
                format!("±{:.2e}", bound.error),
            ]
        });
    }

    /// Judges a measure of error that must not exceed `most`.
    pub fn at_most(&mut self, offset: usize, got: f64, most: f64) {
        if got <= most {
            self.margin_used = self.margin_used.max(got / most);
            return self.pass();
        }
        self.fail(offset, got / most, || {
            ["0".into(), format!("{:?}", got as f32), format!("up to {:?}", most as f32)]
        });
    }

    /// Judges each component of the vector that is element `offset`.
    pub fn within_each<const N: usize>(
        &mut self,
        offset: usize,
        bounds: Vector<Bounded, N>,
        got: impl Into<[f32; N]>,
    ) {
        for (component, got) in got.into().into_iter().enumerate() {
            self.within(offset * N + component, bounds[component], got);
        }
    }

    /// Judges a whole list, which must equal `expected`. Two empty lists count as one element.
    pub fn of_lists<T: PartialEq + Debug>(mut self, expected: &[T], got: &[T]) -> Self {
        let spell = |item: Option<&T>| item.map_or("the end".into(), |item| format!("{item:?}"));
        for offset in 0..expected.len().max(got.len()).max(1) {
            let expected = expected.get(offset);
            let got = got.get(offset);
            if expected == got {
                self.pass();
            } else {
                self.fail(offset, 0.0, || [spell(expected), spell(got), "no difference".into()]);
            }
        }
        self
    }

    /// Adds the tallies of a later part to those of several outputs.
    pub fn merge_each<const N: usize>(checks: [Self; N], later: [Self; N]) -> [Self; N] {
        let mut later = later.into_iter();
        checks.map(|check| match later.next() {
            Some(later) => check.merge(later),
            None => check,
        })
    }

    /// Adds the tally of a later part of the same output.
    pub fn merge(mut self, later: Self) -> Self {
        self.compared += later.compared;
        self.broken += later.broken;
        self.may += later.may;
        self.open += later.open;
        self.unwritten += later.unwritten;
        self.open_cause = self.open_cause.or(later.open_cause);
        self.open_element = self.open_element.or(later.open_element);
        self.wide_bounds.merge(later.wide_bounds);
        self.margin_used = self.margin_used.max(later.margin_used);
        if self.worst.is_none() || later.worst_severity > self.worst_severity {
            self.worst = later.worst;
            self.worst_severity = later.worst_severity;
        }
        self
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if self.passed() { "ok  " } else { "FAIL" };
        write!(f, "{mark} {} ({}): {}\n     ", self.output, self.rule, self.statement)?;
        if self.compared == 0 {
            return f.write_str("nothing was compared");
        }

        // The second line has the counts, and the third the worst element.
        write!(f, "{} of {} broke it", self.broken, self.compared)?;
        if self.may > 0 {
            let percent = 100.0 * self.may as f64 / self.compared as f64;
            write!(f, "; {} ({percent:.2}%) in a may zone", self.may)?;
        }
        if self.open > 0 {
            let percent = 100.0 * self.open_share();
            write!(f, "; {} open ({percent:.2}% of those written)", self.open)?;
        }
        if self.margin_used > 0.0 && self.passed() {
            write!(f, "; {:.0}% of the bound used", 100.0 * self.margin_used)?;
        }
        if let Some(Offender { index, expected, got, allowed, written_at }) = &self.worst {
            let output = &self.output;
            write!(f, "\n     worst: {output}{index:?}: ")?;
            write!(f, "expected {expected}, got {got}, allowed {allowed}")?;
            if let Some(line) = written_at {
                write!(f, "\n     written at {line}")?;
            }
        }
        if let Some((element, cause)) = self.open_element.as_ref().zip(self.open_cause.as_ref()) {
            write!(f, "\n     open: {element}, because {}", cause.reason)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn depth_check() -> Check {
        Check::new("depth", &[2, 3], Rule::Bounded, "within the bound")
    }

    #[test]
    fn a_check_that_compared_nothing_fails() {
        assert!(!depth_check().passed());
    }

    #[test]
    fn nan_fails_and_is_the_worst() {
        let mut check = depth_check();
        for (offset, got) in [1.0, 9.0, 1.05, 1.0, f32::NAN, 3.0].into_iter().enumerate() {
            check.within(offset, Bounded::new(1.0, 0.1), got);
        }
        assert_eq!((check.compared, check.broken), (6, 3));
        assert_eq!(check.worst.unwrap().index, [1, 1]);
    }

    #[test]
    fn a_background_does_not_dilute_what_is_open() {
        let mut check = depth_check();
        check.within(0, Bounded::new(0.5, f64::INFINITY), 7.0);
        for offset in 1..6 {
            check.equal(offset, 1.0, 1.0);
        }
        assert_eq!(check.open_share(), 1.0 / 6.0);
        check.note_unwritten(4);
        assert_eq!(check.open_share(), 0.5);
    }

    #[test]
    fn a_bound_is_open_only_if_it_is_wider_than_the_whole_output() {
        let open_beside = |other: f32| {
            let mut check = depth_check();
            check.within(0, Bounded::new(0.0, 1e-7), 0.0);
            check.within(1, Bounded::from(other), other);
            check.count_wide_bounds();
            check.open
        };
        assert_eq!([1.0, 1e-9, 0.0].map(open_beside), [0, 1, 0]);
    }

    #[test]
    fn merging_keeps_the_worst_of_both_parts() {
        let part = |offset, got| {
            let mut check = depth_check();
            check.within(offset, Bounded::new(1.0, 0.1), got);
            check
        };
        let merged = part(0, 1.0).merge(part(1, 2.0)).merge(part(2, 5.0)).merge(part(3, 5.0));
        assert_eq!((merged.compared, merged.broken), (4, 3));
        assert_eq!(merged.worst.unwrap().index, [0, 2]);
    }
}
