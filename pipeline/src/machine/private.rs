//! What an invocation indexes at run time of its own: its arrays, and values in registers.

use super::registers::Row;
use super::{Machine, Watcher};
use crate::lanes::{VECTOR, lanes_of};
use crate::numbers::Lanewise;
use crate::program::{Register, Slot};

/// Up to this many options, one pass over the lanes for each is faster than a gather.
const FEW_OPTIONS: usize = 8;

impl<W: Watcher> Machine<'_, W> {
    #[inline(always)]
    pub(super) fn pick(&self, result: Register, index: Register, options: &[Register]) {
        let indices = self.row(index);
        let option = |index| options.get(index as usize).map(|&option| self.row(option));
        if index.is_uniform() {
            return self.copy_or_clear(result, option(indices.lane(0)));
        }
        if options.len() > FEW_OPTIONS {
            return self.gather(result, indices, option);
        }

        self.copy_or_clear(result, None);
        for (place, &option) in (0..).zip(options) {
            self.lanewise(result, [indices, self.row(option), self.row(result)])
                .map(|[index, new, old]| if index == place { new } else { old });
        }
    }

    #[inline(always)]
    pub(super) fn load_private(&self, slot: Slot, result: Register) {
        let bases = self.row(slot.base);
        if slot.base.is_uniform() {
            self.copy_or_clear(result, self.private_row(slot, bases.lane(0)));
        } else {
            self.gather(result, bases, |base| self.private_row(slot, base));
        }
    }

    #[inline(always)]
    pub(super) fn store_private(&self, slot: Slot, value: Register) {
        let values = self.row(value);
        if !slot.base.is_uniform() {
            return self.scatter(slot, values);
        }
        let Some(row) = self.private_row(slot, self.row(slot.base).lane(0)) else { return };
        for vector in lanes_of(self.control.vectors) {
            let words = values.vector(vector);
            row.update(vector, self.control.active.vector(vector), |lane, _| words[lane]);
        }
    }

    /// The slots belong to a call that starts here, so no lane that waits has a use for them.
    #[inline(always)]
    pub(super) fn clear_private(&self, first: u32, count: u32) {
        for slot in first..first + count {
            for vector in lanes_of(self.control.vectors) {
                self.slot_row(slot).update(vector, !0, |_, _| 0);
            }
        }
    }

    #[inline(always)]
    fn slot_row(&self, slot: u32) -> Row<'_, u32> {
        self.private.row(Register::at(slot * (self.control.program.lanes / VECTOR) as u32, true))
    }

    /// The row of `slot` where its base is `base`, unless that is out of bounds.
    #[inline(always)]
    fn private_row(&self, slot: Slot, base: u32) -> Option<Row<'_, u32>> {
        let slot = base.wrapping_add(slot.offset);
        (slot < self.control.program.interface.private_slots).then(|| self.slot_row(slot))
    }

    #[inline(always)]
    fn copy_or_clear(&self, result: Register, source: Option<Row<u32>>) {
        match source {
            Some(source) => self.copy(result, source),
            None => self.lanewise(result, [self.row(result)]).map(|_| 0),
        }
    }

    /// Gives each active lane its word of the row that its index names, or else 0.
    #[inline(never)]
    fn gather<'s>(
        &'s self,
        result: Register,
        indices: Row<u32>,
        row_of: impl Fn(u32) -> Option<Row<'s, u32>>,
    ) {
        let results = self.row(result);
        self.control.active.lanes().for_each(|lane| {
            let row = row_of(indices.lane(lane));
            results.set_lane(lane, row.map_or(0, |row| row.lane(lane)));
        });
    }

    #[inline(never)]
    fn scatter(&self, slot: Slot, values: Row<u32>) {
        let bases = self.row(slot.base);
        self.control.active.lanes().for_each(|lane| {
            if let Some(row) = self.private_row(slot, bases.lane(lane)) {
                row.set_lane(lane, values.lane(lane));
            }
        });
    }
}
