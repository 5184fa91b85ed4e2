//! A compute entry point, lowered and ready to run.

use std::sync::Arc;

use naga::ShaderStage;

use crate::limits::MAX_WORKGROUP_INVOCATIONS;
use crate::lower::{Linkage, lower};
use crate::program::{Buffer, Input};
use crate::stage::Stage;
use crate::{Error, Options, Shader, passes};

/// The lanes that a batch of several workgroups aims for. More would spread the cost of decoding an
/// instruction further, but would push the registers out of the first-level cache.
const BATCH_LANES: u32 = 256;

/// A compute entry point of a shader, with its overrides resolved. A clone is another handle to it.
#[derive(Clone, Debug)]
pub struct ComputePipeline(pub(super) Arc<Compiled>);

#[derive(Debug)]
pub(crate) struct Compiled {
    pub(crate) stage: Stage,
    pub(crate) options: Options,
    pub(crate) workgroup_size: [u32; 3],
    /// The workgroups that run side by side. No result depends on it.
    pub(crate) workgroups_per_batch: u32,
}

impl ComputePipeline {
    /// Compiles an entry point. Its name may be left out if the shader has only one for compute.
    /// `constants` gives values to overrides, each by its `@id` if it has one and else by its name.
    ///
    /// # Errors
    /// [`Error::Shader`] if there is no such entry point, and [`Error::Constants`] if the values do
    /// not fit. [`Error::Unsupported`] and [`Error::TooLarge`] if the interpreter cannot run it.
    pub fn new(
        shader: &Shader,
        entry_point: Option<&str>,
        constants: &[(&str, f64)],
    ) -> Result<Self, Error> {
        Self::with_options(shader, entry_point, constants, &Options::default())
    }

    /// Like [`new`](Self::new), for a GPU that makes other choices than the plain device.
    ///
    /// # Errors
    /// As for `new`, and [`Error::Unsupported`] if an option is out of range.
    pub fn with_options(
        shader: &Shader,
        entry_point: Option<&str>,
        constants: &[(&str, f64)],
        options: &Options,
    ) -> Result<Self, Error> {
        Ok(Self(Arc::new(Compiled::new(shader, entry_point, constants, options)?)))
    }

    /// The options that it was compiled with.
    pub fn options(&self) -> &Options {
        &self.0.options
    }

    /// The invocations of a workgroup along each axis.
    pub fn workgroup_size(&self) -> [u32; 3] {
        self.0.workgroup_size
    }
}

impl Compiled {
    fn new(
        shader: &Shader,
        entry_point: Option<&str>,
        constants: &[(&str, f64)],
        options: &Options,
    ) -> Result<Self, Error> {
        let entry = shader.specialize(ShaderStage::Compute, entry_point, constants)?;
        let workgroup_size = entry.module.entry_points[entry.index].workgroup_size;
        let invocations = workgroup_size.into_iter().fold(1, u32::saturating_mul);
        if !(1..=MAX_WORKGROUP_INVOCATIONS).contains(&invocations) {
            return Err(Error::TooLarge(format!(
                "a workgroup of {workgroup_size:?} must have 1 to {MAX_WORKGROUP_INVOCATIONS} invocations"
            )));
        }

        let mut lowered =
            lower(&entry.module, &entry.info, entry.index, Linkage::Compute, options)?;
        passes::remove_dead_code(&mut lowered);
        let keeps_order = passes::order_atomics(&mut lowered);

        // Workgroups share a batch unless their invocations work together, or their order would change.
        let is_workgroup_variable = |buffer: &Buffer| matches!(buffer, Buffer::Workgroup { .. });
        let cooperates =
            lowered.uses_subgroups || lowered.interface.buffers.iter().any(is_workgroup_variable);
        let workgroups_per_batch =
            if keeps_order && !cooperates { (BATCH_LANES / invocations).max(1) } else { 1 };

        let lanes = (workgroups_per_batch * invocations) as usize;
        let program = passes::finish(lowered, lanes, |input| match input {
            Input::WorkgroupId(_) => workgroups_per_batch > 1,
            Input::LocalId(_) | Input::LocalIndex => invocations > 1,
            _ => false,
        })?;
        Ok(Self {
            stage: Stage { shader: shader.clone(), program },
            options: *options,
            workgroup_size,
            workgroups_per_batch,
        })
    }

    /// The invocations of a workgroup.
    pub(crate) fn invocations(&self) -> usize {
        self.workgroup_size.iter().product::<u32>() as usize
    }
}
