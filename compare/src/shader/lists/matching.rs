//! A greatest matching of records to places, by augmenting paths.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

use super::graph::{Address, Found, Graph, Key, address, anchor};

/// A record at a place.
#[derive(Clone, Copy)]
struct Placement {
    record: usize,
    place: u32,
    /// The word that stands for the place. No two records may share it.
    slot: Address,
}

pub(super) struct Matching<'a> {
    graph: &'a Graph<'a>,
    /// Whether only a place that has changed counts.
    must_change: bool,
    places: BTreeMap<usize, u32>,
    /// The record in each slot that is taken.
    takers: HashMap<Address, usize>,
    /// For the words of a key, how many at their start are taken.
    taken_prefixes: HashMap<*const [Found], usize>,
    /// The records that searches have reached in vain. They stay useless until any record moves.
    reached: HashSet<usize>,
    /// For the words of a key, those that have not yet led to such a record.
    unexplored: HashMap<*const [Found], Vec<Found>>,
}

impl<'a> Matching<'a> {
    /// The place of as many of `records` as can have one. Earlier records come first.
    pub(super) fn greatest(
        graph: &'a Graph<'a>,
        records: &[usize],
        must_change: bool,
    ) -> BTreeMap<usize, u32> {
        let mut matching = Self {
            graph,
            must_change,
            places: BTreeMap::new(),
            takers: HashMap::new(),
            taken_prefixes: HashMap::new(),
            reached: HashSet::new(),
            unexplored: HashMap::new(),
        };
        for &record in records {
            match matching.free_place(record) {
                Some(placement) => matching.take(placement),
                None => matching.augment(record),
            }
        }
        matching.places
    }

    fn placement(&self, record: usize, key: Key, found: Found) -> Option<Placement> {
        let parts = &self.graph.bounds.records()[record];
        let place = self.graph.fit(parts, key, found)?;
        let counts = !self.must_change || self.graph.explains_change(parts, place);
        counts.then_some(Placement { record, place, slot: address(anchor(parts)?, place) })
    }

    fn take(&mut self, placement: Placement) {
        self.places.insert(placement.record, placement.place);
        self.takers.insert(placement.slot, placement.record);
    }

    /// A place that fits a record and is not taken, as there mostly is.
    fn free_place(&mut self, record: usize) -> Option<Placement> {
        let graph = self.graph;
        for key in graph.keys(&graph.bounds.records()[record]) {
            // Many equal records must not each pass all those before them.
            let mut skipped =
                self.taken_prefixes.get(&(key.words as *const _)).copied().unwrap_or(0);
            let mut free = None;
            for (index, &found) in key.words.iter().enumerate().skip(skipped) {
                let Some(placement) = self.placement(record, key, found) else { continue };
                if !self.takers.contains_key(&placement.slot) {
                    free = Some(placement);
                    break;
                }
                skipped += usize::from(index == skipped);
            }
            self.taken_prefixes.insert(key.words, skipped);
            if free.is_some() {
                return free;
            }
        }
        None
    }

    /// Searches, breadth first, for a chain of records that can each move to the place of the next.
    fn augment(&mut self, first: usize) {
        let graph = self.graph;
        let mut queue = VecDeque::from([first]);
        let mut displaced_by = HashMap::new();
        while let Some(record) = queue.pop_front() {
            for key in graph.keys(&graph.bounds.records()[record]) {
                let words = self.unexplored.remove(&(key.words as *const _));
                let mut unexplored = Vec::new();
                for found in words.unwrap_or_else(|| key.words.to_vec()) {
                    let Some(placement) = self.placement(record, key, found) else {
                        unexplored.push(found);
                        continue;
                    };
                    let Some(&taker) = self.takers.get(&placement.slot) else {
                        return self.move_chain(placement, &displaced_by);
                    };
                    if self.reached.insert(taker) {
                        displaced_by.insert(taker, placement);
                        queue.push_back(taker);
                    }
                }
                self.unexplored.insert(key.words, unexplored);
            }
        }
    }

    /// Moves the `last` record of a chain to its free place, and each before it to the one that is left.
    fn move_chain(&mut self, last: Placement, displaced_by: &HashMap<usize, Placement>) {
        let mut next = Some(last);
        while let Some(placement) = next {
            self.take(placement);
            next = displaced_by.get(&placement.record).copied();
        }
        self.reached.clear();
        self.unexplored.clear();
    }
}
