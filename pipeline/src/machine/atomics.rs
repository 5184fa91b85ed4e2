//! Atomic operations. Within a batch they take effect in the program's order of the lanes.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::{Machine, Turn, Watcher};
use crate::program::{Atomic, AtomicOperator, Sharing};

impl<W: Watcher> Machine<'_, W> {
    #[inline(never)]
    pub(super) fn atomic(&self, atomic: &Atomic, turn: &mut dyn Turn) {
        let Atomic { operator, address, sharing, .. } = *atomic;
        let cells = self.resources.buffers[address.buffer as usize];
        let is_contended = sharing == Sharing::Contended;

        if let Sharing::Ordered { .. } = sharing {
            turn.wait();
        }
        let bases = self.row(address.base);
        let values = self.row(atomic.value);
        let expected = self.row(atomic.expected);
        let results = atomic.result.map(|result| self.row(result));
        self.in_lane_order(
            #[inline(always)]
            |lane| {
                let old = match cells.get(address.word(bases.lane(lane)) as usize) {
                    Some(cell) => {
                        update(cell, operator, values.lane(lane), expected.lane(lane), is_contended)
                    }
                    None => 0,
                };
                if let Some(results) = results {
                    results.set_lane(lane, old);
                }
            },
        );
        if sharing == (Sharing::Ordered { is_last: true }) {
            turn.pass_on();
        }
    }
}

/// Applies an atomic operation, and returns the word that was there. Unless `is_contended`, no other
/// thread uses the cell meanwhile.
#[inline(always)]
fn update(
    cell: &AtomicU32,
    operator: AtomicOperator,
    value: u32,
    expected: u32,
    is_contended: bool,
) -> u32 {
    let updated = |old: u32| match operator {
        AtomicOperator::Load => old,
        AtomicOperator::Exchange => value,
        AtomicOperator::CompareExchange if old == expected => value,
        AtomicOperator::CompareExchange => old,
        AtomicOperator::Add => old.wrapping_add(value),
        AtomicOperator::And => old & value,
        AtomicOperator::Or => old | value,
        AtomicOperator::Xor => old ^ value,
        AtomicOperator::MinUnsigned => old.min(value),
        AtomicOperator::MaxUnsigned => old.max(value),
        AtomicOperator::MinSigned => (old as i32).min(value as i32) as u32,
        AtomicOperator::MaxSigned => (old as i32).max(value as i32) as u32,
    };
    if is_contended {
        // An update that changes nothing need not take the cache line from the other cores.
        let changed = |old: u32| Some(updated(old)).filter(|&new| new != old);
        return cell.fetch_update(Relaxed, Relaxed, changed).unwrap_or_else(|old| old);
    }
    let old = cell.load(Relaxed);
    cell.store(updated(old), Relaxed);
    old
}
