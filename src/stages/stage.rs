//! One row of the table of stages.

use proptest::strategy::BoxedStrategy;
use refrast_compare::Verdict;
use refrast_golden::{Case, Signature};
use refrast_gpu::{self as gpu, Gpu, Shader};
use refrast_reference::InputError;

use super::job::{Job, Load};
use super::probe::Probe;
use super::probe::fill_rule_name;

/// One step of a GPU pipeline, by name: its reference, its twin, its rule and its generator of
/// cases.
pub struct Stage {
    /// The stage's name in every crate, in case files and in case ids.
    pub name: &'static str,
    /// The parameters and inputs that the stage takes.
    pub signature: Signature,
    /// The twin's WGSL. A case of `compute` or `draw` brings its own, and there this is the shader
    /// of the generated cases.
    pub shader: Shader,
    pub(crate) load: Load,
    /// Generates small valid cases, weighted toward what breaks real code.
    pub(crate) strategy: fn() -> BoxedStrategy<Case>,
    /// The outputs that a candidate may leave out.
    pub(crate) optional_outputs: &'static [&'static str],
    /// The outputs whose length is itself a result, and so the rule's to judge.
    pub(crate) list_outputs: &'static [&'static str],
    /// The parameters that describe an adapter.
    pub(crate) probes: &'static [Probe],
}

impl Stage {
    /// Reads a case of this stage, ready to run and to judge.
    ///
    /// # Errors
    /// If a parameter or an input is missing, unknown or invalid.
    pub fn job(&self, case: Case) -> Result<Box<dyn Job>, InputError> {
        (self.load)(&self.signature.conform(case)?)
    }

    /// Reads a case of this stage, with the parameters that describe an adapter set to what is
    /// measured on `gpu`.
    ///
    /// # Errors
    /// If the case is invalid, or the measuring fails.
    pub fn job_on(&self, gpu: &Gpu, case: Case) -> Result<Box<dyn Job>, gpu::Error> {
        Ok(self.job(Probe::adapt(self.probes, gpu, case)?)?)
    }

    /// Runs the twin on `case`, and judges it with the precision and conventions that were measured
    /// on `gpu`.
    ///
    /// # Errors
    /// If the case is invalid, the adapter lacks a feature or fails, or a replaced shader does not
    /// fit.
    pub fn judge_twin(&self, gpu: &Gpu, case: Case) -> Result<Verdict, gpu::Error> {
        let job = self.job_on(gpu, case)?;
        Ok(job.judge(&job.twin(gpu)?)?)
    }

    /// The numeric parameters that describe an adapter, as measured on `gpu`.
    ///
    /// # Errors
    /// If the adapter cannot run a measurement.
    pub fn probe(&self, gpu: &Gpu) -> Result<Vec<(&'static str, u32)>, gpu::Error> {
        let mut measured = Vec::new();
        for probe in self.probes {
            match *probe {
                Probe::Bits { param, measure, .. } => measured.push((param, measure(gpu)?)),
                Probe::Size { param, measure } => {
                    measured.extend(measure(gpu)?.map(|size| (param, size)))
                }
                Probe::Convention { .. } | Probe::FillRule => {}
            }
        }
        Ok(measured)
    }

    /// The conventions that were measured on `gpu`: each parameter, and its value in a case file.
    ///
    /// # Errors
    /// If the adapter cannot run a measurement.
    pub fn probe_conventions(
        &self,
        gpu: &Gpu,
    ) -> Result<Vec<(&'static str, &'static str)>, gpu::Error> {
        let mut measured = Vec::new();
        for probe in self.probes {
            match *probe {
                Probe::Convention { param, measure } => measured.push((param, measure(gpu)?)),
                Probe::FillRule => measured.push(("fill_rule", fill_rule_name(gpu)?)),
                Probe::Bits { .. } | Probe::Size { .. } => {}
            }
        }
        Ok(measured)
    }

    /// Small valid cases, weighted toward what breaks real code.
    pub fn strategy(&self) -> BoxedStrategy<Case> {
        (self.strategy)()
    }
}
