//! The bounds of all that a compute pass writes.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::atomics::Hulls;
use super::lists::{self, Entry};
use super::machine::BoundedMachine;
use super::resources::{BoundedResources, initial};
use super::shadow::{Cells, Shadow, Smears};
use super::{Assumptions, Bound, Origin, Record, Steps, texture};
use crate::compute::Dispatch;
use crate::machine::Mask;
use crate::program::{Buffer, Input};
use crate::schedule::{Schedule, Worker};
use crate::texture::View;
use crate::{BufferRange, ComputePass, Error, Settings};

/// The runs after which a hull that still grows is opened. One run finds the hull of a counter, and
/// one more confirms it. The rest is our choice, for counters that depend on each other.
const PATIENT_RUNS: u32 = 4;

/// All that a correct GPU may leave in the resources of a pass.
pub struct PassBounds {
    variables: BTreeMap<[u32; 2], VariableBounds>,
    records: Vec<Record>,
    steps: Steps,
    assumptions: Assumptions,
}

impl PassBounds {
    /// The bounds of the buffer or the storage texture at `@group(group) @binding(binding)`, unless
    /// the shader has no way to write it.
    pub fn variable(&self, group: u32, binding: u32) -> Option<&VariableBounds> {
        self.variables.get(&[group, binding])
    }

    /// What is stored at places that a counter gives out. The variables' bounds do not hold these.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The places of causes and origins.
    pub fn steps(&self) -> &Steps {
        &self.steps
    }

    /// What the bounds take for granted.
    pub fn assumptions(&self) -> Assumptions {
        self.assumptions
    }
}

/// The bounds of one buffer or storage texture.
pub struct VariableBounds {
    before: Before,
    cells: Cells,
    smears: Smears,
}

/// What a variable held before the pass.
enum Before {
    Buffer(BufferRange),
    Texture { view: View, texels: Vec<[u32; 4]> },
}

/// What one word may be after a pass.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WordBound {
    /// All that it may be, unless a [`Record`] lands on it.
    pub bound: Bound,
    /// The last operation that may store it, if any does.
    pub origin: Option<Origin>,
    /// Whether a [`Record`] may land on it.
    pub is_listed: bool,
}

impl VariableBounds {
    fn new(before: Before, shadow: &Shadow) -> Self {
        Self { before, cells: shadow.take_cells(), smears: shadow.smears() }
    }

    /// The word at `index`. A texture has four for each texel, with the values that a shader would
    /// read, row by row and slice by slice.
    #[inline]
    pub fn word(&self, index: u32) -> WordBound {
        if let Some(smear) = self.smears.open.as_ref().filter(|smear| smear.words.contains(&index))
        {
            let origin = Some(Origin(smear.cause.map_or(0, |cause| cause.step())));
            return WordBound { bound: Bound::ANY.or_cause(smear.cause), origin, is_listed: false };
        }
        let is_listed = self.smears.over(index).is_some();
        if let Some(cell) = self.cells.get(index) {
            return WordBound { bound: cell.bound, origin: Some(Origin(cell.step)), is_listed };
        }
        let bound = match &self.before {
            Before::Buffer(range) => initial(range.words(), index),
            Before::Texture { view, texels } => {
                let texel = texels.get(index as usize / 4).copied().unwrap_or_default();
                texture::read(view, texel, &mut Assumptions::default())[index as usize % 4]
            }
        };
        WordBound { bound, origin: None, is_listed }
    }
}

/// One run of a whole pass.
struct Run {
    dispatch: Dispatch,
    resources: BoundedResources,
    found: Mutex<Found>,
}

/// What the machines of a run have found, beside their stores.
#[derive(Default)]
struct Found {
    entries: Vec<Entry>,
    hulls: Hulls,
    assumptions: Assumptions,
}

