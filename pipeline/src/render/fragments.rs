//! Shades the quads of a tile, a batch at a time. A batch may hold quads of many primitives.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::raster::{PixelPoint, Quad};

use super::depth_stencil::{Tests, Timing};
use super::draw::Drawing;
use super::geometry::Chunk;
use super::merge::{self, Outputs};
use crate::Error;
use crate::lanes::{BLOCK, bits_where};
use crate::machine::{Machine, Mask, Nobody};
use crate::numbers::Exact;
use crate::program::{
    FragmentInput, FragmentOutput, GRAPHICS_LANES, Input, Interpolation, Sampling,
};
use crate::schedule::{WholeTurn, Worker};
use crate::stage::{Stage, ThreadResources};

/// One invocation of the fragment shader.
#[derive(Clone, Copy, Default)]
pub(super) struct Fragment {
    pub(super) pixel: [u32; 2],
    /// The samples that it may still write. A helper invocation has none.
    pub(super) samples: u8,
    /// The samples that the shader is told of: `samples`, before any early test.
    coverage: u8,
    sample_index: u8,
    front_facing: bool,
    /// The depth of each covered sample, if that is tested.
    depths: [f32; 4],
    /// The addresses of the primitive's shaded vertices.
    corners: [u32; 3],
    position: [f32; 4],
    /// The weights of the second and third vertex, by interpolation and sampling.
    weights: [[[f32; 2]; 3]; 2],
}

/// Draws each of `tiles` that the worker claims.
pub(super) fn draw_tiles(
    drawing: &Drawing,
    chunks: &[OnceLock<Chunk>],
    tiles: &[usize],
    worker: &mut Worker,
) -> Result<(), Error> {
    let stage = drawing.draw.pipeline.0.fragment.as_ref();
    let bound = stage.zip(drawing.fragment_resources.as_ref());
    let resources = bound.map(|(stage, bound)| ThreadResources::new(stage, bound)).transpose()?;
    let mut shader = match stage.zip(resources.as_ref()) {
        Some((stage, resources)) => Some(Shader::new(stage, resources, worker)?),
        None => None,
    };
    let mut batch = Batch {
        drawing,
        tests: Tests::new(drawing),
        fragments: Vec::with_capacity(GRAPHICS_LANES),
        samples_passed: 0,
    };

    while let Some(tile) = worker.claim() {
        let mut outcome = Ok(());
        for chunk in chunks.iter().filter_map(OnceLock::get) {
            chunk.batch.for_each_quad(tiles[tile as usize], |quad| {
                if outcome.is_ok() {
                    outcome = batch.add(quad, chunk, &mut shader, worker);
                }
            });
        }
        outcome?;
        if let Some(shader) = &mut shader {
            batch.flush(shader, worker)?;
        }
    }
    drawing.samples_passed.fetch_add(batch.samples_passed, Relaxed);
    Ok(())
}

/// The fragment shader on one thread.
struct Shader<'a> {
    stage: &'a Stage,
    machine: Machine<'a, Exact, Nobody>,
    outputs: Outputs<'a>,
    reads_position: bool,
    /// The weights that it reads.
    weights: Vec<(Interpolation, Sampling)>,
}

impl<'a> Shader<'a> {
    fn new(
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
    #[inline]
    fn interpolate(&self, fragment: &mut Fragment, quad: &Quad, pixel: usize, own: PixelPoint) {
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

    fn set_inputs(&self, fragments: &[Fragment]) {
        for &(register, input) in &self.stage.program.code.inputs {
            let Input::Fragment(input) = input else { continue };
            let words = self.machine.input(register);
            let fill = |word_of: &dyn Fn(&Fragment) -> u32| {
                words
                    .iter()
                    .zip(fragments)
                    .for_each(|(word, fragment)| word.set(word_of(fragment)));
            };
            match input {
                FragmentInput::Corner(corner) => {
                    fill(&|fragment| fragment.corners[corner as usize])
                }
                FragmentInput::Position(axis) => {
                    fill(&|fragment| fragment.position[axis as usize].to_bits());
                }
                FragmentInput::Weight { interpolation, sampling, corner } => fill(&|fragment| {
                    let weights = fragment.weights[interpolation as usize][sampling as usize];
                    weights[corner as usize - 1].to_bits()
                }),
                FragmentInput::FrontFacing => fill(&|fragment| fragment.front_facing.into()),
                FragmentInput::SampleIndex => fill(&|fragment| fragment.sample_index.into()),
                FragmentInput::Coverage => fill(&|fragment| fragment.coverage.into()),
            }
        }
    }
}

/// The quads that wait to be shaded.
struct Batch<'a> {
    drawing: &'a Drawing,
    tests: Tests<'a>,
    fragments: Vec<Fragment>,
    samples_passed: u64,
}

impl Batch<'_> {
    /// Adds a quad: once, or once for each sample if the shader runs for each.
    #[inline]
    fn add(
        &mut self,
        quad: &Quad,
        chunk: &Chunk,
        shader: &mut Option<Shader>,
        worker: &mut Worker,
    ) -> Result<(), Error> {
        let linked = &*self.drawing.draw.pipeline.0;
        let fragments = [0, 1, 2, 3].map(|pixel| self.test_early(quad, pixel));
        let Some(shader) = shader else {
            self.samples_passed += sample_count(&fragments);
            return Ok(());
        };

        let stride = linked.vertex_stride();
        let corners = quad.vertices().map(|vertex| chunk.address + vertex as u32 * stride);
        let runs = if linked.traits.is_per_sample { self.drawing.samples } else { 1 };
        for sample_index in 0..runs {
            let (own, samples) = match runs {
                1 => (PixelPoint::Center, !0),
                _ => (PixelPoint::Sample(sample_index), 1 << sample_index),
            };
            if fragments.iter().all(|fragment| fragment.samples & samples == 0) {
                continue;
            }
            for (pixel, fragment) in fragments.iter().enumerate() {
                let mut fragment = Fragment { corners, sample_index, ..*fragment };
                fragment.samples &= samples;
                fragment.coverage &= samples;
                if fragment.samples != 0 || linked.traits.needs_helpers {
                    shader.interpolate(&mut fragment, quad, pixel, own);
                }
                self.fragments.push(fragment);
            }
            if self.fragments.len() == GRAPHICS_LANES {
                self.flush(shader, worker)?;
            }
        }
        Ok(())
    }

