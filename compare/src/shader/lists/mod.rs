//! Finds the records of a list among a candidate's words, in any order.
//!
//! Two things must hold. Each record that every GPU stores is at a place of its own. And each word that
//! has changed belongs to a record of its own. Each is a matching in the graph of records and the places
//! that fit them. By the theorem of Mendelsohn and Dulmage, one matching then does both.

mod graph;
mod matching;

use std::collections::{BTreeMap, HashMap, HashSet};

use refrast_pipeline::bounds::{Bound, Cause, Origin, Part, PassBounds, Record};

use self::graph::{Address, Graph, address, anchor};
use self::matching::Matching;
use crate::DEFAULT_MAX_OPEN;

/// The words of each buffer by its group and binding, where the candidate gives them.
pub(super) type Words = BTreeMap<[u32; 2], Vec<Option<u32>>>;

/// What a word on which records may land has turned out to be.
pub(super) enum Listed {
    /// A part of a record, with this bound.
    Held(Bound),
    /// No record is there.
    Free,
    /// The rule cannot tell.
    Undecided(Option<Cause>),
}

/// Where the records of a pass were found.
#[derive(Default)]
pub(super) struct Lists<'a> {
    held: HashMap<Address, Bound>,
    /// The first part of each record that must be there, and is not.
    missing: Vec<&'a Part>,
    /// A part in each buffer that has any.
    examples: BTreeMap<[u32; 2], &'a Part>,
    /// Whether a word that no record holds proves nothing.
    is_undecided: bool,
    cause: Option<Cause>,
}

impl<'a> Lists<'a> {
    pub(super) fn find(bounds: &'a PassBounds, words: &Words) -> Self {
        let records = bounds.records();
        let mut lists = Self::default();
        for part in records.iter().flat_map(|record| &record.parts) {
            lists.examples.entry(part.variable).or_insert(part);
        }
        let graph = Graph::new(bounds, words);
        let is_required = |record: &Record| record.parts.iter().any(|part| part.is_certain);
        let (required, optional): (Vec<_>, Vec<_>) =
            (0..records.len()).partition(|&index| is_required(&records[index]));

        // Step 1: a place for each record that must be there.
        let of_required = Matching::greatest(&graph, &required, false);
        for &record in required.iter().filter(|record| !of_required.contains_key(record)) {
            lists.missing.extend(anchor(&records[record]));
        }

        // Step 2: a record for each place that has changed.
        let of_changed = Matching::greatest(&graph, &[&required[..], &optional].concat(), true);
        let mut do_overlap = false;
        for (&record, &place) in &of_changed {
            for part in graph.stored_parts(&records[record], place) {
                do_overlap |= lists.held.insert(address(part, place), part.bound).is_some();
            }
        }
        for (&record, &place) in &of_required {
            for part in graph.stored_parts(&records[record], place) {
                let address = address(part, place);
                if graph.is_unchanged(address) {
                    lists.held.entry(address).or_insert(part.bound);
                }
            }
        }

        // Equal records of several lengths fit in many ways, and the matching knows only where they
        // start. And if many need not be there at all, an empty place is no evidence.
        let are_mostly_required = optional.len() as f64 <= DEFAULT_MAX_OPEN * records.len() as f64;
        lists.is_undecided = do_overlap;
        lists.cause = records.first().and_then(|record| record.cause);
        if !are_mostly_required {
            lists.cause = records[optional[0]].cause;
            lists.open_empty_places(&graph, records);
        }
        lists
    }

    /// Holds each place that a record may take, and that has not changed, to a bound of anything.
    fn open_empty_places(&mut self, graph: &Graph, records: &[Record]) {
        let mut seen = HashSet::new();
        for record in records {
            for part in record
                .parts
                .iter()
                .filter(|part| seen.insert((address(part, 0), record.last_place)))
            {
                let places = (0..=record.last_place).map(|place| address(part, place));
                for address in places.filter(|&address| graph.is_unchanged(address)) {
                    self.held.entry(address).or_insert(Bound::ANY.or_cause(self.cause));
                }
            }
        }
    }

    pub(super) fn at(&self, variable: [u32; 2], word: u32) -> Listed {
        match self.held.get(&(variable, word)) {
            Some(&bound) => Listed::Held(bound),
            None if self.is_undecided => Listed::Undecided(self.cause),
            None => Listed::Free,
        }
    }

    /// Whether any record lands in a buffer.
    pub(super) fn reach(&self, variable: [u32; 2]) -> bool {
        self.examples.contains_key(&variable)
    }

    /// An operation that stores records in a buffer.
    pub(super) fn origin(&self, variable: [u32; 2]) -> Option<Origin> {
        self.examples.get(&variable).map(|part| part.origin)
    }

    pub(super) fn missing(&self) -> impl Iterator<Item = &'a Part> {
        self.missing.iter().copied()
    }
}
