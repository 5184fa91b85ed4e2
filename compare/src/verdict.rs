//! The outcome of judging a stage: all its checks together.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Check, Rule};

/// A measurement that a verdict reports without judging it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figure {
    /// What was measured.
    pub name: String,
    /// The measurement.
    #[serde(deserialize_with = "crate::check::number_or_nan")]
    pub value: f64,
}

/// One step of a scene.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// Its name, which no other step of the scene has.
    pub name: String,
    /// Its stage.
    pub stage: String,
}

impl Step {
    /// The step of this name and stage.
    pub fn new(name: &str, stage: &str) -> Self {
        Self { name: name.into(), stage: stage.into() }
    }
}

/// Every check of one candidate.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[must_use = "a verdict does nothing until it is read"]
pub struct Verdict {
    /// One tally for each rule and output.
    pub checks: Vec<Check>,
    /// Measurements to read beside them.
    pub figures: Vec<Figure>,
    /// Of a scene, the first step that broke its rule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_wrong: Option<Step>,
    /// Of a scene, the outputs that the candidate left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_supplied: Vec<String>,
}

impl Verdict {
    /// The verdict of these checks.
    pub fn new(checks: impl IntoIterator<Item = Check>) -> Self {
        Self { checks: checks.into_iter().collect(), ..Self::default() }
    }

    /// The verdict where `output` has rightly no element.
    pub(crate) fn of_nothing(output: &str) -> Self {
        Self::new([Check::new(output, &[0], Rule::Exact, "is empty").of_lists::<()>(&[], &[])])
    }

    /// This verdict with one more measurement.
    pub fn with_figure(mut self, name: &str, value: f64) -> Self {
        self.figures.push(Figure { name: name.into(), value });
        self
    }

    /// The checks and figures of both verdicts.
    pub fn and(mut self, other: Self) -> Self {
        self.checks.extend(other.checks);
        self.figures.extend(other.figures);
        self
    }

    /// Whether every check held. A verdict without a check fails.
    pub fn passed(&self) -> bool {
        !self.checks.is_empty() && self.checks.iter().all(Check::passed)
    }

    /// The checks that did not hold.
    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| !check.passed())
    }

    /// For tests: panics with the whole verdict unless it passed.
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.passed(), "\n{self}");
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.checks.is_empty() {
            return f.write_str("FAIL nothing was checked");
        }
        // A scene has some sixty checks, which would bury those that failed.
        let (shown, held): (Vec<_>, Vec<_>) =
            self.checks.iter().partition(|it| self.first_wrong.is_none() || !it.passed());
        let held = (!held.is_empty()).then(|| format!("ok   {} other checks", held.len()));
        let checks = shown.into_iter().map(Check::to_string).chain(held);
        let figures = self
            .figures
            .iter()
            .map(|Figure { name, value }| format!("     {name}: {}", *value as f32));
        let blame = self
            .first_wrong
            .iter()
            .map(|Step { name, stage }| format!("first wrong: stage `{stage}`, at step `{name}`"));
        f.write_str(&blame.chain(checks).chain(figures).collect::<Vec<_>>().join("\n"))?;
        const SHOWN: usize = 40;
        match &self.not_supplied[..] {
            [] => Ok(()),
            names if names.len() <= SHOWN => write!(f, "\nnot supplied: {}", names.join(", ")),
            names => write!(
                f,
                "\nnot supplied: {} and {} more",
                names[..SHOWN].join(", "),
                names.len() - SHOWN
            ),
        }
    }
}
