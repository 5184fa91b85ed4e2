//! The instructions in which the lanes of a subgroup or a quad see each other.

use super::machine::BoundedMachine;
use super::operations::{Operation, Value};
use super::{Assumption, Bound, Reason, integer};
use crate::program::{Binary, Register, Scan};

impl BoundedMachine<'_> {
    /// The active lanes of each subgroup that has any.
    fn subgroups(&mut self) -> Vec<Vec<usize>> {
        self.assumptions.insert(Assumption::ConsecutiveSubgroups);
        let size = self.control.program.subgroup_size;
        let lanes: Vec<usize> = self.control.active.lanes().collect();
        lanes.chunk_by(|first, second| first / size == second / size).map(Vec::from).collect()
    }

    /// `value` in the lane `source`, which is anything unless that is active.
    fn value_in(&self, operation: &Operation, value: Register, source: usize) -> Bound {
        if source < self.control.program.lanes && self.control.active.contains(source) {
            return self.bound(value, source);
        }
        Bound::ANY.or_cause(operation.cause(Reason::Inactive))
    }

    pub(super) fn quad_swizzle(
        &mut self,
        operation: &Operation,
        result: Register,
        value: Register,
        pixels: [u8; 4],
    ) {
        self.set_each(result, |machine, lane| {
            machine.value_in(operation, value, lane & !3 | usize::from(pixels[lane % 4] % 4)).into()
        });
    }

    pub(super) fn ballot(&mut self, result: Register, predicate: Register) {
        let doubts = self.doubts();
        let size = self.control.program.subgroup_size;
        for lanes in self.subgroups() {
            let mut votes = Bound::exact(0);
            for &lane in &lanes {
                let bit = lane % size;
                let own = self.bound(predicate, lane);
                let vote =
                    Bound::boolean(own.may_be(true), own.may_be(false) || doubts(lane).is_some());
                let placed = integer::binary(Binary::ShiftLeft, vote, Bound::exact(bit as u32));
                let cause = votes.cause().or(own.cause()).or(doubts(lane));
                votes = integer::binary(Binary::Or, votes, placed).or_cause(cause);
            }
            lanes.iter().for_each(|&lane| self.set(result, lane, votes.into()));
        }
    }

    pub(super) fn shuffle(
        &mut self,
        operation: &Operation,
        result: Register,
        value: Register,
        id: Register,
    ) {
        self.assumptions.insert(Assumption::ConsecutiveSubgroups);
        let doubts = self.doubts();
        let size = self.control.program.subgroup_size;
        self.set_each(result, |machine, lane| {
            let ids = machine.bound(id, lane);
            let from = |id: u32| {
                let source = if (id as usize) < size {
                    lane / size * size + id as usize
                } else {
                    usize::MAX
                };
                // A lane that may not be here may also give anything, unless it is as this one is.
                match machine.value_in(operation, value, source) {
                    _ if source != usize::MAX
                        && doubts(source).is_some_and(|cause| doubts(lane) != Some(cause)) =>
                    {
                        Bound::ANY.or_cause(doubts(source))
                    }
                    bound => bound,
                }
            };
            let joined = ids.few(size as u32).and_then(|ids| ids.map(from).reduce(Bound::join));
            joined.unwrap_or(Bound::ANY).or_cause(ids.cause()).into()
        });
    }

    /// A sum or a product is one chain, so its bound holds for any order of the lanes.
    pub(super) fn scan(
        &mut self,
        operation: &Operation,
        operator: Binary,
        scan: Scan,
        result: Register,
        value: Register,
    ) {
        let doubts = self.doubts();
        for lanes in self.subgroups() {
            // What the lanes so far give, and whether there may be none of them.
            let mut total: Option<Value> = None;
            let mut may_be_none = true;
            for &lane in &lanes {
                let own = self.value(value, lane);
                let mut inclusive = own;
                if let Some(below) = total {
                    let combined = operation.binary(operator, below, own, &mut self.assumptions);
                    inclusive = if may_be_none {
                        combined.join(own, below.bound.cause())
                    } else {
                        combined
                    };
                }
                let scanned = match (scan, total) {
                    (Scan::Exclusive { identity }, None) => Bound::exact(identity).into(),
                    (Scan::Exclusive { identity }, Some(below)) if may_be_none => {
                        below.join(Bound::exact(identity).into(), below.bound.cause())
                    }
                    (Scan::Exclusive { .. }, Some(below)) => below,
                    _ => inclusive,
                };
                self.set(result, lane, scanned);

                total = Some(match total.zip(doubts(lane)) {
                    Some((below, doubt)) => below.join(inclusive, Some(doubt)),
                    None => inclusive,
                });
                may_be_none &= doubts(lane).is_some();
            }
            if let (Scan::All, Some(total)) = (scan, total) {
                lanes.iter().for_each(|&lane| self.set(result, lane, total));
            }
        }
    }
}
