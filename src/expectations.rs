//! What is known to go wrong on which driver, and why.

use std::path::Path;

use refrast_golden::{Error, read_toml};
use refrast_gpu::Adapter;
use serde::{Deserialize, Serialize};

use crate::runner::{Outcome, Status};

const VERSION: u32 = 1;

/// What is expected of a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// It fails, crashes or times out. A pass counts against the run.
    Fail,
    /// It may do either.
    Flake,
    /// It is not run.
    Skip,
}

/// One entry of an expectations file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Expectation {
    /// A case's id, or the part of some ids before a slash.
    pub case: String,
    /// What `--adapter` would take. Without it, any adapter.
    pub adapter: Option<String>,
    /// A back end, such as `vulkan`.
    pub backend: Option<String>,
    /// A part of the driver's name and version.
    pub driver: Option<String>,
    /// What is expected.
    pub status: Kind,
    /// Why.
    pub reason: String,
}

/// An expectations file.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Expectations {
    version: u32,
    #[serde(default)]
    expect: Vec<Expectation>,
}

impl Default for Expectations {
    fn default() -> Self {
        Self { version: VERSION, expect: Vec::new() }
    }
}

impl Expectation {
    fn covers(&self, id: &str, adapter: &Adapter) -> bool {
        let (backend, driver) =
            (adapter.info().backend.to_string(), adapter.driver().to_lowercase());
        Path::new(id.trim_start_matches("./")).starts_with(self.case.trim_start_matches("./"))
            && self.adapter.iter().all(|it| adapter.matches(it))
            && self.backend.iter().all(|it| it.eq_ignore_ascii_case(&backend))
            && self.driver.iter().all(|it| driver.contains(&it.to_lowercase()))
    }

    /// Marks `outcome` as expected, or as an unexpected pass.
    pub fn apply(&self, outcome: &mut Outcome) {
        outcome.status = match (observed(outcome), self.status) {
            (Some(_), Kind::Fail) => Status::KnownFailure,
            (Some(_), Kind::Flake) => Status::KnownFlake,
            (None, Kind::Fail) if outcome.status == Status::Pass => Status::UnexpectedPass,
            _ => return,
        };
        outcome.reason = Some(self.reason.clone());
    }
}

/// The entry that `outcome` needs, if any.
fn observed(outcome: &Outcome) -> Option<Kind> {
    match outcome.status {
        Status::Pass | Status::Skip | Status::UnexpectedPass => None,
        Status::Flake | Status::KnownFlake => Some(Kind::Flake),
        _ => Some(Kind::Fail),
    }
}

impl Expectations {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let file: Self = read_toml(path, VERSION)?;
        match file.expect.iter().position(|it| it.reason.trim().is_empty() || it.case.is_empty()) {
            Some(index) => {
                Err(Error::new(path, format!("entry {} needs a `case` and a `reason`", index + 1)))
            }
            None => Ok(file),
        }
    }

    /// The first entry that covers the case `id` on `adapter`.
    pub fn of(&self, id: &str, adapter: &Adapter) -> Option<&Expectation> {
        self.expect.iter().find(|it| it.covers(id, adapter))
    }

    /// The text of a file under which `outcomes` on these `adapters` would pass. Entries that the run did
    /// not contradict stay.
    pub fn baseline(
        &self,
        outcomes: &[Outcome],
        adapters: &[Adapter],
    ) -> Result<String, toml::ser::Error> {
        let on_gpus = || {
            outcomes.iter().filter_map(|it| {
                Some((it, adapters.iter().find(|adapter| adapter.to_string() == it.adapter)?))
            })
        };
        let stale: Vec<_> = on_gpus()
            .filter(|it| it.0.status == Status::UnexpectedPass)
            .filter_map(|(it, adapter)| self.of(&it.id, adapter))
            .collect();
        let mut fresh = Self {
            expect: self.expect.iter().filter(|it| !stale.contains(it)).cloned().collect(),
            ..Self::default()
        };
        for (outcome, adapter) in on_gpus() {
            let Some(status) =
                observed(outcome).filter(|_| fresh.of(&outcome.id, adapter).is_none())
            else {
                continue;
            };
            let (info, driver) = (adapter.info(), Some(adapter.driver()));
            let (name, backend) = (Some(info.name.clone()), Some(info.backend.to_string()));
            fresh.expect.push(Expectation {
                case: outcome.id.clone(),
                adapter: name,
                backend,
                driver,
                status,
                reason: outcome.summary(),
            });
        }
        toml::to_string(&fresh)
    }
}
