//! The parallel path: batches of primitives are set up and binned, and then tiles are filled.
//!
//! A tile belongs to one task, which takes its triangles in submission order. `tests.rs` holds the
//! plain definition that this must equal.

use rayon::prelude::*;

use super::fragment::Source;
use super::setup::{BATCH, Batch, Draw};
use super::triangle::Equations;
use super::{Fragment, Rect, Samples};

/// The side of a tile in pixels, as a power of two, unless the target is large.
const TILE_BITS: u32 = 6;

/// Tiles grow so that no more lie along a side. That bounds the memory for one triangle's bins.
const MAX_TILES_A_SIDE: u32 = 32;

/// How many batches are set up before the tiles consume them. That bounds the memory for a draw.
const BATCHES_A_ROUND: usize = 64;

/// Runs `shade` on each fragment that passes the depth test, with the samples of its pixel. The
/// fragment's depth is stored unless `shade` returns false.
pub(super) fn rasterize<V: Sync, T: Send>(
    draw: &Draw,
    varyings: &[V],
    (depth, values): (&mut Samples<f32>, &mut Samples<T>),
    shade: impl Fn(&Fragment<V>, &mut [T]) -> bool + Sync,
) {
    let layout = Layout::new(depth.width(), depth.height());
    let mut tiles: Vec<_> = (layout.split(depth).into_iter().zip(layout.split(values)).enumerate())
        .map(|(index, (depth, values))| Tile { rect: layout.rect(index as u32), depth, values })
        .collect();
    let count = draw.primitive_count();
    for round in (0..count).step_by(BATCH * BATCHES_A_ROUND) {
        let batches: Vec<_> = (round..count.min(round + BATCH * BATCHES_A_ROUND))
            .into_par_iter()
            .step_by(BATCH)
            .map(|first| layout.bin(draw.set_up(first..count.min(first + BATCH))))
            .collect();
        tiles.par_iter_mut().with_max_len(1).enumerate().for_each(|(index, tile)| {
            for Binned { batch, starts, entries } in &batches {
                for &entry in &entries[starts[index] as usize..starts[index + 1] as usize] {
                    let triangle = &batch.triangles[usize::from(entry)];
                    let equations = Equations::new(triangle);
                    let source =
                        Source { draw, varyings, triangle, pieces: &batch.pieces, equations };
                    match draw.screen.sample_count() {
                        1 => tile.fill::<1, V>(&source, &shade),
                        _ => tile.fill::<4, V>(&source, &shade),
                    }
                }
            }
        });
    }
}

/// How a target is divided into square tiles, numbered row by row.
struct Layout {
    bits: u32,
    columns: u32,
    rows: u32,
}

/// A batch whose triangles in tile `t` are listed in `entries[starts[t]..starts[t + 1]]`.
struct Binned {
    batch: Batch,
    starts: Vec<u32>,
    entries: Vec<u16>,
}

impl Layout {
    fn new(width: u32, height: u32) -> Self {
        let least_side = width.max(height).div_ceil(MAX_TILES_A_SIDE).next_power_of_two();
        let bits = least_side.ilog2().max(TILE_BITS);
        Self { bits, columns: width.div_ceil(1 << bits), rows: height.div_ceil(1 << bits) }
    }

    fn count(&self) -> usize {
        (self.columns * self.rows) as usize
    }

    fn rect(&self, tile: u32) -> Rect {
        let side = 1 << self.bits;
        Rect::new(tile % self.columns * side, tile / self.columns * side, side, side)
    }

    /// The rows of each tile.
    fn split<'a, T>(&self, image: &'a mut Samples<T>) -> Vec<Vec<&'a mut [T]>> {
        let (width, samples) = (image.width() as usize, image.count() as usize);
        let mut tiles: Vec<_> =
            (0..self.count()).map(|_| Vec::with_capacity(1 << self.bits)).collect();
        for (y, row) in image.values_mut().chunks_mut(width * samples).enumerate() {
            let first = (y >> self.bits) * self.columns as usize;
            for (tile, part) in tiles[first..].iter_mut().zip(row.chunks_mut(samples << self.bits))
            {
                tile.push(part);
            }
        }
        tiles
    }

    #[inline]
    fn for_each_tile(&self, bounds: Rect, mut visit: impl FnMut(usize)) {
        for row in bounds.y >> self.bits..((bounds.rows().end - 1) >> self.bits) + 1 {
            for column in bounds.x >> self.bits..((bounds.columns().end - 1) >> self.bits) + 1 {
                visit((row * self.columns + column) as usize);
            }
        }
    }

    /// A counting sort by tile, which keeps each tile's triangles in order.
    fn bin(&self, batch: Batch) -> Binned {
        let mut starts = vec![0u32; self.count() + 1];
        for triangle in &batch.triangles {
            self.for_each_tile(triangle.bounds, |tile| starts[tile] += 1);
        }
        for tile in 1..starts.len() {
            starts[tile] += starts[tile - 1];
        }
        let mut entries = vec![0; starts[self.count()] as usize];
        for (index, triangle) in batch.triangles.iter().enumerate().rev() {
            self.for_each_tile(triangle.bounds, |tile| {
                starts[tile] -= 1;
                entries[starts[tile] as usize] = index as u16;
            });
        }
        Binned { batch, starts, entries }
    }
}

struct Tile<'a, T> {
    rect: Rect,
    depth: Vec<&'a mut [f32]>,
    values: Vec<&'a mut [T]>,
}

impl<T> Tile<'_, T> {
    /// Draws one triangle's part of this tile, with `S` samples a pixel.
    #[inline]
    fn fill<const S: usize, V>(
        &mut self,
        source: &Source<V>,
        shade: &impl Fn(&Fragment<V>, &mut [T]) -> bool,
    ) {
        let Source { draw: Draw { screen, pipeline, .. }, equations, triangle, .. } = source;
        let Some(rect) = triangle.bounds.intersect(self.rect) else { return };
        let step = equations.edges.map(|edge| edge.gradient[0] << screen.bits);
        let last = i64::from(rect.width - 1);
        for y in rect.rows() {
            let starts: [_; S] =
                std::array::from_fn(|s| equations.at(screen.sample([rect.x, y], s)));
            // A row is missed if both of its ends are outside one edge.
            let highest = |start: &[i64; 3]| [0, 1, 2].map(|e| start[e] + step[e].max(0) * last);
            if !starts.iter().any(|start| equations.covers(highest(start))) {
                continue;
            }
            let (row, first) = ((y - self.rect.y) as usize, (rect.x - self.rect.x) as usize);
            let depths = self.depth[row][first * S..].as_chunks_mut::<S>().0;
            let values = self.values[row][first * S..].as_chunks_mut::<S>().0;
            for (x, (stored, values)) in rect.columns().zip(depths.iter_mut().zip(values)) {
                let (mut coverage, mut passed, mut depths) = (0, 0, *stored);
                for sample in 0..S {
                    let functions =
                        [0, 1, 2].map(|e| starts[sample][e] + step[e] * i64::from(x - rect.x));
                    if equations.covers(functions) {
                        coverage |= 1 << sample;
                        let depth = equations.depth(functions);
                        if pipeline.depth_compare.passes(depth, stored[sample]) {
                            passed |= 1 << sample;
                            depths[sample] = depth;
                        }
                    }
                }
                let kept =
                    passed != 0 && shade(&Fragment::new(source, [x, y], coverage, passed), values);
                if kept && pipeline.depth_write {
                    *stored = depths;
                }
            }
        }
    }
}
