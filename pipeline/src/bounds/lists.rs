//! Lists that are filled through an atomic counter, so that no element has a fixed place.

use super::bound::Progression;
use super::shadow::Cell;
use super::{Bound, Cause, Origin, Reason};
use crate::program::{Buffer, Program};

/// A store to the place that a ticket gives.
pub(super) struct Entry {
    pub(super) buffer: u32,
    /// The words that it may reach.
    pub(super) words: Progression,
    pub(super) cell: Cell,
    /// Why it may not happen, if that is so.
    pub(super) doubt: Option<Cause>,
}

/// All that one invocation stores for one place that it has drawn from a counter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Record {
    /// The record is at one of the places from 0 to this.
    pub last_place: u32,
    /// Its words. They may be in several buffers, and all have the same place.
    pub parts: Vec<Part>,
    /// Why a part of it may not be stored, or else why it has no fixed place.
    pub cause: Option<Cause>,
}

/// One word of a [`Record`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Part {
    /// The `@group` and the `@binding` of its buffer.
    pub variable: [u32; 2],
    /// The index of the word, if the record has the place 0.
    pub first_word: u32,
    /// The words from one place to the next.
    pub stride: u32,
    /// What is stored.
    pub bound: Bound,
    /// Whether every correct GPU stores it.
    pub is_certain: bool,
    /// The operation that stores it.
    pub origin: Origin,
}

/// Gathers `entries` into records, in the order of their invocations.
pub(super) fn records(program: &Program, mut entries: Vec<Entry>) -> Vec<Record> {
    // The sort is stable, so the stores of one invocation keep their order.
    let key = |entry: &Entry| (entry.cell.writer.batch, entry.cell.writer.lane, entry.words.ticket);
    entries.sort_by_key(key);

    let record = |entries: &[Entry]| {
        let order = Cause::new(entries[0].cell.step, Reason::Order);
        let cause = entries.iter().find_map(|entry| entry.doubt).or(Some(order));
        let mut record = Record { last_place: 0, parts: Vec::with_capacity(entries.len()), cause };
        for &Entry { buffer, words, cell, doubt } in entries {
            let is_certain = doubt.is_none();
            let Buffer::Storage { binding, .. } = &program.interface.buffers[buffer as usize]
            else {
                continue;
            };
            let mut part = Part {
                variable: [binding.group, binding.binding],
                first_word: words.first,
                stride: words.stride,
                bound: cell.bound,
                is_certain,
                origin: Origin(cell.step),
            };
            record.last_place = record.last_place.max(words.last_turn);

            // A second store to one word replaces the first, or may.
            let is_same_word = |other: &Part| {
                other.variable == part.variable && other.first_word == part.first_word
            };
            match record.parts.iter_mut().find(|other| is_same_word(other)) {
                Some(earlier) => {
                    if !is_certain {
                        part.bound = part.bound.join(earlier.bound);
                        part.is_certain = earlier.is_certain;
                    }
                    *earlier = part;
                }
                None => record.parts.push(part),
            }
        }
        record
    };
    entries.chunk_by(|first, second| key(first) == key(second)).map(record).collect()
}
