//! Finds the records of a list among a candidate's words, in any order.
//!
//! Two things must hold. Each record that every GPU stores is at a place of its own. And each word that
//! has changed belongs to a record of its own. Each is a matching in the graph of records and the places
//! that fit them. By the theorem of Mendelsohn and Dulmage, one matching then does both.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use refrast_pipeline::bounds::{Bound, Cause, Origin, Part, PassBounds, Record};

use crate::DEFAULT_MAX_OPEN;

/// The words of each buffer by its group and binding, where the candidate gives them.
pub(super) type Words = BTreeMap<[u32; 2], Vec<Option<u32>>>;

/// A word, by its buffer and its index.
type Address = ([u32; 2], u32);

/// The parts of a record that are tried as the key of a search.
const KEY_PARTS: usize = 8;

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
        let of_required = graph.matching(required.iter().copied(), false);
        for &record in required.iter().filter(|record| !of_required.contains_key(record)) {
            lists.missing.extend(anchor(&records[record]));
        }

        // Step 2: a record for each place that has changed.
        let of_changed = graph.matching(required.iter().chain(&optional).copied(), true);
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

/// The part of a record that names its place.
fn anchor(record: &Record) -> Option<&Part> {
    record.parts.iter().min_by_key(|part| (!part.is_certain, part.variable, part.first_word))
}

fn address(part: &Part, place: u32) -> Address {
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
struct Graph<'a> {
    bounds: &'a PassBounds,
    words: &'a Words,
    /// The bits and the index of each word of a column, in that order.
    columns: HashMap<Column, Vec<(u32, u32)>>,
}

impl<'a> Graph<'a> {
    fn new(bounds: &'a PassBounds, words: &'a Words) -> Self {
        let mut columns = HashMap::new();
        for part in bounds.records().iter().flat_map(|record| record.parts.iter().take(KEY_PARTS)) {
            let column = Column::of(part);
            columns.entry(column).or_insert_with(|| {
                let all = (0..).zip(words.get(&part.variable).into_iter().flatten());
                let in_column = all.skip(column.phase as usize).step_by(column.stride as usize);
                let mut sorted: Vec<_> =
                    in_column.filter_map(|(index, bits)| Some(((*bits)?, index))).collect();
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
    fn is_unchanged(&self, address: Address) -> bool {
        let ([group, binding], word) = address;
        let bound = self.bounds.variable(group, binding).map(|variable| variable.word(word).bound);
        bound.zip(self.bits(address)).is_none_or(|(bound, bits)| bound.admits(bits))
    }

    fn holds(&self, part: &Part, place: u32) -> bool {
        self.bits(address(part, place)).is_some_and(|bits| part.bound.admits(bits))
    }

    /// The parts of a record that the candidate has at `place`.
    fn stored_parts<'r>(&self, record: &'r Record, place: u32) -> impl Iterator<Item = &'r Part> {
        record.parts.iter().filter(move |part| self.holds(part, place))
    }

    /// The words that may be one of a record's parts, and that part. It is the one with the fewest.
    fn keyed<'r>(&self, record: &'r Record) -> Option<(&'r Part, &[(u32, u32)])> {
        let is_all_uncertain = !record.parts.iter().any(|part| part.is_certain);
        let keys =
            record.parts.iter().take(KEY_PARTS).filter(|part| part.is_certain || is_all_uncertain);
        let with_words = |part: &'r Part| {
            let column = &self.columns[&Column::of(part)];
            let [low, high] = part.bound.unsigned();
            let start = column.partition_point(|&word| word < (low, part.first_word));
            let end =
                column.partition_point(|&word| word <= (high, address(part, record.last_place).1));
            (part, &column[start..end.max(start)])
        };
        // Of a record in doubt, only the first store says whether it is there at all.
        let keys = keys.take(if is_all_uncertain { 1 } else { KEY_PARTS });
        keys.map(with_words)
            .min_by_key(|(_, words)| words.len())
            .or_else(|| record.parts.first().map(with_words))
    }

    /// The place at which a record has its `key` in this `word`, if it fits there.
    fn fit(&self, record: &Record, key: &Part, word: u32, must_change: bool) -> Option<u32> {
        let place = word.checked_sub(key.first_word)? / key.stride.max(1);
        let is_right = |part: &Part| {
            self.holds(part, place) || (!part.is_certain && self.is_unchanged(address(part, place)))
        };
        let has_changed = || {
            self.stored_parts(record, place).any(|part| !self.is_unchanged(address(part, place)))
        };
        (place <= record.last_place
            && record.parts.iter().all(is_right)
            && (!must_change || has_changed()))
        .then_some(place)
    }

    /// A greatest matching of `records`, as the place of each that has one. Earlier records come first.
    /// With `must_change`, only places that have changed count.
    fn matching(
        &self,
        records: impl Iterator<Item = usize>,
        must_change: bool,
    ) -> BTreeMap<usize, u32> {
        let all = self.bounds.records();
        let mut places = BTreeMap::new();
        let mut takers = HashMap::<Address, usize>::new();
        // For each run of words with one key, how many at its start are taken.
        let mut taken_prefixes = HashMap::new();
        // What a search has reached in vain stays useless until the matching changes.
        let mut reached = HashSet::new();

        for first in records {
            // Search breadth first for a chain of records that can each move on to the next one's place.
            let mut queue = VecDeque::from([first]);
            let mut displaced_by = HashMap::new();
            let mut free = None;
            while let Some(index) = queue.pop_front().filter(|_| free.is_none()) {
                let record = &all[index];
                let (Some(anchor), Some((key, words))) = (anchor(record), self.keyed(record))
                else {
                    continue;
                };
                let slot = |word| {
                    self.fit(record, key, word, must_change)
                        .map(|place| (place, address(anchor, place)))
                };

                // Mostly a place is free. Many equal records must not each pass all those before them.
                let skipped = taken_prefixes.entry((words.as_ptr(), words.len())).or_insert(0);
                let is_taken = |&(_, word): &(u32, u32)| {
                    slot(word).is_some_and(|(_, slot)| takers.contains_key(&slot))
                };
                *skipped += words[*skipped..].iter().take_while(|word| is_taken(word)).count();
                let mut slots = words[*skipped..].iter().filter_map(|&(_, word)| slot(word));
                free = slots
                    .find(|(_, slot)| !takers.contains_key(slot))
                    .map(|(place, _)| (index, place));
                if free.is_some() {
                    break;
                }
                for (place, slot) in words.iter().filter_map(|&(_, word)| slot(word)) {
                    match takers.get(&slot) {
                        None => free = Some((index, place)),
                        Some(&taker) if reached.insert(taker) => {
                            displaced_by.insert(taker, (index, place));
                            queue.push_back(taker);
                        }
                        Some(_) => {}
                    }
                }
            }

            // Move each record of the chain.
            if free.is_some() && !displaced_by.is_empty() {
                reached.clear();
            }
            while let Some((index, place)) = free {
                places.insert(index, place);
                takers.extend(anchor(&all[index]).map(|anchor| (address(anchor, place), index)));
                free = displaced_by.get(&index).copied();
            }
        }
        places
    }
}
