//! Atomic operations. Within a batch they take effect in the order of the lanes.

use super::{Machine, Turn, Watcher};
use crate::lanes::lanes_of;
use crate::numbers::Numbers;
use crate::program::{Atomic, Sharing};

impl<N: Numbers, W: Watcher> Machine<'_, N, W> {
    #[inline(never)]
    pub(super) fn atomic(&mut self, atomic: &Atomic, turn: &mut impl Turn) {
        let Atomic { operator, address, sharing, .. } = *atomic;
        let cells = self.resources.buffers[address.buffer as usize];
        let is_contended = sharing == Sharing::Contended;

        if let Sharing::Ordered { .. } = sharing {
            turn.wait();
        }
        for (block, active) in self.active.blocks() {
            let words =
                self.registers.block(address.base, block, |base| address.word(N::bits(base)));
            let mut values = self.registers.block(atomic.value, block, |word| word);
            let expected = self.registers.block(atomic.expected, block, |word| word);
            for lane in lanes_of(active) {
                values[lane] = match cells.get(words[lane] as usize) {
                    Some(cell) => {
                        N::atomic(cell, operator, values[lane], expected[lane], is_contended)
                    }
                    None => N::word(0),
                };
            }
            if let Some(result) = atomic.result {
                *self.registers.block_mut(result, block) = values;
            }
        }
        if sharing == (Sharing::Ordered { is_last: true }) {
            turn.pass_on();
        }
    }
}
