//! A fragment shader on one thread: it shades a batch, tests it if that is still to do, and merges it.

use refrast_reference::simd::vectorized;

use super::batch::{Batch, vector};
use super::depth_stencil::{Candidates, Tests, Timing};
use super::draw::Drawing;
use super::merge::{Merger, Outputs};
use crate::Error;
use crate::lanes::{BLOCK, VECTOR};
use crate::machine::{Machine, Mask, Nobody};
use crate::program::{FragmentOutput, Input};
use crate::schedule::{WholeTurn, Worker};
use crate::stage::{Stage, ThreadResources};

/// The fragment shader on one thread.
pub(super) struct Shader<'a> {
    drawing: &'a Drawing,
    tests: &'a Tests<'a>,
    stage: &'a Stage,
    machine: Machine<'a, Nobody>,
    outputs: Outputs<'a>,
    merger: Merger<'a>,
    pub(super) samples_passed: u64,
}

impl<'a> Shader<'a> {
    pub(super) fn new(
        drawing: &'a Drawing,
        tests: &'a Tests<'a>,
        stage: &'a Stage,
        resources: &'a ThreadResources,
        worker: &mut Worker,
    ) -> Result<Self, Error> {
        let turn = &mut WholeTurn(worker);
        Ok(Self {
            drawing,
            tests,
            stage,
            machine: resources.machine(Nobody, turn, |_, lane| lane as u32)?,
            outputs: Outputs(&resources.own[0]),
            merger: Merger::new(drawing),
            samples_passed: 0,
        })
    }

    pub(super) fn shade(&mut self, batch: &mut Batch, worker: &mut Worker) -> Result<(), Error> {
        // Step 1: run the shader.
        for (&(register, input), row) in self.stage.program.code.inputs.iter().zip(&batch.inputs) {
            if let Input::Fragment(_) = input {
                for (word, &value) in self.machine.input(register).iter().zip(row) {
                    word.set(value);
                }
            }
        }
        let budget = self.drawing.loop_budget;
        let run = self.machine.run(Mask::first(batch.count), budget, &mut WholeTurn(worker));
        self.stage.outcome(run, budget)?;

        // Step 2: test and merge, a block at a time.
        for block in 0..batch.count.div_ceil(BLOCK) {
            if self.tests.timing != Timing::Early {
                vectorized(
                    #[inline(always)]
                    || self.test_late(batch, block),
                );
            }
            self.samples_passed += self.merger.merge(batch, &self.outputs, block);
        }
        Ok(())
    }

    /// Leaves each lane of a block the samples that the shader keeps and that pass the tests.
    #[inline(always)]
    fn test_late(&self, batch: &mut Batch, block: usize) {
        let drawing = self.drawing;
        let linked = &*drawing.draw.pipeline.0;
        let lanes = block * BLOCK..(block + 1) * BLOCK;

        // Step 1: what the shader has decided.
        if linked.traits.changes_coverage {
            let kept = self.outputs.read(FragmentOutput::Coverage, block);
            for (samples, kept) in batch.samples[lanes.clone()].iter_mut().zip(kept) {
                *samples &= kept;
            }
        }
        if linked.state.alpha_to_coverage {
            // The nearest share of the samples, from the first. NaN covers none.
            let alphas =
                self.outputs.read(FragmentOutput::Color { location: 0, channel: 3 }, block);
            for (samples, alpha) in batch.samples[lanes.clone()].iter_mut().zip(alphas) {
                let share = f32::from_bits(alpha).clamp(0.0, 1.0);
                *samples &= (1 << (share * drawing.samples.len() as f32 + 0.5) as u32) - 1;
            }
        }
        if linked.traits.writes_depth {
            let written = self.outputs.read(FragmentOutput::Depth, block);
            for depths in &mut batch.depths[..drawing.samples.len()] {
                for (depth, &bits) in depths[lanes.clone()].iter_mut().zip(&written) {
                    *depth = drawing.viewport.clamp_depth(f32::from_bits(bits));
                }
            }
        }
        if !self.tests.are_enabled() {
            return;
        }

        // Step 2: the depth and stencil tests. The samples of a pixel do not affect each other.
        for first in lanes.step_by(VECTOR) {
            for sample in 0..drawing.samples.len() {
                let mut covering = 0;
                for (lane, samples) in vector(&batch.samples, first).iter().enumerate() {
                    covering |= (samples >> sample & 1) << lane;
                }
                let candidates = Candidates {
                    lanes: covering as u16,
                    columns: vector(&batch.columns, first),
                    rows: vector(&batch.rows, first),
                    sample,
                    depths: vector(&batch.depths[sample], first),
                    front_facing: vector(&batch.front_facing, first),
                };
                let failing = covering & !u32::from(self.tests.apply(&candidates));
                for (lane, samples) in batch.samples[first..first + VECTOR].iter_mut().enumerate() {
                    *samples &= !((failing >> lane & 1) << sample);
                }
            }
        }
    }
}
