//! The register file of a batch, and the loop that applies an operation across it.

use std::cell::Cell;

use crate::Error;
use crate::lanes::{BLOCK, Block, MAX_LANES, VECTOR, lanes_of};
use crate::numbers::Lanewise;
use crate::program::Register;

/// In bytes. The file starts on a line, so that no vector straddles two.
const CACHE_LINE: usize = 64;

/// The most vectors that go to one call of a function of runs.
const RUN_VECTORS: usize = 8;

/// Vectors of words.
pub(super) struct Registers<W> {
    words: Vec<Cell<W>>,
    /// Where the first vector starts.
    origin: usize,
}

impl<W: Copy> Registers<W> {
    pub(super) fn new(vector_count: usize, zero: W) -> Result<Self, Error> {
        // The room at the end lets every row be as long as the longest, which spares its checks.
        let length = CACHE_LINE + vector_count * VECTOR + MAX_LANES;
        let bytes = (length * size_of::<W>()) as u64;
        let mut words = Vec::new();
        words.try_reserve_exact(length).map_err(|_| Error::OutOfMemory { bytes })?;
        words.resize(length, Cell::new(zero));
        let origin = words.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
        Ok(Self { words, origin })
    }

    #[inline(always)]
    pub(super) fn row(&self, register: Register) -> Row<'_, W> {
        let start = self.origin + register.index() * VECTOR;
        let words = &self.words[start..start + MAX_LANES].as_chunks().0[0];
        Row { words, lane_mask: if register.is_uniform() { 0 } else { MAX_LANES - 1 } }
    }
}

/// The words of one register. Those beyond the batch's lanes are other registers'.
#[derive(Clone, Copy)]
pub(super) struct Row<'a, W> {
    words: &'a [Cell<W>; MAX_LANES],
    /// 0 for a uniform register, which sends every lane to the first vector without a branch.
    lane_mask: usize,
}

impl<'a, W: Copy> Row<'a, W> {
    pub(super) fn words(self) -> &'a [Cell<W>] {
        self.words
    }

    #[inline(always)]
    pub(super) fn lane(self, lane: usize) -> W {
        self.words[(lane & self.lane_mask) % MAX_LANES].get()
    }

    /// Sets one lane of a varying register.
    #[inline(always)]
    pub(super) fn set_lane(self, lane: usize, word: W) {
        self.words[lane % MAX_LANES].set(word);
    }

    #[inline(always)]
    pub(super) fn vector(self, vector: usize) -> [W; VECTOR] {
        let first = (vector * VECTOR) & self.lane_mask & (MAX_LANES - VECTOR);
        let mut words = [self.words[first].get(); VECTOR];
        for (word, cell) in words.iter_mut().zip(&self.words[first..first + VECTOR]) {
            *word = cell.get();
        }
        words
    }

    #[inline(always)]
    pub(super) fn set_vector(self, vector: usize, words: [W; VECTOR]) {
        let first = vector * VECTOR % MAX_LANES;
        for (cell, word) in self.words[first..first + VECTOR].iter().zip(words) {
            cell.set(word);
        }
    }

    /// Sets a uniform register.
    #[inline(always)]
    pub(super) fn set_uniform(self, word: W) {
        self.set_vector(0, [word; VECTOR]);
    }

    /// Replaces the word of each of these `lanes` of a vector by `new(lane, word)`.
    #[inline(always)]
    pub(super) fn update(self, vector: usize, lanes: u16, new: impl Fn(usize, W) -> W) {
        let mut words = self.vector(vector);
        for (lane, word) in words.iter_mut().enumerate() {
            let new = new(lane, *word);
            *word = if u32::from(lanes) & (1 << lane) != 0 { new } else { *word };
        }
        self.set_vector(vector, words);
    }

    #[inline(always)]
    pub(super) fn block(self, block: usize) -> Block<W> {
        self.block_as(block, |word| word)
    }

    /// The words of one block, as `convert` makes them.
    #[inline(always)]
    pub(super) fn block_as<T: Copy>(self, block: usize, convert: impl Fn(W) -> T) -> Block<T> {
        let mut converted = [convert(self.lane(0)); BLOCK];
        if self.lane_mask != 0 {
            for (converted, cell) in converted.iter_mut().zip(self.cells_of(block)) {
                *converted = convert(cell.get());
            }
        }
        converted
    }

    /// One block of a varying register.
    #[inline(always)]
    pub(super) fn cells_of(self, block: usize) -> &'a Block<Cell<W>> {
        &self.words.as_chunks().0[block % (MAX_LANES / BLOCK)]
    }

    /// Sets each lane of one block of a varying register.
    #[inline(always)]
    pub(super) fn set_block(self, block: usize, word: impl Fn(usize) -> W) {
        for (lane, cell) in self.cells_of(block).iter().enumerate() {
            cell.set(word(lane));
        }
    }
}

/// The operands and the result of an instruction, in some of their vectors.
pub(super) struct Vectors<'a, W, const K: usize> {
    pub(super) operands: [Row<'a, W>; K],
    pub(super) result: Row<'a, W>,
    /// A bit for each vector to compute.
    pub(super) vectors: u64,
}

impl<W: Copy, const K: usize> Lanewise<W, K> for Vectors<'_, W, K> {
    /// All of a vector's operands are read before any result is written, so the compiler makes one
    /// SIMD operation of the inner loop, with no fear that they overlap.
    #[inline(always)]
    fn map(self, operation: impl Fn([W; K]) -> W) {
        for vector in lanes_of(self.vectors) {
            let mut results = self.operands[0].vector(vector);
            let mut operands = [results; K];
            for (words, row) in operands.iter_mut().zip(&self.operands) {
                *words = row.vector(vector);
            }
            for (lane, result) in results.iter_mut().enumerate() {
                let mut words = [*result; K];
                for (word, operand) in words.iter_mut().zip(&operands) {
                    *word = operand[lane];
                }
                *result = operation(words);
            }
            self.result.set_vector(vector, results);
        }
    }

    /// Packs the vectors to compute side by side, and spreads their results again.
    #[inline(always)]
    fn map_runs(self, operation: impl Fn([&[W]; K], &mut [W])) {
        let mut results = [self.result.vector(0); RUN_VECTORS];
        let mut operands = [results; K];
        let mut to_read = lanes_of(self.vectors);
        let mut to_write = lanes_of(self.vectors);
        loop {
            let mut count = 0;
            for vector in to_read.by_ref().take(RUN_VECTORS) {
                for (run, row) in operands.iter_mut().zip(self.operands) {
                    run[count] = row.vector(vector);
                }
                count += 1;
            }
            if count == 0 {
                return;
            }
            let runs = operands.each_ref().map(|run| run[..count].as_flattened());
            operation(runs, results[..count].as_flattened_mut());
            for (&words, vector) in results[..count].iter().zip(&mut to_write) {
                self.result.set_vector(vector, words);
            }
        }
    }
}
