//! From the number of a step to its place in a shader.

use super::Cause;
use crate::program::Site;
use crate::stage::Stage;
use crate::{Place, Shader};

/// The operation that stored a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin(pub(crate) u32);

/// The steps of the stages of one pass, numbered one stage after another.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    stages: Vec<StageSteps>,
}

#[derive(Clone, Debug)]
struct StageSteps {
    shader: Shader,
    functions: Vec<String>,
    sites: Vec<Site>,
}

impl Steps {
    /// Adds the steps of a stage, and returns the number of its first.
    pub(crate) fn push(&mut self, stage: &Stage) -> u32 {
        let code = &stage.program.code;
        self.push_sites(
            stage,
            code.prologue.iter().chain(&code.body).map(|step| step.site).collect(),
        )
    }

    /// Adds a step for each of these `sites` in a stage, and returns the number of the first.
    pub(crate) fn push_sites(&mut self, stage: &Stage, sites: Vec<Site>) -> u32 {
        let first = self.stages.iter().map(|stage| stage.sites.len() as u32).sum();
        self.stages.push(StageSteps {
            shader: stage.shader.clone(),
            functions: stage.program.interface.functions.clone(),
            sites,
        });
        first
    }

    /// Where a word was stored.
    pub fn of_origin(&self, origin: Origin) -> Place {
        let mut step = origin.0 as usize;
        for stage in &self.stages {
            if let Some(site) = stage.sites.get(step) {
                let function =
                    stage.functions.get(site.function as usize).map_or("", String::as_str);
                return stage.shader.place(function, site.span);
            }
            step -= stage.sites.len();
        }
        Place::default()
    }

    /// Where a bound became wide.
    pub fn of_cause(&self, cause: Cause) -> Place {
        self.of_origin(Origin(cause.step()))
    }
}
