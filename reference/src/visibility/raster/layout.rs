//! How a target is divided into square tiles, numbered row by row.

use super::{Rect, Samples};
use crate::buckets::Places;

/// The two sizes of tile, 64 and 128 pixels a side, as powers of two.
const SMALL_TILE_BITS: u32 = 6;
const LARGE_TILE_BITS: u32 = 7;

/// Large tiles are faster, provided that each thread gets this many to balance the load.
const MIN_TILES_PER_THREAD: usize = 16;

/// Tiles grow so that no more lie along a side. That bounds the memory for one triangle's bins.
const MAX_TILES_PER_SIDE: u32 = 32;

/// The part of a target that one task owns.
pub(super) struct Tile<'a, T> {
    /// A whole square, even where it overhangs the target.
    pub rect: Rect,
    /// The tile's part of each row of the depth buffer.
    pub depth: Vec<&'a mut [f32]>,
    pub values: T,
}

/// Where a pixel lies among the tiles.
pub(super) struct TileAddress {
    pub tile: usize,
    /// The index of the pixel within the tile, row by row.
    pub offset: usize,
}

/// The grid of tiles over one target.
pub(super) struct Layout {
    /// A tile has 2^`bits` pixels a side.
    pub bits: u32,
    columns: u32,
    rows: u32,
}

impl Layout {
    /// The tiles for a target of the size of `depth`. Their size changes no result.
    pub fn of(depth: &Samples<f32>) -> Self {
        let large = Self::with_least_bits(depth.width(), depth.height(), LARGE_TILE_BITS);
        if large.count() >= MIN_TILES_PER_THREAD * rayon::current_num_threads() {
            large
        } else {
            Self::fixed(depth.width(), depth.height())
        }
    }

    /// The tiles for a target of this size, on any number of threads.
    pub fn fixed(width: u32, height: u32) -> Self {
        Self::with_least_bits(width, height, SMALL_TILE_BITS)
    }

    fn with_least_bits(width: u32, height: u32, least_bits: u32) -> Self {
        let least_side = width.max(height).div_ceil(MAX_TILES_PER_SIDE).next_power_of_two();
        let bits = least_bits.max(least_side.ilog2());
        Self { bits, columns: width.div_ceil(1 << bits), rows: height.div_ceil(1 << bits) }
    }

    pub fn count(&self) -> usize {
        (self.columns * self.rows) as usize
    }

    /// The pixels of a tile: a whole square, even where it overhangs the target.
    pub fn rect(&self, tile: usize) -> Rect {
        let side = 1 << self.bits;
        Rect::new(tile as u32 % self.columns * side, tile as u32 / self.columns * side, side, side)
    }

    /// Each tile of `depth`, with its share of `values`.
    pub fn tiles<'a, T>(&self, depth: &'a mut Samples<f32>, values: Vec<T>) -> Vec<Tile<'a, T>> {
        let mut tiles = Vec::with_capacity(self.count());
        for (depth, values) in self.split(depth).into_iter().zip(values) {
            tiles.push(Tile { rect: self.rect(tiles.len()), depth, values });
        }
        tiles
    }

    /// The rows of each tile.
    pub fn split<'a, T>(&self, image: &'a mut Samples<T>) -> Vec<Vec<&'a mut [T]>> {
        let width = image.width() as usize;
        let samples = image.count() as usize;
        let mut tiles: Vec<_> =
            (0..self.count()).map(|_| Vec::with_capacity(1 << self.bits)).collect();

        // Cut each row of the image at the tiles' borders, and deal the parts out.
        for (y, row) in image.values_mut().chunks_mut(width * samples).enumerate() {
            let first = (y >> self.bits) * self.columns as usize;
            for (tile, part) in tiles[first..].iter_mut().zip(row.chunks_mut(samples << self.bits))
            {
                tile.push(part);
            }
        }
        tiles
    }

    /// The tile of a pixel, and its offset in that tile.
    #[inline]
    pub fn locate(&self, [x, y]: [u32; 2]) -> TileAddress {
        let bits = self.bits;
        let mask = (1 << bits) - 1;
        TileAddress {
            tile: ((y >> bits) * self.columns + (x >> bits)) as usize,
            offset: ((y & mask) << bits | x & mask) as usize,
        }
    }

    /// The tiles that `bounds` meet.
    #[inline(always)]
    pub fn under(&self, bounds: Rect) -> impl Places {
        TilesUnder { layout: self, bounds }
    }
}

/// The tiles that a rectangle of at least one pixel meets.
struct TilesUnder<'a> {
    layout: &'a Layout,
    bounds: Rect,
}

impl Places for TilesUnder<'_> {
    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize)) {
        let Self { layout: &Layout { bits, columns, .. }, bounds } = self;

        // From pixels to tiles, with both ends included.
        let left = bounds.x >> bits;
        let right = (bounds.x + bounds.width - 1) >> bits;
        let top = bounds.y >> bits;
        let bottom = (bounds.y + bounds.height - 1) >> bits;

        // Most triangles lie in one tile.
        if left == right && top == bottom {
            return visit((top * columns + left) as usize);
        }
        for row in top..bottom + 1 {
            for column in left..right + 1 {
                visit((row * columns + column) as usize);
            }
        }
    }
}
