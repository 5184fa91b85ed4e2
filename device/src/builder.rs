//! The settings of a device, from code and from the environment.

use std::ffi::OsStr;
use std::io::Write;
use std::num::NonZeroU64;
use std::sync::Once;

use refrast_pipeline::{Options, Settings, Variation};

/// The environment variable that sets the loop budget.
pub(crate) const LOOP_BUDGET_VARIABLE: &str = "REFRAST_LOOP_BUDGET";

/// The environment variable that holds the seed of a varied device.
const VARY_VARIABLE: &str = "REFRAST_VARY";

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
    seed: Option<u64>,
}

/// All that a device is told.
#[derive(Clone, Debug)]
pub(crate) struct Configuration {
    /// How it runs a pass.
    pub settings: Settings,
    /// How it compiles a pipeline.
    pub options: Options,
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

    /// Makes the device another correct GPU: the one that `seed` chooses. The adapter is then named
    /// `refrast (seed 7)`, say, and [`Variation::new`] tells its choices.
    ///
    /// This overrides the environment variable `REFRAST_VARY`.
    pub fn vary(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Fills in what was left alone.
    pub(crate) fn configuration(&self) -> Result<Configuration, Error> {
        let variation = match self.seed {
            Some(seed) => Some(Variation::new(seed)),
            None => variation_of_environment()?,
        };
        Ok(Configuration {
            settings: self.settings()?,
            options: variation.map(Options::varied).unwrap_or_default(),
        })
    }

    fn settings(&self) -> Result<Settings, Error> {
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

/// The variation that the environment asks for. The program cannot know of it, so the first time its
/// choices go to standard error.
fn variation_of_environment() -> Result<Option<Variation>, Error> {
    static ANNOUNCEMENT: Once = Once::new();

    let Some(value) = std::env::var_os(VARY_VARIABLE).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    let text = value.to_string_lossy();
    let Ok(seed) = text.parse() else {
        return Err(Error::Environment(format!(
            "{VARY_VARIABLE} is `{text}`, but must be a seed from 0 to {}",
            u64::MAX
        )));
    };
    let variation = Variation::new(seed);
    // `eprintln!` would panic on a closed pipe.
    ANNOUNCEMENT.call_once(|| _ = writeln!(std::io::stderr(), "refrast: varied by {variation}"));
    Ok(Some(variation))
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
