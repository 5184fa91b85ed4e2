//! Loads and stores in buffers and workgroup variables.
//!
//! Neighbouring lanes mostly reach the same element, or consecutive ones. So each block's addresses
//! are looked at first, and only those with no such pattern are followed one by one.

use std::array::from_fn;
use std::ops::Range;

use super::watcher::Access;
use super::{Machine, Watcher};
use crate::lanes::{BLOCK, Block, bits_where, lanes_of};
use crate::numbers::{Numbers, Operand};
use crate::program::{Address, Instruction, Register};

impl Address {
    /// The index of the word at this address, where its base is `base`.
    #[inline(always)]
    pub(super) fn word(self, base: u32) -> u32 {
        base.wrapping_add(self.offset) / 4
    }
}

impl<N: Numbers, W: Watcher> Machine<'_, N, W> {
    /// Tells the watcher what `instruction` is about to do to shared memory.
    #[inline(always)]
    pub(super) fn watch(&mut self, step: usize, instruction: &Instruction) {
        if !W::IS_WATCHING {
            return;
        }
        let (access, address, size) = match instruction {
            Instruction::Load { address, results } => (Access::Read, address, 4 * results.len()),
            Instruction::Store { address, values } => (Access::Write, address, 4 * values.len()),
            Instruction::StoreHalf { address, .. } => (Access::Write, address, 2),
            Instruction::Atomic(atomic) => (Access::Atomic, &atomic.address, 4),
            Instruction::Barrier(spaces) => {
                return self.watcher.barrier(step, &self.active, *spaces);
            }
            _ => return,
        };
        let bases = self.registers.get(address.base);
        for lane in self.active.lanes() {
            let start = u64::from(N::bits(bases.lane(lane))) + u64::from(address.offset);
            self.watcher.access(step, lane, access, address.buffer, start..start + size as u64);
        }
    }

    #[inline(always)]
    pub(super) fn load(&mut self, address: Address, results: &[Register]) {
        if let Operand::Uniform(base) = self.registers.get(address.base) {
            let cells = self.resources.buffers[address.buffer as usize];
            let first = address.word(N::bits(base)) as usize;
            for (index, &result) in (first..).zip(results) {
                self.registers.get_mut(result)[0] = cells.get(index).map_or(N::word(0), N::load);
            }
            return;
        }
        match *results {
            [x] => self.load_lanes(address, [x]),
            [x, y] => self.load_lanes(address, [x, y]),
            [x, y, z] => self.load_lanes(address, [x, y, z]),
            [x, y, z, w] => self.load_lanes(address, [x, y, z, w]),
            _ => {}
        }
    }

    #[inline(never)]
    fn load_lanes<const K: usize>(&mut self, address: Address, results: [Register; K]) {
        let cells = self.resources.buffers[address.buffer as usize];
        let registers = &mut self.registers;
        self.vectorizer.run(
            #[inline(always)]
            || {
                for (block, active) in self.active.blocks() {
                    let words =
                        registers.block(address.base, block, |base| address.word(N::bits(base)));
                    if let Some(columns) = registers.blocks_mut(results, block) {
                        load_block::<N, K>(cells, &words, active, columns);
                    }
                }
            },
        );
    }

    #[inline(always)]
    pub(super) fn store(&mut self, address: Address, values: &[Register]) {
        match *values {
            [x] => self.store_lanes(address, [x]),
            [x, y] => self.store_lanes(address, [x, y]),
            [x, y, z] => self.store_lanes(address, [x, y, z]),
            [x, y, z, w] => self.store_lanes(address, [x, y, z, w]),
            _ => {}
        }
    }

    #[inline(never)]
    fn store_lanes<const K: usize>(&mut self, address: Address, values: [Register; K]) {
        let cells = self.resources.buffers[address.buffer as usize];
        let registers = &self.registers;

        // Of the lanes that store to one place, the last decides.
        if let Operand::Uniform(base) = registers.get(address.base) {
            let Some(lane) = self.active.last() else { return };
            let element = values.map(|value| registers.get(value).lane(lane));
            return store_element::<N, K>(cells, address.word(N::bits(base)), element);
        }

        self.vectorizer.run(
            #[inline(always)]
            || {
                for (block, active) in self.active.blocks() {
                    let words =
                        registers.block(address.base, block, |base| address.word(N::bits(base)));
                    let mut columns = [[N::word(0); BLOCK]; K];
                    for (column, value) in columns.iter_mut().zip(values) {
                        *column = registers.block(value, block, |word| word);
                    }
                    store_block::<N, K>(cells, &words, active, &columns);
                }
            },
        );
    }

    #[inline(never)]
    pub(super) fn store_half(&mut self, address: Address, value: Register) {
        let cells = self.resources.buffers[address.buffer as usize];
        let bases = self.registers.get(address.base);
        let values = self.registers.get(value);
        for lane in self.active.lanes() {
            let base = N::bits(bases.lane(lane));
            if let Some(cell) = cells.get(address.word(base) as usize) {
                let is_upper = base.wrapping_add(address.offset) & 2 != 0;
                N::store_half(cell, is_upper, values.lane(lane));
            }
        }
    }
}