    /// One pixel of a quad, with the samples that are left after the tests that run before the shader.
    #[inline(always)]
    fn test_early(&self, quad: &Quad, pixel: usize) -> Fragment {
        let coverage =
            quad.coverage()[pixel] & self.drawing.draw.pipeline.0.state.sample_mask as u8;
        let front_facing = quad.front_facing();
        let place = quad.pixel(pixel);
        let mut depths = [0.0; 4];
        if self.tests.tests_depth() {
            for sample in crate::lanes::lanes_of(coverage.into()) {
                depths[sample % 4] = quad.depth(pixel, PixelPoint::Sample(sample as u8));
            }
        }
        let samples = match self.tests.timing {
            Timing::Early => self.tests.apply(place, coverage, &depths, front_facing),
            Timing::CullEarly => self.tests.cull(place, coverage, &depths),
            Timing::Late => coverage,
        };
        Fragment { pixel: place, samples, coverage, front_facing, depths, ..Fragment::default() }
    }

    /// Shades the quads, tests them if that is still to do, and merges them in their order.
    fn flush(&mut self, shader: &mut Shader, worker: &mut Worker) -> Result<(), Error> {
        let drawing = self.drawing;
        let count = self.fragments.len();
        if count == 0 {
            return Ok(());
        }

        // Step 1: shade. Helper invocations run only if there are derivatives to take.
        shader.set_inputs(&self.fragments);
        let mut lanes = Mask::first(count);
        self.fragments.resize(count.next_multiple_of(BLOCK), Fragment::default());
        if !drawing.draw.pipeline.0.traits.needs_helpers {
            for (block, fragments) in self.fragments.as_chunks::<BLOCK>().0.iter().enumerate() {
                lanes.set_block(block, bits_where(|lane| fragments[lane].samples != 0));
            }
        }
        let run = shader.machine.run(lanes, drawing.loop_budget, &mut WholeTurn(worker));
        shader.stage.outcome(run, drawing.loop_budget)?;

        // Step 2: test and merge.
        for (block, fragments) in self.fragments.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
            if self.tests.timing != Timing::Early {
                test_late(drawing, &self.tests, fragments, &shader.outputs, block);
            }
            self.samples_passed += sample_count(fragments);
            merge::merge(drawing, fragments, &shader.outputs, block);
        }
        self.fragments.clear();
        Ok(())
    }
}

fn sample_count(fragments: &[Fragment]) -> u64 {
    fragments.iter().map(|fragment| u64::from(fragment.samples.count_ones())).sum()
}

/// Leaves each fragment of a block the samples that the shader keeps and that pass the tests.
fn test_late(
    drawing: &Drawing,
    tests: &Tests,
    fragments: &mut [Fragment; BLOCK],
    outputs: &Outputs,
    block: usize,
) {
    let linked = &*drawing.draw.pipeline.0;
    let kept = outputs.read(FragmentOutput::Coverage, block);
    let depths = outputs.read(FragmentOutput::Depth, block);
    let alphas = outputs.read(FragmentOutput::Color { location: 0, channel: 3 }, block);
    for (lane, fragment) in fragments.iter_mut().enumerate() {
        if linked.traits.changes_coverage {
            fragment.samples &= kept[lane] as u8;
        }
        if linked.state.alpha_to_coverage {
            // The nearest share of the samples, from the first. NaN covers none.
            let share = f32::from_bits(alphas[lane]).clamp(0.0, 1.0);
            fragment.samples &= (1 << (share * f32::from(drawing.samples) + 0.5) as u8) - 1;
        }
        if linked.traits.writes_depth {
            fragment.depths = [drawing.viewport.clamp_depth(f32::from_bits(depths[lane])); 4];
        }
        fragment.samples =
            tests.apply(fragment.pixel, fragment.samples, &fragment.depths, fragment.front_facing);
    }
}
