//! The instructions in which the lanes of a subgroup see each other.

use super::{Machine, Watcher};
use crate::lanes::{BLOCK, lanes_of};
use crate::program::{Binary, Register, Scan};

#[derive(Clone, Copy)]
struct Subgroup {
    /// Its first lane.
    first: usize,
    /// A bit for each of its active lanes.
    active: u64,
}

impl Subgroup {
    /// Its active lanes, from the lowest.
    fn lanes(self) -> impl Iterator<Item = usize> {
        lanes_of(self.active).map(move |id| self.first + id)
    }

    /// The lane with this `subgroup_invocation_id`, if that is active.
    fn lane(self, id: u32) -> Option<usize> {
        (self.active.checked_shr(id)? & 1 == 1).then_some(self.first + id as usize)
    }
}

impl<W: Watcher> Machine<'_, W> {
    fn subgroups(&self) -> impl Iterator<Item = Subgroup> {
        let size = self.control.program.subgroup_size;
        self.control.active.blocks().flat_map(move |(block, bits)| {
            let firsts = (0..BLOCK).step_by(size);
            firsts.map(move |lane| Subgroup {
                first: block * BLOCK + lane,
                active: bits >> lane & u64::MAX >> (BLOCK - size),
            })
        })
    }

    #[inline(never)]
    pub(super) fn quad_swizzle(&self, result: Register, value: Register, pixels: [u8; 4]) {
        let values = self.row(value);
        let results = self.row(result);
        for vector in lanes_of(self.control.vectors) {
            let words = values.vector(vector);
            let active = self.control.active.vector(vector);
            results.update(vector, !0, |lane, _| {
                let source = lane & !3 | usize::from(pixels[lane % 4] % 4);
                if active >> source & 1 == 1 { words[source] } else { 0 }
            });
        }
    }

    #[inline(never)]
    pub(super) fn ballot(&self, result: Register, predicate: Register) {
        let predicates = self.row(predicate);
        let results = self.row(result);
        for subgroup in self.subgroups() {
            let agreeing = subgroup.lanes().filter(|&lane| predicates.lane(lane) != 0);
            let votes = agreeing.map(|lane| 1 << (lane - subgroup.first)).sum();
            subgroup.lanes().for_each(|lane| results.set_lane(lane, votes));
        }
    }

    #[inline(never)]
    pub(super) fn shuffle(&self, result: Register, value: Register, id: Register) {
        let values = self.row(value);
        let ids = self.row(id);
        let results = self.row(result);
        for subgroup in self.subgroups() {
            for lane in subgroup.lanes() {
                // An inactive lane holds what an earlier batch left, which depends on the threads.
                let source = subgroup.lane(ids.lane(lane));
                results.set_lane(lane, source.map_or(0, |source| values.lane(source)));
            }
        }
    }

    #[inline(never)]
    pub(super) fn scan(&self, operator: Binary, scan: Scan, result: Register, value: Register) {
        let values = self.row(value);
        let results = self.row(result);
        for subgroup in self.subgroups() {
            let mut total = None;
            for lane in subgroup.lanes() {
                let own = values.lane(lane);
                let inclusive = total.map_or(own, |below| {
                    let mut pair = [below, own];
                    self.numbers.binary(operator, &mut pair);
                    pair[0]
                });
                let scanned = match scan {
                    Scan::Exclusive { identity } => total.unwrap_or(identity),
                    Scan::Inclusive | Scan::All => inclusive,
                };
                results.set_lane(lane, scanned);
                total = Some(inclusive);
            }
            if let (Scan::All, Some(total)) = (scan, total) {
                subgroup.lanes().for_each(|lane| results.set_lane(lane, total));
            }
        }
    }
}
