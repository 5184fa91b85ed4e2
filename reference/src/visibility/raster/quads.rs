//! The coverage of a piece, in blocks of four quads.

use super::piece::Lanes;
use super::screen::SAMPLE_BITS;
use super::{Piece, Points};

/// The pixels of a [`QuadBlock`].
pub const QUAD_BLOCK_PIXELS: usize = 16;

/// The pixels along a block's side.
const SIDE: u32 = 4;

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
    /// The column of each pixel. One that is not covered may lie outside the target.
    pub columns: [u32; QUAD_BLOCK_PIXELS],
    /// The row of each pixel.
    pub rows: [u32; QUAD_BLOCK_PIXELS],
    /// For each sample, a bit for each pixel in which it is covered.
    pub coverage: [u16; 4],
}

/// The blocks in which a [`Piece`] covers a sample.
pub struct QuadBlocks<'a> {
    piece: &'a Piece<'a>,
    /// The top left pixel of the next block.
    next: [u32; 2],
    /// What each edge function gains from a block's corner to the corner of each of its pixels.
    gains: [Lanes<f64>; 3],
    /// The most that each gains within a block.
    greatest_gains: [f64; 3],
}

impl<'a> QuadBlocks<'a> {
    #[inline(always)]
    pub(super) fn new(piece: &'a Piece<'a>) -> Self {
        let corners = Points::in_pixels(&COLUMNS, &ROWS, [0, 0]);
        let side = f64::from(SIDE << SAMPLE_BITS);
        let mut gains = [[0.0; QUAD_BLOCK_PIXELS]; 3];
        let mut greatest_gains = [0.0; 3];
        for (index, edge) in piece.edges.iter().enumerate() {
            for (lane, gain) in gains[index].iter_mut().enumerate() {
                *gain = edge.gain(corners.x[lane], corners.y[lane]);
            }
            greatest_gains[index] = side * (edge.gradient[0].max(0.0) + edge.gradient[1].max(0.0));
        }

        // Only the quads have fixed places. So a triangle of three pixels a side takes one block.
        let next = [piece.bounds.x & !1, piece.bounds.y & !1];
        Self { piece, next, gains, greatest_gains }
    }

    /// The block whose top left pixel is (`x`, `y`), unless nothing in it is covered.
    #[inline(always)]
    fn block(&self, x: u32, y: u32) -> Option<QuadBlock> {
        let piece = self.piece;

        // Step 1: how much each edge function must gain from the block's corner. Mostly one cannot.
        let mut needed = [0.0; 3];
        let mut is_outside = false;
        for (index, edge) in piece.edges.iter().enumerate() {
            let gain = edge.gain((x << SAMPLE_BITS) as i32, (y << SAMPLE_BITS) as i32);
            needed[index] = edge.threshold - (gain + edge.constant);
            is_outside |= self.greatest_gains[index] < needed[index];
        }
        if is_outside {
            return None;
        }

        // Step 2: the pixels within the bounds.
        let bounds = piece.bounds;
        let before = |limit: u32, start: u32| limit.saturating_sub(start).min(SIDE) as usize;
        let within = FIRST_COLUMNS[before(bounds.columns().end, x)]
            & !FIRST_COLUMNS[before(bounds.x, x)]
            & FIRST_ROWS[before(bounds.rows().end, y)]
            & !FIRST_ROWS[before(bounds.y, y)];

        // Step 3: each sample's coverage.
        let mut block = QuadBlock { columns: COLUMNS, rows: ROWS, coverage: [0; 4] };
        for lane in 0..QUAD_BLOCK_PIXELS {
            block.columns[lane] = x.wrapping_add(COLUMNS[lane]);
            block.rows[lane] = y.wrapping_add(ROWS[lane]);
        }
        for (coverage, &offset) in block.coverage.iter_mut().zip(piece.batch.screen.samples) {
            *coverage = within & self.covered(needed, offset);
            if *coverage != 0 && !piece.batch.clip_distances.is_empty() {
                *coverage &=
                    piece.unclipped(&Points::in_pixels(&block.columns, &block.rows, offset));
            }
        }
        (block.coverage != [0; 4]).then_some(block)
    }

    /// A bit for each pixel in which every edge function gains what is `needed`, up to the point
    /// `offset` eighths from the pixel's corner.
    #[inline(always)]
    fn covered(&self, mut needed: [f64; 3], offset: [u32; 2]) -> u16 {
        for (needed, edge) in needed.iter_mut().zip(&self.piece.edges) {
            *needed -= edge.gain(offset[0] as i32, offset[1] as i32);
        }
        let [first, second, third] = &self.gains;
        let mut bits = 0_u64;
        for lane in 0..QUAD_BLOCK_PIXELS {
            let is_inside = (first[lane] >= needed[0])
                & (second[lane] >= needed[1])
                & (third[lane] >= needed[2]);
            bits |= u64::from(is_inside) << lane;
        }
        bits as u16
    }
}

impl Iterator for QuadBlocks<'_> {
    type Item = QuadBlock;

    #[inline(always)]
    fn next(&mut self) -> Option<QuadBlock> {
        let bounds = self.piece.bounds;
        while self.next[1] < bounds.rows().end {
            let [x, y] = self.next;
            self.next = match x + SIDE < bounds.columns().end {
                true => [x + SIDE, y],
                false => [bounds.x & !1, y + SIDE],
            };
            if let Some(block) = self.block(x, y) {
                return Some(block);
            }
        }
        None
    }
}
