//! Shades the quads of a tile, a batch at a time. A batch may hold quads of many primitives.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::raster::{PixelPoint, Quad};

use super::depth_stencil::{Tests, Timing};
use super::draw::Drawing;
use super::fragment_shader::{Fragment, Shader};
use super::geometry::Chunk;
use super::merge::{self, Outputs};
use crate::Error;
use crate::lanes::{BLOCK, bits_where, lanes_of};
use crate::machine::Mask;
use crate::program::{FragmentOutput, GRAPHICS_LANES};
use crate::schedule::Worker;
use crate::stage::{Stage, ThreadResources};

/// The fragments that a thread gathers ahead, if their shader must wait for the tiles before. It can
/// then rasterize while another thread shades.
const GATHERED_AHEAD: usize = 128 * GRAPHICS_LANES;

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
        limit: if stage.is_some_and(Stage::is_ordered) { GATHERED_AHEAD } else { GRAPHICS_LANES },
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

/// The quads that wait to be shaded.
struct Batch<'a> {
    drawing: &'a Drawing,
    tests: Tests<'a>,
    fragments: Vec<Fragment>,
    /// How many fragments may wait.
    limit: usize,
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

        // Step 1: the tests that run before the shader.
        let coverage = quad.coverage().map(|samples| samples & linked.state.sample_mask as u8);
        let mut depths = [[0.0; 4]; 4];
        let mut left = [0; 4];
        for pixel in (0..4).filter(|&pixel| coverage[pixel] != 0) {
            left[pixel] = self.test_early(quad, pixel, coverage[pixel], &mut depths[pixel]);
        }
        let Some(shader) = shader else {
            self.samples_passed += u64::from(u32::from_ne_bytes(left).count_ones());
            return Ok(());
        };

        // Step 2: the invocations.
        let runs = if linked.traits.is_per_sample { self.drawing.samples } else { 1 };
        for sample_index in 0..runs {
            let (own, samples) = match runs {
                1 => (PixelPoint::Center, !0),
                _ => (PixelPoint::Sample(sample_index), 1 << sample_index),
            };
            if left.iter().all(|left| left & samples == 0) {
                continue;
            }
            let stride = linked.vertex_stride();
            let corners = quad.vertices().map(|vertex| chunk.address + vertex as u32 * stride);
            let first = self.fragments.len();
            self.fragments.resize(first + 4, Fragment::default());
            for (pixel, fragment) in self.fragments[first..].iter_mut().enumerate() {
                fragment.pixel = quad.pixel(pixel);
                fragment.samples = left[pixel] & samples;
                fragment.coverage = coverage[pixel] & samples;
                fragment.sample_index = sample_index;
                fragment.front_facing = quad.front_facing();
                fragment.depths = depths[pixel];
                fragment.corners = corners;
                if fragment.samples != 0 || linked.traits.needs_helpers {
                    shader.interpolate(fragment, quad, pixel, own);
                }
            }
            if self.fragments.len() == self.limit {
                self.flush(shader, worker)?;
            }
        }
        Ok(())
    }

    /// The samples of one pixel that the early tests leave. Fills in their depths, if those matter.
    #[inline(always)]
    fn test_early(&self, quad: &Quad, pixel: usize, coverage: u8, depths: &mut [f32; 4]) -> u8 {
        if self.tests.tests_depth() {
            for sample in lanes_of(coverage.into()) {
                depths[sample % 4] = quad.depth(pixel, PixelPoint::Sample(sample as u8));
            }
        }
        match self.tests.timing {
            Timing::Early => {
                self.tests.apply(quad.pixel(pixel), coverage, depths, quad.front_facing())
            }
            Timing::CullEarly => self.tests.cull(quad.pixel(pixel), coverage, depths),
            Timing::Late => coverage,
        }
    }

    /// Shades the quads, tests them if that is still to do, and merges them in their order.
    fn flush(&mut self, shader: &mut Shader, worker: &mut Worker) -> Result<(), Error> {
        let drawing = self.drawing;
        let count = self.fragments.len();
        self.fragments.resize(count.next_multiple_of(BLOCK), Fragment::default());
        for (batch, fragments) in self.fragments.chunks_mut(GRAPHICS_LANES).enumerate() {
            // Step 1: shade. Helper invocations run only if there are derivatives to take.
            let mut lanes = Mask::first(GRAPHICS_LANES.min(count - batch * GRAPHICS_LANES));
            if !drawing.draw.pipeline.0.traits.needs_helpers {
                for (block, fragments) in fragments.as_chunks::<BLOCK>().0.iter().enumerate() {
                    lanes.set_block(block, bits_where(|lane| fragments[lane].samples != 0));
                }
            }
            shader.run(fragments, lanes, drawing.loop_budget, worker)?;

            // Step 2: test and merge.
            for (block, fragments) in fragments.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                if self.tests.timing != Timing::Early {
                    test_late(drawing, &self.tests, fragments, &shader.outputs, block);
                }
                self.samples_passed += sample_count(fragments);
                merge::merge(drawing, fragments, &shader.outputs, block);
            }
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
