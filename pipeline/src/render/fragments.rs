//! Rasterizes the primitives of a tile into batches of fragments.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::raster::{Piece, Points, QuadBlock};
use refrast_reference::simd::vectorized;

use super::batch::{Batch, Invocations, Lanes};
use super::depth_stencil::{Candidates, Tests};
use super::draw::Drawing;
use super::fragment_shader::Shader;
use super::geometry::Chunk;
use super::interpolate::Interpolator;
use crate::Error;
use crate::lanes::VECTOR;
use crate::schedule::Worker;
use crate::stage::ThreadResources;

/// The batches that a thread gathers ahead, if their shader must wait for the tiles before. It can
/// then rasterize while another thread shades.
const GATHERED_AHEAD: usize = 128;

/// Draws each of `tiles` that the worker claims.
pub(super) fn draw_tiles(
    drawing: &Drawing,
    chunks: &[OnceLock<Chunk>],
    tiles: &[usize],
    worker: &mut Worker,
) -> Result<(), Error> {
    let tests = Tests::new(drawing);
    let stage = drawing.draw.pipeline.0.fragment.as_ref();
    let bound = stage.zip(drawing.fragment_resources.as_ref());
    let resources = bound.map(|(stage, bound)| ThreadResources::new(stage, bound)).transpose()?;
    let mut queue = None;
    if let Some((stage, resources)) = stage.zip(resources.as_ref()) {
        queue = Some(Queue {
            interpolator: Interpolator::new(drawing, &stage.program, tests.needs_depths_late()),
            shader: Shader::new(drawing, &tests, stage, resources, worker)?,
            batches: vec![Batch::new(stage.program.code.inputs.len())],
            open: 0,
            first_of_piece: 0,
            limit: if stage.is_ordered() { GATHERED_AHEAD } else { 1 },
        });
    }
    let mut rasterizer = Rasterizer { drawing, tests: &tests, queue, samples_passed: 0 };
    let mut blocks = Vec::new();

    while let Some(tile) = worker.claim() {
        for chunk in chunks.iter().filter_map(OnceLock::get) {
            vectorized(
                #[inline(always)]
                || {
                    for piece in chunk.batch.pieces(tiles[tile as usize]) {
                        piece.cover(&mut blocks);
                        rasterizer.draw_piece(&piece, &blocks, chunk.address, worker)?;
                    }
                    Ok::<_, Error>(())
                },
            )?;
        }
        if let Some(queue) = &mut rasterizer.queue {
            queue.shade(worker)?;
        }
    }
    let shaded = rasterizer.queue.map_or(0, |queue| queue.shader.samples_passed);
    drawing.samples_passed.fetch_add(rasterizer.samples_passed + shaded, Relaxed);
    Ok(())
}

struct Rasterizer<'a> {
    drawing: &'a Drawing,
    tests: &'a Tests<'a>,
    /// `None` if there is no fragment shader.
    queue: Option<Queue<'a>>,
    /// The samples that have passed without a fragment shader.
    samples_passed: u64,
}

