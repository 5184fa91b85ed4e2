//! One shader of a draw on one thread: a bounded machine, and the buffer that it returns values in.

use crate::bounds::machine::BoundedMachine;
use crate::bounds::resources::BoundedResources;
use crate::bounds::shadow::Shadow;
use crate::bounds::{Assumptions, Bound};
use crate::machine::{Mask, Turn};
use crate::program::{Buffer, Register};
use crate::stage::Stage;
use crate::{Error, stage};

/// A shader that is ready to run on bounds.
pub(super) struct BoundedStage {
    pub(super) stage: Stage,
    resources: BoundedResources,
    /// The number that its first step has in a cause.
    first_step: u32,
    loop_budget: u64,
}

/// A [`BoundedStage`] with the registers of one batch.
pub(super) struct Runner<'a> {
    shader: &'a BoundedStage,
    machine: BoundedMachine<'a>,
    /// The buffer that holds the shaded vertices, or the fragments' outputs.
    outputs: u32,
}

/// The turn of a batch that shares nothing with any other.
struct Alone;

impl Turn for Alone {
    fn wait(&mut self) {}

    fn pass_on(&mut self) {}

    fn is_cancelled(&self) -> bool {
        false
    }
}

impl BoundedStage {
    pub(super) fn new(
        stage: Stage,
        bound: stage::Bound,
        first_step: u32,
        loop_budget: u64,
    ) -> Result<Self, Error> {
        let resources = BoundedResources::new(&stage.program, bound)?;
        Ok(Self { stage, resources, first_step, loop_budget })
    }

    pub(super) fn runner(&self) -> Result<Runner<'_>, Error> {
        let program = &self.stage.program;
        // A fragment shader has both kinds of buffer, and its outputs come later.
        let is_output =
            |buffer: &Buffer| matches!(buffer, Buffer::Varyings | Buffer::FragmentOutputs { .. });
        let outputs =
            program.interface.buffers.iter().rposition(is_output).unwrap_or_default() as u32;
        let machine = BoundedMachine::new(
            program,
            &self.resources,
            self.first_step,
            &mut Alone,
            |_, lane| lane as u32,
        )?;
        Ok(Runner { shader: self, machine, outputs })
    }
}

impl Runner<'_> {
    pub(super) fn set_input(&mut self, register: Register, lane: usize, bound: Bound) {
        self.machine.set_input(register, lane, bound);
    }

    /// Runs the first `count` lanes.
    pub(super) fn run(&mut self, count: usize) -> Result<(), Error> {
        let BoundedStage { stage, loop_budget, .. } = self.shader;
        self.machine.shadow(self.outputs).into_iter().for_each(Shadow::clear);
        stage.outcome(
            self.machine.run(0, Mask::first(count), *loop_budget, &mut Alone),
            *loop_budget,
        )
    }

    /// One word of what the last batch has returned. A word that it has not written is anything.
    pub(super) fn output(&self, word: usize) -> Bound {
        let written = self.machine.shadow(self.outputs).and_then(|shadow| shadow.get(word as u32));
        written.map_or(Bound::ANY, |(bound, _)| bound)
    }

    pub(super) fn assumptions(&self) -> Assumptions {
        self.machine.assumptions
    }
}
