//! The coverage of a piece, in blocks of four quads.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8};

use super::piece::Lanes;
use super::screen::SAMPLE_BITS;
use super::{Piece, Points};

/// The pixels of a [`QuadBlock`].
pub const QUAD_BLOCK_PIXELS: usize = 16;

/// The pixels along a block's side.
const SIDE: u32 = 4;

/// The eighths in a pixel.
const EIGHTHS: f64 = (1 << SAMPLE_BITS) as f64;

/// The column and the row of each pixel in its block.
const COLUMNS: Lanes<u32> = [0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3];
const ROWS: Lanes<u32> = [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3];

/// A bit for each pixel of the first 0 to 4 columns, and of the first 0 to 4 rows.
const FIRST_COLUMNS: [u16; 5] = [0, 0x0505, 0x0f0f, 0x5f5f, 0xffff];
const FIRST_ROWS: [u16; 5] = [0, 0x0033, 0x00ff, 0x33ff, 0xffff];

/// 4×4 pixels. They are numbered quad by quad, and both the quads and a quad's pixels go row by row.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct QuadBlock {
    /// The column and the row of the first pixel. Both are even.
    pub origin: [u32; 2],
    /// For each sample, a bit for each pixel in which it is covered.
    pub coverage: [u16; 4],
}

impl QuadBlock {
    /// The column and the row of each pixel. One that is not covered may lie outside the target.
    #[inline(always)]
    pub fn pixels(&self) -> [[u32; QUAD_BLOCK_PIXELS]; 2] {
        // If the compiler sees the zeros in these tables, it builds the vectors lane by lane.
        let mut pixels = *std::hint::black_box(&[COLUMNS, ROWS]);
        for (coordinates, first) in pixels.iter_mut().zip(self.origin) {
            for coordinate in coordinates {
                *coordinate = coordinate.wrapping_add(first);
            }
        }
        pixels
    }
}

impl Piece<'_> {
    /// Replaces `blocks` by those in which the piece covers a sample, row by row.
    #[inline]
    pub fn cover(&self, blocks: &mut Vec<QuadBlock>) {
        blocks.clear();
        dispatch!(crate::simd::level(), simd => self.walk(simd, blocks));
        if !self.batch.clip_distances.is_empty() {
            blocks.retain_mut(|block| self.clip(block));
        }
    }

    #[inline(always)]
    fn walk<S: Simd>(&self, simd: S, blocks: &mut Vec<QuadBlock>) {
        let bounds = self.bounds;
        let edges = [self.edge_steps(simd, 0), self.edge_steps(simd, 1), self.edge_steps(simd, 2)];
        let before = |limit: u32, start: u32| limit.saturating_sub(start).min(SIDE) as usize;

        // Only the quads have fixed places. So a triangle of three pixels a side takes one block.
        for y in (bounds.y & !1..bounds.rows().end).step_by(SIDE as usize) {
            let rows = FIRST_ROWS[before(bounds.rows().end, y)] & !FIRST_ROWS[before(bounds.y, y)];
            for left in (bounds.x & !1..bounds.columns().end).step_by(8 * SIDE as usize) {
                // Step 1: of eight blocks in a row, those that are not wholly outside an edge.
                let count = (bounds.columns().end - left).div_ceil(SIDE).min(8);
                let mut reached = (1 << count) - 1;
                let mut margins = [0.0; 3];
                for (index, edge) in self.edges.iter().enumerate() {
                    let gain = edge.gain((left << SAMPLE_BITS) as i32, (y << SAMPLE_BITS) as i32);
                    margins[index] = gain + edge.constant - edge.threshold;
                    reached &= edges[index].best_of_blocks.simd_ge(-margins[index]).to_bitmask();
                }

                // Step 2: the coverage of each, within the bounds.
                while reached != 0 {
                    let place = reached.trailing_zeros();
                    reached &= reached - 1;
                    let x = left + place * SIDE;
                    let within = rows
                        & FIRST_COLUMNS[before(bounds.columns().end, x)]
                        & !FIRST_COLUMNS[before(bounds.x, x)];
                    let mut coverage = 0;
                    for (sample, &[right, down]) in self.batch.screen.samples.iter().enumerate() {
                        let offset = [((place * SIDE) << SAMPLE_BITS) + right, down];
                        let pixels = within & self.covered(&edges, margins, offset);
                        coverage |= u64::from(pixels) << (16 * sample);
                    }
                    if coverage != 0 {
                        let coverage = [0, 16, 32, 48].map(|shift| (coverage >> shift) as u16);
                        blocks.push(QuadBlock { origin: [x, y], coverage });
                    }
                }
            }
        }
    }

    /// A bit for each covered one of 4×4 points that are a pixel apart. The first is `offset`
    /// eighths from where the edge functions are `margins` above their thresholds.
    #[inline(always)]
    fn covered<S: Simd>(
        &self,
        edges: &[EdgeSteps<S>; 3],
        margins: [f64; 3],
        offset: [u32; 2],
    ) -> u16 {
        let mut upper = u64::MAX;
        let mut lower = u64::MAX;
        for (index, edge) in self.edges.iter().enumerate() {
            let needed = -(margins[index] + edge.gain(offset[0] as i32, offset[1] as i32));
            upper &= edges[index].upper_pixels.simd_ge(needed).to_bitmask();
            lower &= edges[index].lower_pixels.simd_ge(needed).to_bitmask();
        }
        (upper | lower << 8) as u16
    }

    #[inline(always)]
    fn edge_steps<S: Simd>(&self, simd: S, edge: usize) -> EdgeSteps<S> {
        let per_column = self.edges[edge].gradient[0] * EIGHTHS;
        let per_row = self.edges[edge].gradient[1] * EIGHTHS;
        let columns = f64x8::from_slice(simd, &[0.0, 1.0, 0.0, 1.0, 2.0, 3.0, 2.0, 3.0]);
        let rows = f64x8::from_slice(simd, &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0]);
        let blocks = f64x8::from_slice(simd, &[0.0, 4.0, 8.0, 12.0, 16.0, 20.0, 24.0, 28.0]);
        let upper_pixels = columns * per_column + rows * per_row;
        let greatest_in_block = f64::from(SIDE) * (per_column.max(0.0) + per_row.max(0.0));
        EdgeSteps {
            upper_pixels,
            lower_pixels: upper_pixels + 2.0 * per_row,
            best_of_blocks: blocks * per_column + greatest_in_block,
        }
    }

    /// Takes from a block what the clip distances cut off. Returns whether anything is left.
    fn clip(&self, block: &mut QuadBlock) -> bool {
        let [columns, rows] = block.pixels();
        for (coverage, &offset) in block.coverage.iter_mut().zip(self.batch.screen.samples) {
            *coverage &= self.unclipped(&Points::in_pixels(&columns, &rows, offset));
        }
        block.coverage != [0; 4]
    }
}

/// What one edge function gains from the first pixel of a block.
struct EdgeSteps<S: Simd> {
    /// To each pixel of the block's upper two quads, and of its lower two.
    upper_pixels: f64x8<S>,
    lower_pixels: f64x8<S>,
    /// To the best point of the block, and of each of the next seven.
    best_of_blocks: f64x8<S>,
}
