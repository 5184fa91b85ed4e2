//! Atomic operations. Within a batch they take effect in the order of the lanes.

use super::{Machine, Turn, Watcher};
use crate::numbers::Numbers;
use crate::program::{Atomic, Sharing};

impl<N: Numbers, W: Watcher> Machine<'_, N, W> {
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
        self.active.lanes().for_each(|lane| {
            let old = match cells.get(address.word(N::bits(bases.lane(lane))) as usize) {
                Some(cell) => {
                    N::atomic(cell, operator, values.lane(lane), expected.lane(lane), is_contended)
                }
                None => N::word(0),
            };
            if let Some(results) = results {
                results.set_lane(lane, old);
            }
        });
        if sharing == (Sharing::Ordered { is_last: true }) {
            turn.pass_on();
        }
    }
}
