//! The settings of a device, from code and from the environment.

use std::ffi::OsStr;
use std::num::NonZeroU64;

use refrast_pipeline::Settings;

/// The environment variable that sets the loop budget.
pub(crate) const LOOP_BUDGET_VARIABLE: &str = "REFRAST_LOOP_BUDGET";

/// Makes an instance with settings of the caller's choice.
///
/// A setting that is left alone comes from its environment variable, or else has its default.
///
/// ```
/// # #[cfg(feature = "wgpu31")]
/// let instance = refrast_device::Builder::new().loop_budget(1_000_000).build_wgpu31()?;
/// # Ok::<(), refrast_device::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    loop_budget: Option<u64>,
}

/// Why a [`Builder`] could not make an instance.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An environment variable has a value that makes no sense. The text names both.
    #[error("{0}")]
    Environment(String),
}

impl Builder {
    /// Starts with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how many instructions one batch of invocations may run. A loop that is still running
    /// then is taken to be endless, and the device is lost.
    ///
    /// This overrides the environment variable `REFRAST_LOOP_BUDGET`.
    pub fn loop_budget(mut self, instructions: u64) -> Self {
        self.loop_budget = Some(instructions);
        self
    }

    /// Fills in what was left alone.
    pub(crate) fn settings(&self) -> Result<Settings, Error> {
        let mut settings = Settings::default();
        if let Some(budget) = self.loop_budget {
            settings.loop_budget = budget;
        } else if let Some(value) = std::env::var_os(LOOP_BUDGET_VARIABLE)
            && !value.is_empty()
        {
            settings.loop_budget = parse_loop_budget(&value)?;
        }
        Ok(settings)
    }
}

/// Zero is refused: it is as likely to mean "no limit" as "no loops".
fn parse_loop_budget(value: &OsStr) -> Result<u64, Error> {
    let text = value.to_string_lossy();
    match text.parse::<NonZeroU64>() {
        Ok(budget) => Ok(budget.get()),
        Err(_) => Err(Error::Environment(format!(
            "{LOOP_BUDGET_VARIABLE} is `{text}`, but must be a number of instructions from 1 to {}; \
             the default is {}",
            u64::MAX,
            Settings::default().loop_budget,
        ))),
    }
}
