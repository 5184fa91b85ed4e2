//! Indices, loads and stores in buffers and workgroup variables.
//!
//! An address is one word, or a progression of them if its index is undecided. A load then joins what
//! each place holds, and a store may reach any of them.

use std::sync::atomic::Ordering::Relaxed;

use super::bound::{Form, Progression};
use super::lists::Entry;
use super::machine::BoundedMachine;
use super::operations::Operation;
use super::resources::initial;
use super::shadow::{Accessor, Cell, Cursor, Smears};
use super::{Assumption, Bound, Cause, Reason, integer};
use crate::lanes::{BLOCK, lanes_of, lanes_where};
use crate::machine::Mask;
use crate::program::{Address, Binary, Buffer, OUT_OF_BOUNDS, Register};

/// The most places that one access follows one by one. Beyond that, they are open. It is our choice.
pub(super) const MOST_PLACES: u32 = 256;

/// Where the lane of an access reaches.
pub(super) enum Reach {
    /// One of these bytes.
    Bytes(Progression),
    /// It is a helper invocation's, or it is out of bounds only where no GPU goes.
    Nowhere,
    /// It may be out of bounds. WGSL then lets it reach any place of its buffer.
    Anywhere(Option<Cause>),
}

impl Reach {
    /// The reach of an access `offset` bytes after `base`.
    #[inline]
    pub(super) fn of(base: Bound, offset: u32) -> Self {
        let bytes = match base.form {
            Form::Exact(first) if first >= OUT_OF_BOUNDS => return Self::Nowhere,
            Form::Exact(first) => Progression { first, stride: 4, last_turn: 0, ticket: 0 },
            Form::Progression(bytes) if bytes.last() < OUT_OF_BOUNDS => bytes,
            Form::Either([first, second]) if second < OUT_OF_BOUNDS => {
                Progression { first, stride: second - first, last_turn: 1, ticket: 0 }
            }
            _ => return Self::Anywhere(base.cause),
        };
        Self::Bytes(Progression { first: bytes.first + offset, ..bytes })
    }
}

impl Progression {
    /// The words from the first of these bytes to `size` words after the last.
    pub(super) fn word_range(self, size: usize) -> std::ops::Range<u32> {
        self.first / 4..self.last() / 4 + size as u32
    }
}

