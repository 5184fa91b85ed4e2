//! The outcome of judging a stage: all its checks together.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Check, DEFAULT_MAX_OPEN, Rule};

/// How many of the outputs that were not supplied a verdict prints by name.
const MOST_NAMES_SHOWN: usize = 40;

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
    /// The step's name, which no other step of the scene has.
    pub name: String,
    /// The name of the stage that the step runs.
    pub stage: String,
}

impl Step {
    /// The step of this name and stage.
    pub fn new(name: &str, stage: &str) -> Self {
        Self { name: name.into(), stage: stage.into() }
    }
}

/// What a verdict shows about the candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Conclusion {
    /// Every rule held, and decided enough of its output.
    Pass,
    /// A rule broke.
    Fail,
    /// No rule broke, but so much of an output is open that a wrong result could have passed too.
    Inconclusive,
}

impl fmt::Display for Conclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Every check of one candidate.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[must_use = "a verdict does nothing until it is read"]
pub struct Verdict {
    /// One tally for each rule and output.
    pub checks: Vec<Check>,
    /// Measurements that are reported beside the checks, and not judged.
    pub figures: Vec<Figure>,
    /// Of a scene, the first step that broke its rule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_wrong: Option<Step>,
    /// Of a scene, the outputs that the candidate left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_supplied: Vec<String>,
    /// Of a failure, the parameters under which it would pass, as the lines of a case file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub would_pass_with: Vec<String>,
    /// For a user's own shader, what its bounds take for granted beyond WGSL. Each is a clause.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumed: Vec<String>,
}

impl Verdict {
    /// The verdict of these checks.
    pub fn new(checks: impl IntoIterator<Item = Check>) -> Self {
        let mut checks: Vec<_> = checks.into_iter().collect();
        checks.iter_mut().for_each(Check::count_wide_bounds);
        Self { checks, ..Self::default() }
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
        self.would_pass_with.extend(other.would_pass_with);
        for assumption in other.assumed {
            if !self.assumed.contains(&assumption) {
                self.assumed.push(assumption);
            }
        }
        self
    }

    /// Whether every check held. A verdict without a check fails.
    ///
    /// This holds too where the rules could decide nothing. [`Self::conclusion`] tells that apart.
    pub fn passed(&self) -> bool {
        !self.checks.is_empty() && self.checks.iter().all(Check::passed)
    }

    /// Whether every check held, with at most [`DEFAULT_MAX_OPEN`] of any output open.
    pub fn passed_conclusively(&self) -> bool {
        self.conclusion(DEFAULT_MAX_OPEN) == Conclusion::Pass
    }

    /// What this shows, if at most the share `max_open` of an output's written elements may be open.
    pub fn conclusion(&self, max_open: f64) -> Conclusion {
        if !self.passed() {
            Conclusion::Fail
        } else if self.too_open(max_open).next().is_some() {
            Conclusion::Inconclusive
        } else {
            Conclusion::Pass
        }
    }

    /// The checks that left more than the share `max_open` of their written elements open.
    pub fn too_open(&self, max_open: f64) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(move |check| check.open_share() > max_open)
    }

    /// The outputs that are [too open](Self::too_open), why they are, and what would decide them.
    pub fn why_inconclusive(&self, max_open: f64) -> String {
        let mut shares = Vec::new();
        let mut causes = Vec::new();
        for check in self.too_open(max_open) {
            shares.push(format!("{:.1}% of `{}`", 100.0 * check.open_share(), check.output));
            if let Some(cause) = &check.open_cause
                && !causes.contains(&cause)
            {
                causes.push(cause);
            }
        }
        if shares.is_empty() {
            return String::new();
        }
        let mut text =
            format!("{} is open, and at most {:.1}% may be", shares.join(", "), 100.0 * max_open);
        for cause in causes {
            text += &format!("\nwhy: {}\nto decide it: {}", cause.reason, cause.remedy);
        }
        text
    }

    /// The checks that did not hold.
    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| !check.passed())
    }

    /// Asserts, in a test, that the verdict [passed](Self::passed).
    ///
    /// # Panics
    /// If a check did not hold, or there is none. The message is the whole verdict.
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.passed(), "\n{self}");
    }

    /// Asserts, in a test, that the verdict [passed conclusively](Self::passed_conclusively).
    ///
    /// # Panics
    /// If it failed, or over [`DEFAULT_MAX_OPEN`] of an output is open. The message is the whole
    /// verdict, and why it is inconclusive.
    #[track_caller]
    pub fn assert_passed_conclusively(&self) {
        let why = self.why_inconclusive(DEFAULT_MAX_OPEN);
        assert!(self.passed_conclusively(), "\n{self}\n{why}");
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.checks.is_empty() {
            return f.write_str("FAIL nothing was checked");
        }

        let mut lines = Vec::new();
        if let Some(Step { name, stage }) = &self.first_wrong {
            lines.push(format!("first wrong: stage `{stage}`, at step `{name}`"));
            // A scene has some sixty checks, which would bury those that failed.
            lines.extend(self.failures().map(Check::to_string));
            let held = self.checks.iter().filter(|check| check.passed()).count();
            if held > 0 {
                lines.push(format!("ok   {held} other checks"));
            }
        } else {
            lines.extend(self.checks.iter().map(Check::to_string));
        }
        for Figure { name, value } in &self.figures {
            lines.push(format!("     {name}: {}", *value as f32));
        }
        lines.extend(self.assumed.iter().map(|assumption| format!("     assumed: {assumption}")));
        f.write_str(&lines.join("\n"))?;

        if !self.would_pass_with.is_empty() {
            let declarations = self.would_pass_with.join("`, `");
            write!(f, "\nit would pass under another convention: `{declarations}` in [params]")?;
        }
        if !self.not_supplied.is_empty() {
            let shown = self.not_supplied.len().min(MOST_NAMES_SHOWN);
            write!(f, "\nnot supplied: {}", self.not_supplied[..shown].join(", "))?;
            if shown < self.not_supplied.len() {
                write!(f, " and {} more", self.not_supplied.len() - shown)?;
            }
        }
        Ok(())
    }
}