impl Rasterizer<'_> {
    /// Queues the fragments in the `blocks` of a piece whose chunk has its vertices at `address`.
    #[inline(always)]
    fn draw_piece(
        &mut self,
        piece: &Piece,
        blocks: &[QuadBlock],
        address: u32,
        worker: &mut Worker,
    ) -> Result<(), Error> {
        let linked = &*self.drawing.draw.pipeline.0;
        let runs = if linked.traits.is_per_sample { self.drawing.samples.len() } else { 1 };

        for block in blocks {
            let [columns, rows] = &block.pixels();
            // Step 1: the sample mask, and the tests that run before the shader.
            let mut coverage = block.coverage;
            for (sample, pixels) in coverage.iter_mut().enumerate() {
                if linked.state.sample_mask >> sample & 1 == 0 {
                    *pixels = 0;
                }
            }
            let samples = self.test_early(piece, columns, rows, coverage);
            let Some(queue) = &mut self.queue else {
                self.samples_passed += u64::from(bytemuck::cast::<_, u64>(samples).count_ones());
                continue;
            };

            // Step 2: the invocations, once for each pixel or once for each sample.
            for run in 0..runs {
                let samples = if runs == 1 { samples } else { only(samples, run) };
                let coverage = if runs == 1 { coverage } else { only(coverage, run) };
                let covered = samples[0] | samples[1] | samples[2] | samples[3];
                if covered == 0 {
                    continue;
                }
                let pixels =
                    if linked.traits.needs_helpers { whole_quads(covered) } else { covered };
                let sample_index = run as u32;
                let invocations =
                    Invocations { columns, rows, pixels, samples, coverage, sample_index };
                if !queue.batches[queue.open].has_room_for(&invocations) {
                    queue.end_piece_apart(piece, address);
                    queue.open_next(worker)?;
                }
                queue.batches[queue.open].push(&invocations);
            }
        }
        if let Some(queue) = &mut self.queue {
            queue.end_piece(piece, address);
        }
        Ok(())
    }

    /// For each sample, the pixels of `coverage` that the early tests leave.
    #[inline(always)]
    fn test_early(
        &self,
        piece: &Piece,
        columns: &Lanes<u32>,
        rows: &Lanes<u32>,
        mut coverage: [u16; 4],
    ) -> [u16; 4] {
        if !self.tests.run_early() {
            return coverage;
        }
        for (sample, &offset) in self.drawing.samples.iter().enumerate() {
            if coverage[sample] == 0 {
                continue;
            }
            let candidates = Candidates {
                lanes: coverage[sample],
                columns,
                rows,
                sample,
                depths: &piece.depths(&Points::in_pixels(columns, rows, offset)),
                front_facing: &[piece.front_facing(); VECTOR],
            };
            coverage[sample] = self.tests.apply_early(&candidates);
        }
        coverage
    }
}

/// The pixels of each sample, with none but those of `sample`.
#[inline(always)]
fn only(by_sample: [u16; 4], sample: usize) -> [u16; 4] {
    let mut kept = [0; 4];
    kept[sample] = by_sample[sample];
    kept
}

/// All four pixels of each quad that has one of `pixels`.
#[inline(always)]
fn whole_quads(pixels: u16) -> u16 {
    let in_pairs = pixels | pixels >> 1;
    ((in_pairs | in_pairs >> 2) & 0x1111) * 0xf
}

/// The batches that wait for the fragment shader.
struct Queue<'a> {
    interpolator: Interpolator<'a>,
    shader: Shader<'a>,
    batches: Vec<Batch>,
    /// The batch that is being filled. Those before it are full.
    open: usize,
    /// The lane of that batch at which the present piece starts.
    first_of_piece: usize,
    /// How many batches may wait.
    limit: usize,
}

impl Queue<'_> {
    /// Completes the lanes that `piece` has in the open batch.
    #[inline(always)]
    fn end_piece(&mut self, piece: &Piece, address: u32) {
        let batch = &mut self.batches[self.open];
        self.interpolator.complete(batch, self.first_of_piece, piece, address);
        self.first_of_piece = batch.count;
    }

    /// [`end_piece`](Self::end_piece) as a call, which keeps the loop over blocks small.
    #[inline(never)]
    fn end_piece_apart(&mut self, piece: &Piece, address: u32) {
        vectorized(
            #[inline(always)]
            || self.end_piece(piece, address),
        );
    }

    #[inline(never)]
    fn open_next(&mut self, worker: &mut Worker) -> Result<(), Error> {
        if self.open + 1 == self.limit {
            return self.shade(worker);
        }
        self.open += 1;
        self.first_of_piece = 0;
        if self.open == self.batches.len() {
            self.batches.push(Batch::new(self.batches[0].inputs.len()));
        }
        Ok(())
    }

    /// Shades all batches, in their order.
    fn shade(&mut self, worker: &mut Worker) -> Result<(), Error> {
        for batch in self.batches[..=self.open].iter_mut().filter(|batch| batch.count > 0) {
            batch.seal();
            self.shader.shade(batch, worker)?;
            batch.clear();
        }
        self.open = 0;
        self.first_of_piece = 0;
        Ok(())
    }
}
