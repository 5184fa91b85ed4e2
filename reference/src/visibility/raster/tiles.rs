//! The parallel path: batches of primitives are set up and binned, and then tiles are filled.
//!
//! A tile belongs to one task, which takes its triangles in submission order. `tests.rs` holds the
//! plain definition that this must equal.

use std::ops::Range;

use rayon::prelude::*;

use super::fill::{List, Tile};
use super::setup::{BATCH, Batch, Draw};
use super::specks::Run;
use super::{Rect, Samples};

/// The side of a tile in pixels, as a power of two, unless the target is large.
const TILE_BITS: u32 = 6;

/// Tiles grow so that no more lie along a side. That bounds the memory for one triangle's bins.
const MAX_TILES_A_SIDE: u32 = 32;

/// How many batches each thread sets up before the tiles consume them. They then stay in the cache.
const BATCHES_A_THREAD: usize = 8;

/// Has `set_up` make batches and `fill` draw each tile's part of them, in as many rounds as it takes.
pub(super) fn rasterize<T: Send>(
    draw: &Draw,
    set_up: impl Fn(Range<usize>, &mut Batch) + Sync,
    (depth, values): (&mut Samples<f32>, &mut Samples<T>),
    fill: impl Fn(&mut Tile<T>, &[List]) + Sync,
) {
    let layout = Layout::new(depth.width(), depth.height());
    let mut tiles: Vec<_> = (layout.split(depth).into_iter().zip(layout.split(values)).enumerate())
        .map(|(index, (depth, values))| Tile { rect: layout.rect(index as u32), depth, values })
        .collect();
    let (count, mut batches) = (draw.primitive_count(), Vec::new());
    let most = BATCH * BATCHES_A_THREAD * rayon::current_num_threads();
    for round in (0..count).step_by(most) {
        batches.resize_with(most.min(count - round).div_ceil(BATCH), Binned::default);
        batches.par_iter_mut().with_max_len(1).enumerate().for_each(|(index, binned)| {
            let first = round + index * BATCH;
            binned.batch.clear();
            set_up(first..count.min(first + BATCH), &mut binned.batch);
            layout.bin(binned);
        });
        let lists_of =
            |tile| batches.iter().map(|it| it.of_tile(tile)).filter(|it| !it.is_empty()).collect();
        let busy = tiles.iter_mut().enumerate().map(|(index, tile)| (tile, lists_of(index)));
        let mut busy: Vec<(_, Vec<_>)> =
            busy.filter(|(_, lists): &(_, Vec<_>)| !lists.is_empty()).collect();
        busy.par_iter_mut().with_max_len(1).for_each(|(tile, lists)| fill(tile, lists));
    }
}

/// How a target is divided into square tiles, numbered row by row.
struct Layout {
    bits: u32,
    columns: u32,
    rows: u32,
}

/// A batch, sorted by tile.
#[derive(Default)]
struct Binned {
    batch: Batch,
    triangles: Bins<u16>,
    runs: Vec<Run>,
    specks: Bins<u32>,
}

impl Binned {
    fn of_tile(&self, tile: usize) -> List<'_> {
        List {
            batch: &self.batch,
            triangles: self.triangles.of_tile(tile),
            runs: &self.runs,
            specks: self.specks.of_tile(tile),
        }
    }
}

/// Those of tile `t` are `entries[starts[t]..starts[t + 1]]`, in order.
#[derive(Default)]
struct Bins<T> {
    starts: Vec<u32>,
    entries: Vec<T>,
}

impl<T: Copy + Default> Bins<T> {
    fn of_tile(&self, tile: usize) -> &[T] {
        &self.entries[self.starts[tile] as usize..self.starts[tile + 1] as usize]
    }

    /// A counting sort of entries by the tiles that their rectangles meet.
    #[inline(always)]
    fn sort(&mut self, layout: &Layout, all: impl DoubleEndedIterator<Item = (T, Rect)> + Clone) {
        self.starts.clear();
        self.starts.resize(layout.count() + 1, 0);
        let starts = &mut self.starts[..];
        all.clone().for_each(|(_, bounds)| layout.for_each_tile(bounds, |tile| starts[tile] += 1));
        for tile in 1..starts.len() {
            starts[tile] += starts[tile - 1];
        }
        self.entries.resize(starts[layout.count()] as usize, T::default());
        let entries = &mut self.entries[..];
        for (entry, bounds) in all.rev() {
            layout.for_each_tile(bounds, |tile| {
                starts[tile] -= 1;
                entries[starts[tile] as usize] = entry;
            });
        }
    }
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

    #[inline(always)]
    fn for_each_tile(&self, bounds: Rect, mut visit: impl FnMut(usize)) {
        let (left, right) = (bounds.x >> self.bits, (bounds.x + bounds.width - 1) >> self.bits);
        let (top, bottom) = (bounds.y >> self.bits, (bounds.y + bounds.height - 1) >> self.bits);
        if (left, top) == (right, bottom) {
            return visit((top * self.columns + left) as usize);
        }
        for row in top..bottom + 1 {
            (left..right + 1).for_each(|column| visit((row * self.columns + column) as usize));
        }
    }

    fn bin(&self, Binned { batch, triangles, runs, specks }: &mut Binned) {
        triangles.sort(
            self,
            batch.triangles.iter().enumerate().map(|(index, it)| (index as u16, it.bounds)),
        );
        Run::find(&batch.specks, self.bits, runs);
        specks.sort(self, runs.iter().enumerate().map(|(index, it)| (index as u32, it.bounds)));
    }
}
