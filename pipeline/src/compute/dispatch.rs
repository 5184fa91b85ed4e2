//! The work of each thread on a dispatch: it feeds batches of workgroups to a machine of its own.

use std::sync::Arc;

use super::pass::ComputePass;
use super::pipeline::Compiled;
use crate::machine::{Mask, Watcher};
use crate::program::Input;
use crate::schedule::{Schedule, Worker};
use crate::stage::{Bound, ThreadResources};
use crate::vary::Order;
use crate::{Error, Settings};

/// A pass with its variables looked up.
pub(crate) struct Dispatch {
    pub(crate) compiled: Arc<Compiled>,
    pub(crate) bound: Bound,
    workgroups: [u32; 3],
    pub(crate) workgroup_count: u64,
    pub(crate) loop_budget: u64,
}

impl Dispatch {
    pub(crate) fn new(pass: &ComputePass, settings: &Settings) -> Result<Self, Error> {
        let compiled = Arc::clone(&pass.pipeline.0);
        Ok(Self {
            bound: compiled.stage.bind(&pass.bindings, &pass.immediates, |_| Ok(None))?,
            workgroups: pass.workgroups,
            workgroup_count: pass
                .workgroups
                .into_iter()
                .map(u64::from)
                .fold(1, u64::saturating_mul),
            loop_budget: settings.loop_budget,
            compiled,
        })
    }

    pub(crate) fn batch_count(&self) -> u64 {
        self.workgroup_count.div_ceil(self.compiled.workgroups_per_batch.into())
    }

    pub(crate) fn schedule(&self) -> Schedule {
        Schedule::new(self.batch_count(), self.compiled.stage.is_ordered())
    }

    /// Runs batches until none is left.
    pub(crate) fn run_batches(
        &self,
        worker: &mut Worker,
        watcher: impl Watcher,
    ) -> Result<(), Error> {
        let stage = &self.compiled.stage;
        let invocations = self.compiled.invocations();
        let per_batch = u64::from(self.compiled.workgroups_per_batch);
        let resources = ThreadResources::new(stage, &self.bound)?;
        let fixed_input = |input, lane| self.fixed_input(input, (lane % invocations) as u32);
        let mut machine = resources.machine(watcher, worker, fixed_input)?;

        while let Some(batch) = worker.claim() {
            let first = batch * per_batch;
            let count = per_batch.min(self.workgroup_count - first) as usize;
            for &(register, input) in &stage.program.code.inputs {
                if let Input::WorkgroupId(axis) = input {
                    let words = machine.input(register);
                    let share = if register.is_uniform() { words.len() } else { invocations };
                    for (words, id) in words.chunks(share).take(count).zip(self.ids_from(first)) {
                        words.iter().for_each(|word| word.set(id[usize::from(axis)]));
                    }
                }
            }
            for memory in &resources.own {
                memory.clear(0..memory.size())?;
            }
            let run = machine.run(Mask::first(count * invocations), self.loop_budget, worker);
            stage.outcome(run, self.loop_budget)?;
        }
        Ok(())
    }

    /// An input that does not change from batch to batch, in the invocation at `local_index`.
    pub(crate) fn fixed_input(&self, input: Input, local_index: u32) -> u32 {
        match input {
            Input::WorkgroupCount(axis) => self.workgroups[usize::from(axis)],
            Input::LocalId(axis) => {
                coordinates(local_index.into(), self.compiled.workgroup_size)[usize::from(axis)]
            }
            Input::LocalIndex => local_index,
            _ => 0,
        }
    }

    /// The ids of the workgroups from the one that runs at the place `first` on.
    pub(crate) fn ids_from(&self, first: u64) -> impl Iterator<Item = [u32; 3]> {
        let [width, height, _] = self.workgroups;
        let variation = self.compiled.options.variation;
        let order = variation.map_or(Order::Forward, |variation| variation.workgroup_order);
        let mut last: Option<[u32; 3]> = None;
        (first..self.workgroup_count).map(move |place| {
            // Counting on from the last id spares two divisions.
            let id = match last.filter(|_| order == Order::Forward) {
                Some([x, y, z]) if x + 1 < width => [x + 1, y, z],
                Some([_, y, z]) if y + 1 < height => [0, y + 1, z],
                _ => coordinates(order.item_at(place, self.workgroup_count), self.workgroups),
            };
            last = Some(id);
            id
        })
    }
}

/// The place of the item at `index` in a grid of this `size`, which is counted along x first.
fn coordinates(index: u64, size: [u32; 3]) -> [u32; 3] {
    let [width, height, _] = size.map(u64::from);
    let row = index / width;
    [index % width, row % height, row / height].map(|coordinate| coordinate as u32)
}