/// The lanes from the first of `active` to its last.
#[inline(always)]
fn extent(active: u64) -> Range<usize> {
    active.trailing_zeros() as usize % BLOCK..BLOCK - active.leading_zeros() as usize
}

/// Whether each active lane's word is `stride` further than that of the lane before it.
#[inline(always)]
fn has_stride(words: &Block<u32>, active: u64, stride: u32) -> bool {
    let Range { start, end } = extent(active);
    let origin = words[start].wrapping_sub(start as u32 * stride);
    let fits = |lane: usize| words[lane] == origin.wrapping_add(lane as u32 * stride);
    // Most other patterns already show in the last lane.
    fits((end - 1) % BLOCK) && bits_where(fits) & active == active
}

/// The cells of `count` elements of `K` words, if all are in bounds.
#[inline(always)]
fn elements<Cell, const K: usize>(cells: &[Cell], first: u32, count: usize) -> Option<&[Cell]> {
    cells.get(first as usize..first as usize + count * K)
}

#[inline(always)]
fn load_element<N: Numbers, const K: usize>(cells: &[N::Cell], first: u32) -> [N::Word; K] {
    match elements::<_, K>(cells, first, 1) {
        Some(element) => from_fn(|part| N::load(&element[part])),
        None => [N::word(0); K],
    }
}

#[inline(always)]
fn store_element<N: Numbers, const K: usize>(cells: &[N::Cell], first: u32, words: [N::Word; K]) {
    if let Some(element) = elements::<_, K>(cells, first, 1) {
        for (cell, word) in element.iter().zip(words) {
            N::store(cell, word);
        }
    }
}

/// Loads, for each active lane, the `K` words from `words[lane]` on.
#[inline(always)]
fn load_block<N: Numbers, const K: usize>(
    cells: &[N::Cell],
    words: &Block<u32>,
    active: u64,
    mut columns: [&mut Block<N::Word>; K],
) {
    let lanes = extent(active);
    let first = words[lanes.start];

    // One element for all.
    if has_stride(words, active, 0) {
        for (column, word) in columns.iter_mut().zip(load_element::<N, K>(cells, first)) {
            column.fill(word);
        }
        return;
    }

    // Consecutive elements: copy the run, and deal its words to the columns.
    if has_stride(words, active, K as u32)
        && let Some(run) = elements::<_, K>(cells, first, lanes.len())
    {
        if K == 1 {
            return N::load_run(run, &mut columns[0][lanes]);
        }
        let mut rows = [[N::word(0); K]; BLOCK];
        N::load_run(run, rows[lanes].as_flattened_mut());
        for (lane, row) in rows.iter().enumerate() {
            for part in 0..K {
                columns[part][lane] = row[part];
            }
        }
        return;
    }

    // A gather.
    let mut gather = |lane: usize| {
        let element = load_element::<N, K>(cells, words[lane]);
        for part in 0..K {
            columns[part][lane] = element[part];
        }
    };
    if active == !0 {
        (0..BLOCK).for_each(gather);
    } else {
        lanes_of(active).for_each(&mut gather);
    }
}

/// Stores, for each active lane, its `K` words from `words[lane]` on.
#[inline(always)]
fn store_block<N: Numbers, const K: usize>(
    cells: &[N::Cell],
    words: &Block<u32>,
    active: u64,
    columns: &[Block<N::Word>; K],
) {
    let lanes = extent(active);
    let element = |lane: usize| -> [N::Word; K] { from_fn(|part| columns[part][lane]) };

    // Consecutive elements, with no lane missing between them.
    if active.count_ones() as usize == lanes.len()
        && has_stride(words, active, K as u32)
        && let Some(run) = elements::<_, K>(cells, words[lanes.start], lanes.len())
    {
        let rows: Block<[N::Word; K]> = from_fn(element);
        return N::store_run(run, rows[lanes].as_flattened());
    }

    // A scatter.
    for lane in lanes_of(active) {
        store_element::<N, K>(cells, words[lane], element(lane));
    }
}
