//! What an invocation indexes at run time of its own: its arrays, and values in registers.

use super::buffers::Reach;
use super::machine::BoundedMachine;
use super::operations::{Operation, Value};
use super::{Bound, Reason};
use crate::lanes::BLOCK;
use crate::program::{Register, Slot};

impl BoundedMachine<'_> {
    pub(super) fn pick(
        &mut self,
        operation: &Operation,
        result: Register,
        index: Register,
        options: &[Register],
    ) {
        self.set_each(result, |machine, lane| {
            let index = machine.bound(index, lane);
            let open =
                Bound::ANY.or_cause(index.cause()).or_cause(operation.cause(Reason::OutOfBounds));
            let option = |place: u32| {
                options
                    .get(place as usize)
                    .map_or(open.into(), |&option| machine.value(option, lane))
            };
            let places = index.few(options.len() as u32).into_iter().flatten();
            places
                .map(option)
                .reduce(|all, next| all.join(next, index.cause()))
                .unwrap_or(open.into())
        });
    }

    /// The index in `private` of the block that holds a lane's `slot`, if there is such a slot.
    fn private_place(&self, slot: u32, lane: usize) -> Option<usize> {
        let program = self.control.program;
        (slot < program.interface.private_slots)
            .then(|| (slot as usize * program.lanes + lane) / BLOCK)
    }

    pub(super) fn load_private(&mut self, operation: &Operation, slot: Slot, result: Register) {
        self.set_each(result, |machine, lane| {
            let base = machine.bound(slot.base, lane);
            let open = Bound::ANY
                .or_cause(base.cause())
                .or_cause(operation.cause(Reason::OutOfBounds))
                .into();
            let Reach::Bytes(slots) = Reach::of(base, slot.offset) else { return open };
            let value = |slot| {
                machine
                    .private_place(slot, lane)
                    .map_or(open, |place| machine.private[place].value(lane % BLOCK))
            };
            slots
                .words()
                .map(value)
                .reduce(|all, next| all.join(next, base.cause()))
                .unwrap_or(open)
        });
    }

    pub(super) fn store_private(&mut self, slot: Slot, value: Register) {
        let doubts = self.doubts();
        let active = self.control.active;
        for lane in active.lanes() {
            let base = self.bound(slot.base, lane);
            let stored = self.stored(value, lane);
            let new = if stored == self.bound(value, lane) {
                self.value(value, lane)
            } else {
                stored.into()
            };
            match Reach::of(base, slot.offset) {
                Reach::Nowhere => {}
                Reach::Bytes(slots) => {
                    let is_certain = slots.last_turn == 0 && doubts(lane).is_none();
                    for slot in slots.words() {
                        let joined = |old: Value| {
                            if is_certain {
                                new
                            } else {
                                old.join(new, base.cause().or(doubts(lane)))
                            }
                        };
                        self.update_private(slot, lane, joined);
                    }
                }
                Reach::Anywhere(cause) => {
                    for slot in 0..self.control.program.interface.private_slots {
                        self.update_private(slot, lane, |_| Bound::ANY.or_cause(cause).into());
                    }
                }
            }
        }
    }

    fn update_private(&mut self, slot: u32, lane: usize, new: impl FnOnce(Value) -> Value) {
        if let Some(place) = self.private_place(slot, lane) {
            let planes = &mut self.private[place];
            planes.set(lane % BLOCK, new(planes.value(lane % BLOCK)));
        }
    }

    /// The slots belong to a call that starts here, so no lane that waits has a use for them.
    pub(super) fn clear_private(&mut self, first: u32, count: u32) {
        for slot in first..first + count {
            for block in self.control.active.occupied_blocks() {
                if let Some(place) = self.private_place(slot, block * BLOCK) {
                    self.private[place].set_all_exact([0; BLOCK]);
                }
            }
        }
    }
}
