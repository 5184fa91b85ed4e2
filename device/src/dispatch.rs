//! A recorded dispatch, direct or indirect.

use std::sync::Arc;

use refrast_pipeline::{ComputePass, ComputePipeline, Error, Memory, Options, Settings};

use crate::bind_group::{self, BoundGroup};
use crate::entry_point::EntryPoint;

/// The most workgroups that a dispatch may have along one axis.
pub(crate) const MAX_WORKGROUPS_PER_DIMENSION: u32 = 65535;

/// A compute pipeline, with what a message about it needs.
#[derive(Clone, Debug)]
pub(crate) struct Pipeline {
    pub compiled: ComputePipeline,
    pub label: Option<Arc<str>>,
    /// Whether the shader's lines are those of a translation to WGSL, and not the user's own.
    pub is_translated: bool,
}

impl Pipeline {
    /// Compiles a compute shader.
    pub fn new(
        entry_point: &EntryPoint,
        label: Option<&str>,
        options: &Options,
    ) -> Result<Self, Error> {
        let EntryPoint { shader, name, constants, is_translated } = entry_point;
        Ok(Self {
            compiled: ComputePipeline::with_options(shader, *name, constants, options)?,
            label: label.map(Arc::from),
            is_translated: *is_translated,
        })
    }
}

/// Where the number of workgroups comes from.
#[derive(Debug)]
pub(crate) enum Workgroups {
    Direct([u32; 3]),
    /// Three words of a buffer, read when the dispatch runs.
    Indirect {
        memory: Memory,
        offset: u64,
    },
}

/// All that one dispatch needs.
#[derive(Debug)]
pub(crate) struct Dispatch {
    pub pass_label: Option<Arc<str>>,
    pub pipeline: Pipeline,
    pub groups: Vec<BoundGroup>,
    pub immediates: Vec<u8>,
    pub workgroups: Workgroups,
}

impl Dispatch {
    /// Runs every workgroup.
    pub fn run(&self, settings: &Settings) -> Result<(), Error> {
        let workgroups = self.workgroups.read()?;
        // WebGPU skips an indirect dispatch that is over the limit. wgpu sees to that itself, unless
        // its validation of indirect calls is turned off.
        if workgroups.iter().any(|&count| count == 0 || count > MAX_WORKGROUPS_PER_DIMENSION) {
            return Ok(());
        }

        let bindings = bind_group::bindings(&self.groups)?;
        let mut pass = ComputePass::new(&self.pipeline.compiled, bindings, workgroups);
        pass.immediates.clone_from(&self.immediates);
        pass.run(settings)
    }
}

impl Workgroups {
    fn read(&self) -> Result<[u32; 3], Error> {
        match self {
            Self::Direct(counts) => Ok(*counts),
            Self::Indirect { memory, offset } => {
                let mut words = [[0; 4]; 3];
                memory.read(*offset, words.as_flattened_mut())?;
                Ok(words.map(u32::from_le_bytes))
            }
        }
    }
}
