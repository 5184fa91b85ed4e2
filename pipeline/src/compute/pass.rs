//! One dispatch, as plain data.

use super::dispatch::Dispatch;
use super::pipeline::ComputePipeline;
use crate::machine::Nobody;
use crate::{Bindings, Error, Settings};

/// One dispatch of a compute pipeline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComputePass {
    /// The shader, its entry point and its overrides.
    pub pipeline: ComputePipeline,
    /// The resources that it reads and writes.
    pub bindings: Bindings,
    /// The bytes of its `immediate` variable. Any that are missing read as zeros.
    pub immediates: Vec<u8>,
    /// The workgroups along each axis.
    pub workgroups: [u32; 3],
}

impl ComputePass {
    /// A pass with no immediates.
    pub fn new(pipeline: &ComputePipeline, bindings: Bindings, workgroups: [u32; 3]) -> Self {
        Self { pipeline: pipeline.clone(), bindings, immediates: Vec::new(), workgroups }
    }

    /// Runs the pass to its end, on this thread and on the current rayon pool.
    ///
    /// Unless the shader races, the result does not depend on the threads. An atomic operation whose
    /// order can show takes effect after those of all earlier workgroups.
    ///
    /// # Errors
    /// [`Error::Resource`] if a variable has nothing of its kind bound, in which case nothing has
    /// run. After [`Error::EndlessLoop`] or [`Error::OutOfMemory`], some workgroups have.
    pub fn run(&self, settings: &Settings) -> Result<(), Error> {
        let dispatch = Dispatch::new(self, settings)?;
        dispatch.schedule().run(move |worker| dispatch.run_batches(worker, Nobody))
    }
}
