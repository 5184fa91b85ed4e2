//! The fragment shader on bounded numbers, a batch at a time.

use super::BoundedDraw;
use super::runner::Runner;
use crate::Error;
use crate::bounds::{Assumptions, Bound, Origin};
use crate::program::{FragmentInput, FragmentOutput, GRAPHICS_LANES, Input, Register};
use crate::render::Compiled;

/// The invocations of a batch. Where the shader needs helpers, each four in a row are a quad: the
/// left and the right pixel of its top row, and then of its bottom row.
pub const LANES: usize = GRAPHICS_LANES;

/// Where a varying is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sampling {
    /// At the pixel's centre.
    Center,
    /// Within both the pixel and the primitive.
    Centroid,
    /// At the invocation's sample.
    Sample,
    /// From the primitive's first vertex.
    First,
    /// From its first vertex or from its last, as the GPU chooses.
    Either,
}

/// One component of a varying.
#[derive(Clone, Copy, Debug)]
pub struct Interpolant {
    /// Its place among the words of a vertex.
    pub word: usize,
    /// Where it is taken.
    pub sampling: Sampling,
    /// Whether it is linear in the window, and not in clip space.
    pub is_linear: bool,
    /// Whether it is an `f16`.
    pub is_half: bool,
    /// The number of its input.
    input: u32,
}

/// What one invocation is given.
pub struct Invocation<'a> {
    /// WGSL's `position`.
    pub position: [Bound; 4],
    /// WGSL's `front_facing`, as 0 or 1.
    pub front_facing: Bound,
    /// WGSL's `sample_index`.
    pub sample_index: u32,
    /// WGSL's `sample_mask`.
    pub sample_mask: Bound,
    /// The value of each of [`BoundedDraw::interpolants`].
    pub varyings: &'a [Bound],
}

/// The fragment shader on one thread.
pub struct FragmentShader<'a> {
    draw: &'a BoundedDraw<'a>,
    /// The inputs that differ between invocations. Varyings are numbered as the interpolants are.
    inputs: Vec<(Register, FragmentInput)>,
    runner: Runner<'a>,
}

/// The components of varyings that a shader reads, with those that are taken alike side by side.
pub(super) fn interpolants(shader: &Compiled) -> Vec<Interpolant> {
    let mut interpolants = Vec::new();
    for &(_, input) in &shader.stage.program.code.inputs {
        let Input::Fragment(FragmentInput::Varying(input)) = input else { continue };
        let scalar = shader.traits.bounded.varyings[input as usize];
        let sampling = match (scalar.interpolation, scalar.sampling) {
            (_, Some(naga::Sampling::Either)) => Sampling::Either,
            (Some(naga::Interpolation::Flat) | None, _) => Sampling::First,
            (_, Some(naga::Sampling::Centroid)) => Sampling::Centroid,
            (_, Some(naga::Sampling::Sample)) => Sampling::Sample,
            _ => Sampling::Center,
        };
        let is_linear = scalar.interpolation == Some(naga::Interpolation::Linear);
        let is_half = scalar.is_half;
        interpolants.push(Interpolant { word: scalar.word, sampling, is_linear, is_half, input });
    }
    interpolants.sort_by_key(|interpolant| interpolant.sampling);
    interpolants
}

impl BoundedDraw<'_> {
    /// Whether the fragment shader reads this component of `position`.
    pub fn reads_position(&self, axis: u8) -> bool {
        let wanted = Input::Fragment(FragmentInput::Position(axis));
        let mut inputs = self.fragment.iter().flat_map(|shader| &shader.stage.program.code.inputs);
        inputs.any(|&(_, input)| input == wanted)
    }

    /// A fragment shader for one thread, if the draw has one.
    ///
    /// # Errors
    /// [`Error::OutOfMemory`] if there is no room for its registers.
    pub fn fragment_shader(&self) -> Result<Option<FragmentShader<'_>>, Error> {
        let Some(shader) = &self.fragment else { return Ok(None) };
        let mut inputs = Vec::new();
        for &(register, input) in &shader.stage.program.code.inputs {
            let Input::Fragment(mut input) = input else { continue };
            if let FragmentInput::Varying(number) = &mut input {
                let is_it = |interpolant: &Interpolant| interpolant.input == *number;
                *number = self.interpolants.iter().position(is_it).unwrap_or_default() as u32;
            }
            inputs.push((register, input));
        }
        Ok(Some(FragmentShader { draw: self, inputs, runner: shader.runner()? }))
    }
}

impl FragmentShader<'_> {
    /// Gives a `lane` of the next batch its inputs.
    pub fn set(&mut self, lane: usize, invocation: &Invocation) {
        for &(register, input) in &self.inputs {
            let bound = match input {
                FragmentInput::Varying(number) => invocation.varyings[number as usize],
                FragmentInput::Position(axis) => invocation.position[usize::from(axis)],
                FragmentInput::FrontFacing => invocation.front_facing,
                FragmentInput::SampleIndex => Bound::exact(invocation.sample_index),
                FragmentInput::Coverage => invocation.sample_mask,
                FragmentInput::Undecided => Bound::integers(0, 1),
                FragmentInput::Unknown
                | FragmentInput::Corner(_)
                | FragmentInput::Weight { .. } => Bound::ANY.or_cause(self.draw.unknown),
            };
            self.runner.set_input(register, lane, bound);
        }
    }

    /// Runs the first `count` lanes.
    ///
    /// # Errors
    /// [`Error::EndlessLoop`] if the budget runs out.
    pub fn run(&mut self, count: usize) -> Result<(), Error> {
        self.runner.run(count)
    }

    /// The colour that a `lane` returned at a `location`.
    pub fn color(&self, lane: usize, location: u8) -> [Bound; 4] {
        [0, 1, 2, 3].map(|channel| self.output(FragmentOutput::Color { location, channel }, lane))
    }

    /// The colour that a `lane` returned as the second source of blending.
    pub fn second_source(&self, lane: usize) -> [Bound; 4] {
        self.color(lane, FragmentOutput::SECOND_SOURCE)
    }

    /// The depth that a `lane` returned, if the shader returns one.
    pub fn depth(&self, lane: usize) -> Option<Bound> {
        self.draw.traits.writes_depth.then(|| self.output(FragmentOutput::Depth, lane))
    }

    /// The four bits of the samples that a `lane` has neither discarded nor masked, if it may do either.
    pub fn kept_samples(&self, lane: usize) -> Option<Bound> {
        self.draw.traits.changes_coverage.then(|| self.output(FragmentOutput::Coverage, lane))
    }

    /// A `return` that a `lane` may have taken.
    pub fn taken_return(&self, lane: usize) -> Origin {
        let [number, _] = self.output(FragmentOutput::Return, lane).unsigned();
        Origin(self.draw.first_return + number)
    }

    /// What the bounds so far take for granted.
    pub fn assumptions(&self) -> Assumptions {
        self.runner.assumptions()
    }

    fn output(&self, output: FragmentOutput, lane: usize) -> Bound {
        self.runner.output(output.offset() as usize / 4 + lane)
    }
}
