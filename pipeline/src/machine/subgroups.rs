//! The instructions in which the lanes of a subgroup see each other.

use super::{Machine, Mask, Watcher};
use crate::lanes::{BLOCK, lanes_of};
use crate::limits::SUBGROUP_SIZE;
use crate::numbers::{Numbers, Operand};
use crate::program::{Binary, Register, Scan};

const SIZE: usize = SUBGROUP_SIZE as usize;

/// A subgroup with at least one active lane.
#[derive(Clone, Copy)]
struct Subgroup {
    /// Its first lane, counted from the start of the span.
    first: isize,
    active: u32,
}

impl Subgroup {
    /// The place in the span of one of its active lanes.
    fn place(self, lane: usize) -> usize {
        lane.wrapping_add_signed(self.first)
    }

    /// The places in the span of its active lanes.
    fn places(self) -> impl Iterator<Item = usize> {
        lanes_of(self.active.into()).map(move |lane| self.place(lane))
    }
}

fn subgroups(active: &Mask) -> impl Iterator<Item = Subgroup> {
    let span_start = active.span().start as isize;
    let of_block = move |(block, bits): (usize, u64)| {
        (0..BLOCK).step_by(SIZE).map(move |lane| Subgroup {
            first: (block * BLOCK + lane) as isize - span_start,
            active: (bits >> lane) as u32,
        })
    };
    active.blocks().flat_map(of_block).filter(|subgroup| subgroup.active != 0)
}

impl<N: Numbers, W: Watcher> Machine<'_, N, W> {
    #[inline(never)]
    pub(super) fn ballot(&mut self, result: Register, predicate: Register) {
        self.registers.write(result, self.span.clone(), |sources, results| {
            let predicates = sources.get(predicate);
            for subgroup in subgroups(&self.active) {
                let votes = lanes_of(subgroup.active.into())
                    .filter(|&lane| N::may_be(predicates.lane(subgroup.place(lane)), true))
                    .fold(0, |votes, lane| votes | 1 << lane);
                subgroup.places().for_each(|place| results[place] = N::word(votes));
            }
        });
    }

    #[inline(never)]
    pub(super) fn shuffle(&mut self, result: Register, value: Register, lane: Register) {
        self.registers.write(result, self.span.clone(), |sources, results| {
            let values = sources.get(value);
            let lanes = sources.get(lane);
            for subgroup in subgroups(&self.active) {
                for place in subgroup.places() {
                    // An inactive lane holds what an earlier batch left, which depends on the threads.
                    let lane = N::bits(lanes.lane(place));
                    let is_active =
                        subgroup.active.checked_shr(lane).is_some_and(|bits| bits & 1 == 1);
                    results[place] = if is_active {
                        values.lane(subgroup.place(lane as usize))
                    } else {
                        N::word(0)
                    };
                }
            }
        });
    }

    #[inline(never)]
    pub(super) fn scan(&mut self, operator: Binary, scan: Scan, result: Register, value: Register) {
        let combine = |earlier: N::Word, later: N::Word| {
            let mut combined = [earlier];
            let [earlier, later] = [earlier, later].map(Operand::Uniform);
            self.numbers.binary(operator, earlier, later, &mut combined);
            combined[0]
        };
        self.registers.write(result, self.span.clone(), |sources, results| {
            let values = sources.get(value);
            for subgroup in subgroups(&self.active) {
                let mut total = None;
                for place in subgroup.places() {
                    let own = values.lane(place);
                    let inclusive = total.map_or(own, |below| combine(below, own));
                    results[place] = match scan {
                        Scan::Exclusive { identity } => total.unwrap_or(N::word(identity)),
                        Scan::Inclusive | Scan::All => inclusive,
                    };
                    total = Some(inclusive);
                }
                if let (Scan::All, Some(total)) = (scan, total) {
                    subgroup.places().for_each(|place| results[place] = total);
                }
            }
        });
    }
}