impl BoundedMachine<'_> {
    pub(super) fn index(
        &mut self,
        operation: &Operation,
        result: Register,
        operands: [Register; 3],
        stride: u32,
    ) {
        let doubts = self.doubts();
        let address = |machine: &mut Self, lane| {
            let [base, index, count] = operands.map(|operand| machine.bound(operand, lane));
            if let (Form::Exact(base), Form::Exact(index), Form::Exact(count)) =
                (base.form, index.form, count.form)
                && index < count
            {
                return Bound::exact(base.wrapping_add(index.wrapping_mul(stride))).into();
            }
            if base.form == Form::Any || base.unsigned()[0] >= OUT_OF_BOUNDS {
                return base.into();
            }
            let cause = index.cause().or(base.cause());
            let address = match integer::element(base, index, count.unsigned()[0], stride) {
                (Some(address), false) => address.or_cause(cause),
                // The condition that is undecided is mostly the one that guards the index.
                (address, _) if doubts(lane).is_some() => {
                    machine.assumptions.insert(Assumption::GuardedIndex);
                    address.unwrap_or(Bound::exact(OUT_OF_BOUNDS)).or_cause(cause)
                }
                _ if index.form == Form::Any => Bound::ANY.or_cause(cause),
                _ => Bound::ANY.or_cause(operation.cause(Reason::OutOfBounds)),
            };
            address.into()
        };
        if result.is_uniform() {
            return self.set_each(result, address);
        }

        let active = self.control.active;
        for (block, lanes) in active.blocks() {
            // Mostly every lane is exact and in bounds.
            let (target, [bases, indices, counts]) = self.registers.split(result, operands, block);
            let mut words = bases.words[0];
            for (word, index) in words.iter_mut().zip(indices.words[0]) {
                *word = word.wrapping_add(index.wrapping_mul(stride));
            }
            target.set_all_exact(words);
            let inexact = bases.inexact_lanes() | indices.inexact_lanes() | counts.inexact_lanes();
            let outside = lanes_where(|lane| indices.words[0][lane] >= counts.words[0][lane]);
            for lane in lanes_of((inexact | outside) & lanes).map(|lane| block * BLOCK + lane) {
                let value = address(self, lane);
                self.set(result, lane, value);
            }
        }
    }

    /// Loads from a buffer that no shader writes, in the lanes whose address is exact and in bounds.
    /// Returns the others.
    fn load_exactly(&mut self, address: Address, results: &[Register]) -> Mask {
        let words = self.resources.words(address.buffer);
        let mut left = Mask::default();
        for (block, lanes) in self.control.active.blocks() {
            let bases = self.registers.block(address.base, block);
            let firsts =
                bases.words[0].map(|base| base.saturating_add(address.offset) as usize / 4);
            let outside = lanes_where(|lane| firsts[lane] + results.len() > words.len());
            left.set_block(block, lanes & (bases.inexact_lanes() | outside));
            for (part, &result) in results.iter().enumerate() {
                let loaded = firsts
                    .map(|first| words.get(first + part).map_or(0, |word| word.load(Relaxed)));
                self.registers.block_mut(result, block).set_all_exact(loaded);
            }
        }
        left
    }

    pub(super) fn load(&mut self, operation: &Operation, address: Address, results: &[Register]) {
        let Address { buffer, base, offset } = address;
        let active = self.control.active;
        let lanes = match self.shadow(buffer) {
            _ if base.is_uniform() => Mask::first(1),
            None => self.load_exactly(address, results),
            Some(_) => active,
        };
        let words = self.resources.words(buffer);
        let shadow =
            self.own[buffer as usize].as_ref().or(self.resources.shared[buffer as usize].as_ref());
        let size = shadow.map_or(words.len() as u32, |shadow| shadow.words);
        let smears = shadow.map(|shadow| shadow.smears()).unwrap_or_default();
        let mut cursor = shadow.map(|shadow| shadow.cursor());
        let open = Bound::ANY.or_cause(operation.cause(Reason::OutOfBounds));

        for lane in lanes.lanes() {
            let reader =
                self.accessor(if base.is_uniform() { active.last().unwrap_or(0) } else { lane });
            let mut read = |word: u32| match &mut cursor {
                _ if word >= size => open,
                None => initial(words, word),
                Some(cursor) => read(cursor, &smears, word, reader, operation)
                    .unwrap_or_else(|| initial(words, word)),
            };
            let bases = self.registers.bound(base, lane);
            let reach = Reach::of(bases, offset);
            for (part, &result) in (0..).zip(results) {
                let bound = match reach {
                    Reach::Bytes(Progression { first, last_turn: 0, .. }) => read(first / 4 + part),
                    Reach::Bytes(bytes) if bytes.last_turn < MOST_PLACES => {
                        let joined =
                            bytes.words().map(|byte| read(byte / 4 + part)).reduce(Bound::join);
                        joined.unwrap_or(open).or_cause(bases.cause())
                    }
                    _ => Bound::ANY.or_cause(bases.cause()).or_cause(open.cause()),
                };
                self.registers.set(result, lane, bound.into());
            }
        }
    }

    pub(super) fn store(&mut self, operation: &Operation, address: Address, values: &[Register]) {
        let Address { buffer, base, offset } = address;
        let Some(shadow) = self.shadow(buffer) else { return };
        let words = self.resources.words(buffer);
        let is_storage = matches!(
            self.control.program.interface.buffers[buffer as usize],
            Buffer::Storage { .. }
        );
        let doubts = self.doubts();
        let mut entries = Vec::new();
        let mut listed: Option<std::ops::Range<u32>> = None;
        let mut cursor = shadow.cursor();

        for lane in self.control.active.lanes() {
            let bases = self.bound(base, lane);
            let writer = self.accessor(lane);
            let cell =
                |value| Cell { bound: self.stored(value, lane), step: operation.step, writer };
            match Reach::of(bases, offset) {
                Reach::Nowhere => {}
                Reach::Anywhere(cause) => {
                    shadow.smear(|smears| &mut smears.open, 0..shadow.words, cause)
                }
                Reach::Bytes(bytes) if bytes.ticket != 0 && is_storage => {
                    let range = bytes.word_range(values.len());
                    let all = listed.get_or_insert(range.clone());
                    *all = all.start.min(range.start)..all.end.max(range.end);
                    for (part, &value) in (0..).zip(values) {
                        let words = Progression {
                            first: bytes.first / 4 + part,
                            stride: bytes.stride / 4,
                            ..bytes
                        };
                        entries.push(Entry {
                            buffer,
                            words,
                            cell: cell(value),
                            doubt: doubts(lane),
                        });
                    }
                }
                Reach::Bytes(bytes) if bytes.last_turn >= MOST_PLACES => {
                    shadow.smear(
                        |smears| &mut smears.open,
                        bytes.word_range(values.len()),
                        bases.cause(),
                    );
                }
                Reach::Bytes(bytes) => {
                    let doubt = if bytes.last_turn == 0 {
                        doubts(lane)
                    } else {
                        bases.cause().or(operation.cause(Reason::Threshold))
                    };
                    for byte in bytes.words() {
                        for (word, &value) in (byte / 4..).zip(values) {
                            cursor.store(word, cell(value), doubt, || initial(words, word));
                        }
                    }
                }
            }
        }
        drop(cursor);
        if let Some(listed) = listed {
            shadow.smear(|smears| &mut smears.listed, listed, operation.cause(Reason::Order));
        }
        self.entries.append(&mut entries);
    }

    pub(super) fn store_half(&mut self, operation: &Operation, address: Address, value: Register) {
        let Address { buffer, base, offset } = address;
        let Some(shadow) = self.shadow(buffer) else { return };
        let words = self.resources.words(buffer);
        let doubts = self.doubts();
        let mut cursor = shadow.cursor();
        let with = |operator, bound, bits| integer::binary(operator, bound, Bound::exact(bits));

        for lane in self.control.active.lanes() {
            let bases = self.bound(base, lane);
            let byte = match Reach::of(bases, offset) {
                Reach::Bytes(Progression { first, last_turn: 0, .. }) => first,
                Reach::Nowhere => continue,
                reach => {
                    let words = if let Reach::Bytes(bytes) = reach {
                        bytes.word_range(1)
                    } else {
                        0..shadow.words
                    };
                    shadow.smear(|smears| &mut smears.open, words, bases.cause());
                    continue;
                }
            };
            let Some(slot) = cursor.slot(byte / 4) else { continue };
            let old = slot.map_or_else(|| initial(words, byte / 4), |cell| cell.bound);
            let half = self.stored(value, lane);

            // The other half may be another invocation's, so this is no race.
            let shift = 8 * (byte & 2);
            let kept = with(Binary::And, old, !(0xffff << shift));
            let placed = with(Binary::ShiftLeft, with(Binary::And, half, 0xffff), shift);
            let new = integer::binary(Binary::Or, kept, placed);
            let new = if doubts(lane).is_some() { new.join(old) } else { new };
            let bound = new.or_cause(half.cause()).or_cause(old.cause()).or_cause(doubts(lane));
            *slot = Some(Cell { bound, step: operation.step, writer: Accessor::SHARED });
        }
    }
}

/// What `reader` finds in a word, if anything has written it.
#[inline]
pub(super) fn read(
    cursor: &mut Cursor,
    smears: &Smears,
    word: u32,
    reader: Accessor,
    operation: &Operation,
) -> Option<Bound> {
    if let Some(smear) = smears.over(word) {
        return Some(Bound::ANY.or_cause(smear.cause));
    }
    let cell = cursor.get(word)?;
    let is_visible = reader.follows(cell.writer) || cell.writer.lane == Accessor::SEVERAL;
    Some(if is_visible { cell.bound } else { Bound::ANY.or_cause(operation.cause(Reason::Race)) })
}
