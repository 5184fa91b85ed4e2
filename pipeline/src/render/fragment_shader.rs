//! A fragment shader on one thread, and the inputs that it takes from the quads.

use std::cell::Cell;

use refrast_reference::raster::{PixelPoint, Quad};

use super::merge::Outputs;
use crate::Error;
use crate::machine::{Machine, Mask, Nobody};
use crate::numbers::Exact;
use crate::program::{FragmentInput, Input, Interpolation, Sampling};
use crate::schedule::{WholeTurn, Worker};
use crate::stage::{Stage, ThreadResources};

/// One invocation of the fragment shader.
#[derive(Clone, Copy, Default)]
pub(super) struct Fragment {
    pub(super) pixel: [u32; 2],
    /// The samples that it may still write. A helper invocation has none.
    pub(super) samples: u8,
    /// The samples that the shader is told of: `samples`, before any early test.
    pub(super) coverage: u8,
    pub(super) sample_index: u8,
    pub(super) front_facing: bool,
    /// The depth of each covered sample, if that is tested.
    pub(super) depths: [f32; 4],
    /// The addresses of the primitive's shaded vertices.
    pub(super) corners: [u32; 3],
    position: [f32; 4],
    /// The weights of the second and third vertex, by interpolation and sampling.
    weights: [[[f32; 2]; 3]; 2],
}

/// The fragment shader on one thread.
pub(super) struct Shader<'a> {
    stage: &'a Stage,
    machine: Machine<'a, Exact, Nobody>,
    pub(super) outputs: Outputs<'a>,
    reads_position: bool,
    /// The weights that it reads.
    weights: Vec<(Interpolation, Sampling)>,
}

impl<'a> Shader<'a> {
    pub(super) fn new(
        stage: &'a Stage,
        resources: &'a ThreadResources,
        worker: &mut Worker,
    ) -> Result<Self, Error> {
        let mut reads_position = false;
        let mut weights = Vec::new();
        for (_, input) in &stage.program.code.inputs {
            match *input {
                Input::Fragment(FragmentInput::Position(_)) => reads_position = true,
                Input::Fragment(FragmentInput::Weight { interpolation, sampling, .. })
                    if !weights.contains(&(interpolation, sampling)) =>
                {
                    weights.push((interpolation, sampling));
                }
                _ => {}
            }
        }
        let turn = &mut WholeTurn(worker);
        let machine = resources.machine(Exact::new(), Nobody, turn, |_, lane| lane as u32)?;
        Ok(Self { stage, machine, outputs: Outputs(&resources.own[0]), reads_position, weights })
    }

    /// Fills in what the shader reads of one pixel of a quad. `own` is the point that it shades.
    #[inline(always)]
    pub(super) fn interpolate(
        &self,
        fragment: &mut Fragment,
        quad: &Quad,
        pixel: usize,
        own: PixelPoint,
    ) {
        if self.reads_position {
            let [x, y] = quad.position(pixel, own);
            fragment.position = [x, y, quad.depth(pixel, own), quad.perspective(pixel, own).1];
        }
        for &(interpolation, sampling) in &self.weights {
            let at = match sampling {
                Sampling::Center => PixelPoint::Center,
                Sampling::Centroid if own == PixelPoint::Center => PixelPoint::Centroid,
                Sampling::Centroid | Sampling::Sample => own,
            };
            let weights = match interpolation {
                Interpolation::Perspective => quad.perspective(pixel, at).0,
                Interpolation::Linear => quad.linear(pixel, at),
            };
            fragment.weights[interpolation as usize][sampling as usize] = [weights.y, weights.z];
        }
    }

    /// Shades the `lanes` of a batch of `fragments`.
    pub(super) fn run(
        &mut self,
        fragments: &[Fragment],
        lanes: Mask,
        loop_budget: u64,
        worker: &mut Worker,
    ) -> Result<(), Error> {
        self.set_inputs(fragments);
        let run = self.machine.run(lanes, loop_budget, &mut WholeTurn(worker));
        self.stage.outcome(run, loop_budget)
    }

    fn set_inputs(&self, fragments: &[Fragment]) {
        for &(register, input) in &self.stage.program.code.inputs {
            let Input::Fragment(input) = input else { continue };
            let words = self.machine.input(register);
            match input {
                FragmentInput::Corner(corner) => {
                    fill(words, fragments, |fragment| fragment.corners[corner as usize])
                }
                FragmentInput::Position(axis) => {
                    fill(words, fragments, |fragment| fragment.position[axis as usize].to_bits());
                }
                FragmentInput::Weight { interpolation, sampling, corner } => {
                    fill(words, fragments, |fragment| {
                        let weights = fragment.weights[interpolation as usize][sampling as usize];
                        weights[corner as usize - 1].to_bits()
                    })
                }
                FragmentInput::FrontFacing => {
                    fill(words, fragments, |fragment| fragment.front_facing.into())
                }
                FragmentInput::SampleIndex => {
                    fill(words, fragments, |fragment| fragment.sample_index.into())
                }
                FragmentInput::Coverage => {
                    fill(words, fragments, |fragment| fragment.coverage.into())
                }
            }
        }
    }
}

#[inline(always)]
fn fill(words: &[Cell<u32>], fragments: &[Fragment], word_of: impl Fn(&Fragment) -> u32) {
    for (word, fragment) in words.iter().zip(fragments) {
        word.set(word_of(fragment));
    }
}
