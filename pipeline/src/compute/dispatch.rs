//! The work of each thread on a dispatch: it feeds batches of workgroups to a machine of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use super::pass::ComputePass;
use super::pipeline::Compiled;
use super::schedule::{Schedule, Worker};
use crate::machine::{Halt, Machine, Nobody, Resources, Watcher};
use crate::numbers::{Exact, Numbers};
use crate::program::{Buffer, Input};
use crate::texture::{Sampler, View};
use crate::{BufferRange, Error, Memory, Settings};

/// A pass with its variables looked up.
pub(crate) struct Dispatch {
    compiled: Arc<Compiled>,
    /// `None` for a workgroup variable, of which each thread has its own.
    buffers: Vec<Option<BufferRange>>,
    textures: Vec<View>,
    samplers: Vec<Sampler>,
    workgroups: [u32; 3],
    workgroup_count: u64,
    loop_budget: u64,
    pub(crate) schedule: Schedule,
}

impl Dispatch {
    pub(crate) fn new(pass: &ComputePass, settings: &Settings) -> Result<Self, Error> {
        let compiled = Arc::clone(&pass.pipeline.0);
        let interface = &compiled.program.interface;
        let bindings = &pass.bindings;
        let range_of = |buffer: &Buffer| match buffer {
            Buffer::Uniform(binding) | Buffer::Storage { binding, .. } => {
                bindings.buffer(binding).map(Some)
            }
            Buffer::Immediates => {
                Ok(Some(BufferRange::whole(&Memory::with_bytes(&pass.immediates)?)))
            }
            Buffer::Workgroup { .. } => Ok(None),
        };
        let textures = interface.textures.iter().map(|texture| bindings.texture(texture));
        let samplers = interface.samplers.iter().map(|sampler| bindings.sampler(sampler));

        let workgroup_count =
            pass.workgroups.into_iter().map(u64::from).fold(1, u64::saturating_mul);
        let batch_count = workgroup_count.div_ceil(compiled.workgroups_per_batch.into());
        Ok(Self {
            buffers: interface.buffers.iter().map(range_of).collect::<Result<_, _>>()?,
            textures: textures.collect::<Result<_, _>>()?,
            samplers: samplers.collect::<Result<_, _>>()?,
            workgroups: pass.workgroups,
            workgroup_count,
            loop_budget: settings.loop_budget,
            schedule: Schedule::new(
                batch_count,
                rayon::current_num_threads(),
                compiled.is_ordered(),
            ),
            compiled,
        })
    }

    /// Runs batches until none is left, as the worker of this `index`.
    pub(super) fn work(&self, index: usize) {
        self.work_with(index, Exact::new(), Nobody);
    }

    /// [`work`](Self::work) with other numbers or another watcher.
    pub(crate) fn work_with<N: Numbers<Cell = AtomicU32>>(
        &self,
        index: usize,
        numbers: N,
        watcher: impl Watcher,
    ) {
        let Some(mut worker) = self.schedule.join(index) else { return };
        // rayon would answer a panic by ending the process.
        let run = AssertUnwindSafe(|| self.run_batches(&mut worker, numbers, watcher));
        if let Err(error) = catch_unwind(run).unwrap_or(Err(Error::Panicked)) {
            worker.fail(error);
        }
    }

    fn run_batches<N: Numbers<Cell = AtomicU32>>(
        &self,
        worker: &mut Worker,
        numbers: N,
        watcher: impl Watcher,
    ) -> Result<(), Error> {
        let compiled = &*self.compiled;
        let program = &compiled.program;
        let invocations = compiled.invocations();
        let per_batch = u64::from(compiled.workgroups_per_batch);

        // Step 1: give this thread its workgroup variables, and its machine.
        let mut workgroup_memory = Vec::new();
        let mut ranges = Vec::new();
        for (buffer, bound) in program.interface.buffers.iter().zip(&self.buffers) {
            if let Buffer::Workgroup { words } = *buffer {
                let memory = Memory::zeroed(4 * u64::from(words))?;
                ranges.push(BufferRange::whole(&memory));
                workgroup_memory.push(memory);
            }
            ranges.extend(bound.clone());
        }
        let resources = Resources {
            buffers: ranges.iter().map(BufferRange::words).collect(),
            textures: &self.textures,
            samplers: &self.samplers,
        };
        let mut machine = Machine::new(program, resources, numbers, watcher)?;

        // Step 2: set what is the same for every batch.
        for &(register, input) in &program.code.inputs {
            let words = machine.input(register);
            for (lane, word) in words.iter().enumerate() {
                word.set(N::word(self.fixed_input(input, &ranges, (lane % invocations) as u32)));
            }
        }
        machine.run_prologue(worker);

        // Step 3: run the batches.
        while let Some(batch) = worker.claim() {
            let first = batch * per_batch;
            let count = per_batch.min(self.workgroup_count - first) as usize;
            for &(register, input) in &program.code.inputs {
                if let Input::WorkgroupId(axis) = input {
                    let words = machine.input(register);
                    let share = if register.is_uniform() { words.len() } else { invocations };
                    for (words, id) in words.chunks(share).take(count).zip(self.ids_from(first)) {
                        words.iter().for_each(|word| word.set(N::word(id[usize::from(axis)])));
                    }
                }
            }
            for memory in &workgroup_memory {
                memory.clear(0..memory.size())?;
            }

            match machine.run(count * invocations, self.loop_budget, worker) {
                Ok(()) | Err(Halt::Cancelled) => {}
                Err(Halt::EndlessLoop(site)) => {
                    let function = &program.interface.functions[site.function as usize];
                    let place = compiled.shader.place(function, site.span);
                    return Err(Error::EndlessLoop { budget: self.loop_budget, place });
                }
            }
        }
        Ok(())
    }

    /// An input that does not change from batch to batch, in the invocation at `local_index`.
    fn fixed_input(&self, input: Input, buffers: &[BufferRange], local_index: u32) -> u32 {
        match input {
            Input::BufferSize(buffer) => buffers[buffer as usize].size(),
            Input::LevelCount(texture) => self.textures[texture as usize].level_count(),
            Input::LayerCount(texture) => self.textures[texture as usize].layer_count(),
            Input::SampleCount(texture) => self.textures[texture as usize].sample_count(),
            Input::WorkgroupCount(axis) => self.workgroups[usize::from(axis)],
            Input::LocalId(axis) => {
                coordinates(local_index.into(), self.compiled.workgroup_size)[usize::from(axis)]
            }
            Input::LocalIndex => local_index,
            Input::WorkgroupId(_) => 0,
        }
    }

    /// The ids of the workgroups from the one at `first` on.
    fn ids_from(&self, first: u64) -> impl Iterator<Item = [u32; 3]> {
        let [width, height, _] = self.workgroups;
        let next = move |&[x, y, z]: &[u32; 3]| match (x + 1 < width, y + 1 < height) {
            (true, _) => Some([x + 1, y, z]),
            (false, true) => Some([0, y + 1, z]),
            (false, false) => Some([0, 0, z + 1]),
        };
        std::iter::successors(Some(coordinates(first, self.workgroups)), next)
    }
}

/// The place of the item at `index` in a grid of this `size`, which is counted along x first.
fn coordinates(index: u64, size: [u32; 3]) -> [u32; 3] {
    let [width, height, _] = size.map(u64::from);
    let row = index / width;
    [index % width, row % height, row / height].map(|coordinate| coordinate as u32)
}
