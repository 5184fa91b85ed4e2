//! The records of a pass, and the places among a candidate's words that fit each.

use std::collections::HashMap;

use refrast_pipeline::bounds::{Part, PassBounds, Record};

use super::Words;

/// A word, by its buffer and its index.
pub(super) type Address = ([u32; 2], u32);

/// The parts of a record that are tried as the key of a search.
const KEY_PARTS: usize = 8;

/// One of a candidate's words.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Found {
    bits: u32,
    word: u32,
}

/// One part of a record, and the words that have a value which it may have.
#[derive(Clone, Copy)]
pub(super) struct Key<'a> {
    part: &'a Part,
    pub(super) words: &'a [Found],
}

/// The part of a record that names its place.
pub(super) fn anchor(record: &Record) -> Option<&Part> {
    record.parts.iter().min_by_key(|part| (!part.is_certain, part.variable, part.first_word))
}

pub(super) fn address(part: &Part, place: u32) -> Address {
    (part.variable, part.first_word.saturating_add(place.saturating_mul(part.stride)))
}

/// The words of a buffer that are a stride apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Column {
    variable: [u32; 2],
    stride: u32,
    phase: u32,
}

impl Column {
    fn of(part: &Part) -> Self {
        let stride = part.stride.max(1);
        Self { variable: part.variable, stride, phase: part.first_word % stride }
    }
}

/// The records, and the places that fit each.
pub(super) struct Graph<'a> {
    pub(super) bounds: &'a PassBounds,
    words: &'a Words,
    /// The words of each column, sorted.
    columns: HashMap<Column, Vec<Found>>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(bounds: &'a PassBounds, words: &'a Words) -> Self {
        let mut columns = HashMap::new();
        for part in bounds.records().iter().flat_map(|record| record.parts.iter().take(KEY_PARTS)) {
            let column = Column::of(part);
            columns.entry(column).or_insert_with(|| {
                let all = (0..).zip(words.get(&part.variable).into_iter().flatten());
                let in_column = all.skip(column.phase as usize).step_by(column.stride as usize);
                let mut sorted: Vec<_> = in_column
                    .filter_map(|(index, bits)| Some(Found { bits: (*bits)?, word: index }))
                    .collect();
                sorted.sort_unstable();
                sorted
            });
        }
        Self { bounds, words, columns }
    }

    fn bits(&self, (variable, word): Address) -> Option<u32> {
        *self.words.get(&variable)?.get(word as usize)?
    }

    /// Whether a word is what it would be with no record on it.
    pub(super) fn is_unchanged(&self, address: Address) -> bool {
        let ([group, binding], word) = address;
        let bound = self.bounds.variable(group, binding).map(|variable| variable.word(word).bound);
        bound.zip(self.bits(address)).is_none_or(|(bound, bits)| bound.admits(bits))
    }

    fn holds(&self, part: &Part, place: u32) -> bool {
        self.bits(address(part, place)).is_some_and(|bits| part.bound.admits(bits))
    }

    /// The parts of a record that the candidate has at `place`.
    pub(super) fn stored_parts<'r>(
        &self,
        record: &'r Record,
        place: u32,
    ) -> impl Iterator<Item = &'r Part> {
        record.parts.iter().filter(move |part| self.holds(part, place))
    }

    /// Keys that lead to every place which fits a record.
    pub(super) fn keys<'r>(&'r self, record: &'r Record) -> Vec<Key<'r>> {
        let key = |part: &'r Part| {
            let column = &self.columns[&Column::of(part)];
            let [low, high] = part.bound.unsigned();
            let first = Found { bits: low, word: part.first_word };
            let last = Found { bits: high, word: address(part, record.last_place).1 };
            let start = column.partition_point(|&found| found < first);
            let end = column.partition_point(|&found| found <= last);
            Key { part, words: &column[start..end.max(start)] }
        };

        // One part that is surely stored will do. Otherwise any may be the only one that is there.
        let parts = record.parts.iter().take(KEY_PARTS);
        let certain = parts.clone().filter(|part| part.is_certain).map(key);
        match certain.min_by_key(|key| key.words.len()) {
            Some(rarest) => vec![rarest],
            None => parts.map(key).collect(),
        }
    }

    /// The place at which a record has its `key` in the word `found`, if the whole record fits there.
    pub(super) fn fit(&self, record: &Record, key: Key, found: Found) -> Option<u32> {
        let place = found.word.checked_sub(key.part.first_word)? / key.part.stride.max(1);
        let is_absent = |part: &Part| !part.is_certain && self.is_unchanged(address(part, place));
        let is_right = |part: &Part| self.holds(part, place) || is_absent(part);
        (place <= record.last_place && record.parts.iter().all(is_right)).then_some(place)
    }

    /// Whether a record at `place` would account for a word that has changed.
    pub(super) fn explains_change(&self, record: &Record, place: u32) -> bool {
        self.stored_parts(record, place).any(|part| !self.is_unchanged(address(part, place)))
    }
}
