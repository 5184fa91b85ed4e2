//! Loads and stores in buffers and workgroup variables.
//!
//! Neighbouring lanes mostly reach the same element, or consecutive ones. So each block's addresses
//! are looked at first, and only those with no such pattern are followed one by one.

use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::registers::Row;
use super::watcher::Access;
use super::{Machine, Watcher};
use crate::lanes::{BLOCK, Block, bits_where, lanes_of};
use crate::memory::{read_run, write_run};
use crate::program::{Address, Instruction, Register};

impl Address {
    /// The index of the word at this address, where its base is `base`.
    #[inline(always)]
    pub(super) fn word(self, base: u32) -> u32 {
        base.wrapping_add(self.offset) / 4
    }
}

impl<W: Watcher> Machine<'_, W> {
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
                return self.watcher.barrier(step, &self.control.active, *spaces);
            }
            _ => return,
        };
        let bases = self.registers.row(address.base);
        for lane in self.control.active.lanes() {
            let start = u64::from(bases.lane(lane)) + u64::from(address.offset);
            self.watcher.access(step, lane, access, address.buffer, start..start + size as u64);
        }
    }

    /// The index of each lane's word, for one block.
    #[inline(always)]
    fn words_at(&self, address: Address, block: usize) -> Block<u32> {
        self.row(address.base).block_as(block, |base| address.word(base))
    }

    #[inline(always)]
    pub(super) fn load(&self, address: Address, results: &[Register]) {
        if address.base.is_uniform() {
            let cells = self.resources.buffers[address.buffer as usize];
            let first = address.word(self.row(address.base).lane(0)) as usize;
            for (index, &result) in (first..).zip(results) {
                self.row(result).set_uniform(cells.get(index).map_or(0, |cell| cell.load(Relaxed)));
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
    fn load_lanes<const K: usize>(&self, address: Address, results: [Register; K]) {
        self.vectorizer.run(
            #[inline(always)]
            || {
                let cells = self.resources.buffers[address.buffer as usize];
                let columns = results.map(|result| self.row(result));
                for (block, active) in self.control.active.blocks() {
                    load_block::<K>(cells, &self.words_at(address, block), active, columns, block);
                }
            },
        );
    }

    #[inline(always)]
    pub(super) fn store(&self, address: Address, values: &[Register]) {
        match *values {
            [x] => self.store_lanes(address, [x]),
            [x, y] => self.store_lanes(address, [x, y]),
            [x, y, z] => self.store_lanes(address, [x, y, z]),
            [x, y, z, w] => self.store_lanes(address, [x, y, z, w]),
            _ => {}
        }
    }

    #[inline(never)]
    fn store_lanes<const K: usize>(&self, address: Address, values: [Register; K]) {
        let cells = self.resources.buffers[address.buffer as usize];
        let columns = values.map(|value| self.row(value));

        if self.control.program.lane_order.is_some() {
            let bases = self.row(address.base);
            return self.in_lane_order(|lane| {
                let words = columns.map(|column| column.lane(lane));
                store_element::<K>(cells, address.word(bases.lane(lane)), words);
            });
        }

        // Of the lanes that store to one place, the last decides.
        if address.base.is_uniform() {
            let Some(lane) = self.control.active.last() else { return };
            let first = address.word(self.row(address.base).lane(0));
            return store_element::<K>(cells, first, columns.map(|column| column.lane(lane)));
        }

        self.vectorizer.run(
            #[inline(always)]
            || {
                for (block, active) in self.control.active.blocks() {
                    store_block::<K>(cells, &self.words_at(address, block), active, columns, block);
                }
            },
        );
    }

    #[inline(never)]
    pub(super) fn store_half(&self, address: Address, value: Register) {
        let cells = self.resources.buffers[address.buffer as usize];
        let bases = self.row(address.base);
        let values = self.row(value);
        self.in_lane_order(|lane| {
            let base = bases.lane(lane);
            if let Some(cell) = cells.get(address.word(base) as usize) {
                let shift = 8 * (base.wrapping_add(address.offset) & 2);
                let half = (values.lane(lane) & 0xffff) << shift;
                let replace = |old: u32| Some((old & !(0xffff << shift)) | half);
                let _always_ok = cell.fetch_update(Relaxed, Relaxed, replace);
            }
        });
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
fn elements<const K: usize>(cells: &[AtomicU32], first: u32, count: usize) -> Option<&[AtomicU32]> {
    cells.get(first as usize..first as usize + count * K)
}

#[inline(always)]
fn load_element<const K: usize>(cells: &[AtomicU32], first: u32) -> [u32; K] {
    match elements::<K>(cells, first, 1) {
        Some(element) => from_fn(|part| element[part].load(Relaxed)),
        None => [0; K],
    }
}

#[inline(always)]
fn store_element<const K: usize>(cells: &[AtomicU32], first: u32, words: [u32; K]) {
    if let Some(element) = elements::<K>(cells, first, 1) {
        for (cell, word) in element.iter().zip(words) {
            cell.store(word, Relaxed);
        }
    }
}

/// Loads, for each active lane of a block, the `K` words from `words[lane]` on.
#[inline(always)]
fn load_block<const K: usize>(
    cells: &[AtomicU32],
    words: &Block<u32>,
    active: u64,
    columns: [Row<u32>; K],
    block: usize,
) {
    let lanes = extent(active);
    let first = words[lanes.start];

    // One element for all.
    if has_stride(words, active, 0) {
        for (column, word) in columns.into_iter().zip(load_element::<K>(cells, first)) {
            column.set_block(block, |_| word);
        }
        return;
    }

    // Consecutive elements: copy the run, and deal its words to the columns.
    if has_stride(words, active, K as u32)
        && let Some(run) = elements::<K>(cells, first, lanes.len())
    {
        let mut elements = [[0; K]; BLOCK];
        read_run(run, elements[lanes].as_flattened_mut());
        let mut dealt = [[0; BLOCK]; K];
        for (lane, element) in elements.iter().enumerate() {
            for part in 0..K {
                dealt[part][lane] = element[part];
            }
        }
        for (column, words) in columns.into_iter().zip(&dealt) {
            column.set_block(block, |lane| words[lane]);
        }
        return;
    }

    // A gather.
    let columns = columns.map(|column| column.cells_of(block));
    for lane in lanes_of(active) {
        for (column, word) in columns.into_iter().zip(load_element::<K>(cells, words[lane])) {
            column[lane].set(word);
        }
    }
}

/// Stores, for each active lane of a block, its `K` words from `words[lane]` on.
#[inline(always)]
fn store_block<const K: usize>(
    cells: &[AtomicU32],
    words: &Block<u32>,
    active: u64,
    columns: [Row<u32>; K],
    block: usize,
) {
    let lanes = extent(active);
    let mut values = [[0; BLOCK]; K];
    for (values, column) in values.iter_mut().zip(columns) {
        *values = column.block(block);
    }

    // Consecutive elements, with no lane missing between them.
    if active.count_ones() as usize == lanes.len()
        && has_stride(words, active, K as u32)
        && let Some(run) = elements::<K>(cells, words[lanes.start], lanes.len())
    {
        let mut elements = [[0; K]; BLOCK];
        for (lane, element) in elements.iter_mut().enumerate() {
            for part in 0..K {
                element[part] = values[part][lane];
            }
        }
        return write_run(run, elements[lanes].as_flattened());
    }

    // A scatter.
    for lane in lanes_of(active) {
        store_element::<K>(cells, words[lane], from_fn(|part| values[part][lane]));
    }
}