impl ComputePass {
    /// Bounds all that a correct GPU may write in this pass. No resource is changed.
    ///
    /// The work runs on this thread and on the current rayon pool. Its memory grows with the words
    /// that are written, and not with the instructions that are run.
    ///
    /// # Errors
    /// As for [`run`](Self::run), and [`Error::Unsupported`] if the pipeline is a varied device's.
    pub fn bounds(&self, settings: &Settings) -> Result<PassBounds, Error> {
        if self.pipeline.options().variation().is_some() {
            return Err(Error::Unsupported("bounds of a varied pipeline".into()));
        }
        let mut hulls = Hulls::default();
        let mut runs = 0;
        loop {
            let (run, found) = Run::perform(Dispatch::new(self, settings)?, hulls)?;
            hulls = run.resources.hulls.clone();
            runs += 1;

            // The run is sound if no atomic word can hold more than it was assumed to.
            let mut is_sound = true;
            for (scope, hull) in &found.hulls {
                let assumed = hulls.get(scope).copied();
                let wider = assumed.map_or(*hull, |assumed| assumed.join(*hull));
                if assumed.is_none_or(|assumed| assumed.form != wider.form) {
                    hulls.insert(*scope, if runs < PATIENT_RUNS { wider } else { Bound::ANY });
                    is_sound = false;
                }
            }
            if is_sound {
                return Ok(run.bounds(found));
            }
        }
    }
}

impl Run {
    fn perform(dispatch: Dispatch, hulls: Hulls) -> Result<(Arc<Self>, Found), Error> {
        let mut resources =
            BoundedResources::new(&dispatch.compiled.stage.program, dispatch.bound.clone())?;
        resources.hulls = hulls;
        let schedule = Schedule::new(dispatch.batch_count(), false);
        let run = Arc::new(Self { dispatch, resources, found: Mutex::default() });
        let shared = Arc::clone(&run);
        schedule.run(move |worker| shared.run_batches(worker))?;

        let mut found =
            std::mem::take(&mut *run.found.lock().unwrap_or_else(PoisonError::into_inner));
        for (buffer, shadow) in (0..).zip(&run.resources.shared) {
            if let Some(shadow) = shadow {
                shadow.settle(buffer, None, &mut found.hulls);
            }
        }
        Ok((run, found))
    }

    fn run_batches(&self, worker: &mut Worker) -> Result<(), Error> {
        let dispatch = &self.dispatch;
        let stage = &dispatch.compiled.stage;
        let invocations = dispatch.compiled.invocations();
        let per_batch = dispatch.compiled.workgroups_per_batch as usize;
        let fixed_input = |input, lane| dispatch.fixed_input(input, (lane % invocations) as u32);
        let mut machine =
            BoundedMachine::new(&stage.program, &self.resources, 0, worker, fixed_input)?;

        while let Some(batch) = worker.claim() {
            let first = batch * per_batch as u64;
            let count = (dispatch.workgroup_count - first).min(per_batch as u64) as usize;
            let ids: Vec<_> = dispatch.ids_from(first).take(count).collect();
            for &(register, input) in &stage.program.code.inputs {
                let Input::WorkgroupId(axis) = input else { continue };
                for lane in 0..if register.is_uniform() { 1 } else { stage.program.lanes } {
                    let id = ids[(lane / invocations).min(count - 1)];
                    machine.set_input(register, lane, Bound::exact(id[usize::from(axis)]));
                }
            }
            machine.own.iter().flatten().for_each(Shadow::clear);
            let run = machine.run(
                batch as u32,
                Mask::first(count * invocations),
                dispatch.loop_budget,
                worker,
            );
            stage.outcome(run, dispatch.loop_budget)?;
        }

        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        found.entries.append(&mut machine.entries);
        found.hulls.extend(machine.hulls.drain());
        found.assumptions.merge(machine.assumptions);
        Ok(())
    }

    fn bounds(&self, found: Found) -> PassBounds {
        let stage = &self.dispatch.compiled.stage;
        let interface = &stage.program.interface;
        let resources = &self.resources;
        let mut variables = BTreeMap::new();
        for (index, buffer) in interface.buffers.iter().enumerate() {
            if let Buffer::Storage { binding, .. } = buffer
                && let Some(shadow) = &resources.shared[index]
                && let Some(range) = &resources.bound.buffers[index]
            {
                let bounds = VariableBounds::new(Before::Buffer(range.clone()), shadow);
                variables.insert([binding.group, binding.binding], bounds);
            }
        }
        for (index, binding) in interface.textures.iter().enumerate() {
            if let Some(storage) = &resources.storage_textures[index] {
                let view = resources.bound.textures[index].clone();
                let before = Before::Texture { view, texels: storage.initial.clone() };
                variables.insert(
                    [binding.group, binding.binding],
                    VariableBounds::new(before, &storage.shadow),
                );
            }
        }

        let mut steps = Steps::default();
        steps.push(stage);
        let records = lists::records(&stage.program, found.entries);
        PassBounds { variables, records, steps, assumptions: found.assumptions }
    }
}
