//! The register file of a batch.

use std::ops::Range;

use crate::Error;
use crate::lanes::{BLOCK, Block};
use crate::numbers::Operand;
use crate::program::Register;

/// Rows of words, each with a word for every lane.
pub(super) struct Rows<W> {
    words: Vec<W>,
    /// Where the first row starts.
    origin: usize,
    /// The words of a row, a multiple of a block.
    width: usize,
}

impl<W: Copy> Rows<W> {
    pub(super) fn new(count: usize, width: usize, zero: W) -> Result<Self, Error> {
        // Leave room to start on a cache line, so that no vector straddles two.
        const CACHE_LINE: usize = 64;
        let length = count * width + CACHE_LINE;
        let mut words = Vec::new();
        let bytes = (length * size_of::<W>()) as u64;
        words.try_reserve_exact(length).map_err(|_| Error::OutOfMemory { bytes })?;
        words.resize(length, zero);
        let origin = words.as_ptr().align_offset(CACHE_LINE).min(CACHE_LINE);
        Ok(Self { words, origin, width })
    }

    #[inline(always)]
    fn start_of(&self, row: usize) -> usize {
        self.origin + row * self.width
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[W] {
        &self.words[self.start_of(row)..][..self.width]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [W] {
        let start = self.start_of(row);
        &mut self.words[start..][..self.width]
    }
}

/// A word for each uniform register, and a row for each of the others.
pub(super) struct Registers<W> {
    uniform: Vec<W>,
    rows: Rows<W>,
    zero: W,
}

/// The registers that can be read while one is being written.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a, W> {
    uniform: &'a [W],
    /// The words before and after those that are being written.
    before: &'a [W],
    after: &'a [W],
    /// Where row 0 has the first lane of the span.
    origin: usize,
    width: usize,
    lanes: usize,
}

impl<'a, W: Copy> Sources<'a, W> {
    #[inline(always)]
    pub(super) fn get(&self, register: Register) -> Operand<'a, W> {
        if register.is_uniform() {
            return Operand::Uniform(self.uniform[register.index()]);
        }
        let start = self.origin + register.index() * self.width;
        let (words, start) = match start.checked_sub(self.before.len() + self.lanes) {
            Some(start) => (self.after, start),
            None => (self.before, start),
        };
        Operand::Varying(&words[start..start + self.lanes])
    }
}

impl<W: Copy> Registers<W> {
    pub(super) fn new(uniform_count: usize, rows: Rows<W>, zero: W) -> Self {
        Self { uniform: vec![zero; uniform_count], rows, zero }
    }

    /// The words of a register in every lane.
    #[inline(always)]
    pub(super) fn get(&self, register: Register) -> Operand<'_, W> {
        if register.is_uniform() {
            Operand::Uniform(self.uniform[register.index()])
        } else {
            Operand::Varying(self.rows.row(register.index()))
        }
    }

    /// The one word of a uniform register, or the row of another.
    #[inline(always)]
    pub(super) fn get_mut(&mut self, register: Register) -> &mut [W] {
        if register.is_uniform() {
            std::slice::from_mut(&mut self.uniform[register.index()])
        } else {
            self.rows.row_mut(register.index())
        }
    }

    /// The words of a register in one block, as `convert` makes them.
    #[inline(always)]
    pub(super) fn block<T: Copy>(
        &self,
        register: Register,
        block: usize,
        convert: impl Fn(W) -> T,
    ) -> Block<T> {
        match self.get(register) {
            Operand::Uniform(word) => [convert(word); BLOCK],
            Operand::Varying(row) => {
                let words: &Block<W> = &row.as_chunks().0[block];
                std::array::from_fn(|lane| convert(words[lane]))
            }
        }
    }

    /// One block of a varying register.
    #[inline(always)]
    pub(super) fn block_mut(&mut self, register: Register, block: usize) -> &mut Block<W> {
        &mut self.rows.row_mut(register.index()).as_chunks_mut().0[block]
    }

    /// One block of each of several varying registers, or `None` if two are the same.
    #[inline(always)]
    pub(super) fn blocks_mut<const K: usize>(
        &mut self,
        registers: [Register; K],
        block: usize,
    ) -> Option<[&mut Block<W>; K]> {
        let blocks_per_row = self.rows.width / BLOCK;
        let blocks = self.rows.words[self.rows.origin..].as_chunks_mut().0;
        blocks.get_disjoint_mut(registers.map(|row| row.index() * blocks_per_row + block)).ok()
    }

    /// Has `compute` write the lanes `span` of `result`, or its one word, from other registers.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        result: Register,
        span: Range<usize>,
        compute: impl FnOnce(Sources<W>, &mut [W]),
    ) {
        let width = self.rows.width;
        let origin = self.rows.origin + span.start;
        let lanes = span.end - span.start;

        // One call of `compute` serves both kinds of result, so that it is compiled only once.
        let mut word = [self.zero];
        let (before, results, after) = if result.is_uniform() {
            (&[][..], &mut word[..], &[][..])
        } else {
            let (before, rest) = self.rows.words.split_at_mut(origin + result.index() * width);
            let (results, after) = rest.split_at_mut(lanes);
            (&*before, results, &*after)
        };
        compute(Sources { uniform: &self.uniform, before, after, origin, width, lanes }, results);
        if result.is_uniform() {
            self.uniform[result.index()] = word[0];
        }
    }
}
