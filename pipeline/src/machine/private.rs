//! What an invocation indexes at run time of its own: its arrays, and values in registers.

use super::{Machine, Watcher};
use crate::lanes::{Block, set_where};
use crate::numbers::{Numbers, Operand};
use crate::program::{Register, Slot};

/// Up to this many options, one pass over the lanes for each is faster than a gather.
const FEW_OPTIONS: usize = 8;

impl<N: Numbers, W: Watcher> Machine<'_, N, W> {
    #[inline(never)]
    pub(super) fn pick(&mut self, result: Register, index: Register, options: &[Register]) {
        let vectorizer = self.vectorizer;
        self.registers.write(result, self.span.clone(), |sources, results| {
            let option = |index: N::Word| match options.get(N::bits(index) as usize) {
                Some(&option) => sources.get(option),
                None => Operand::Uniform(N::word(0)),
            };
            match sources.get(index) {
                Operand::Uniform(index) => option(index).copy_to(results),
                Operand::Varying(indices) if options.len() <= FEW_OPTIONS => vectorizer.run(
                    #[inline(always)]
                    || {
                        results.fill(N::word(0));
                        for (place, &option) in (0..).zip(options) {
                            keep_where_index_is::<N>(place, indices, sources.get(option), results);
                        }
                    },
                ),
                Operand::Varying(indices) => {
                    for (lane, (result, &index)) in results.iter_mut().zip(indices).enumerate() {
                        *result = option(index).lane(lane);
                    }
                }
            }
        });
    }

    /// The row of the slot at `base`, unless that is out of bounds.
    #[inline(always)]
    fn row_of(&self, slot: Slot) -> impl Fn(N::Word) -> Option<usize> + use<N, W> {
        let count = self.program.interface.private_slots;
        move |base| {
            let row = N::bits(base).wrapping_add(slot.offset);
            (row < count).then_some(row as usize)
        }
    }

    #[inline(never)]
    pub(super) fn load_private(&mut self, slot: Slot, result: Register) {
        let row_of = self.row_of(slot);
        let span = self.span.clone();
        self.registers.write(result, span.clone(), |sources, results| {
            match sources.get(slot.base) {
                Operand::Uniform(base) => match row_of(base) {
                    Some(row) => results.copy_from_slice(&self.private.row(row)[span]),
                    None => results.fill(N::word(0)),
                },
                Operand::Varying(bases) => {
                    for lane in self.active.lanes() {
                        let row = row_of(bases[lane - span.start]);
                        let word = row.map_or(N::word(0), |row| self.private.row(row)[lane]);
                        results[lane - span.start] = word;
                    }
                }
            }
        });
    }

    #[inline(never)]
    pub(super) fn store_private(&mut self, slot: Slot, value: Register) {
        let row_of = self.row_of(slot);
        let registers = &self.registers;
        let private = &mut self.private;
        match registers.get(slot.base) {
            Operand::Uniform(base) => {
                let Some(row) = row_of(base) else { return };
                let blocks: &mut [Block<N::Word>] = private.row_mut(row).as_chunks_mut().0;
                self.vectorizer.run(
                    #[inline(always)]
                    || {
                        for (block, active) in self.active.blocks() {
                            let words = registers.block(value, block, |word| word);
                            set_where(&mut blocks[block], active, |lane| words[lane]);
                        }
                    },
                );
            }
            Operand::Varying(bases) => {
                let values = registers.get(value);
                for lane in self.active.lanes() {
                    if let Some(row) = row_of(bases[lane]) {
                        private.row_mut(row)[lane] = values.lane(lane);
                    }
                }
            }
        }
    }

    /// The slots belong to a call that starts here, so no lane that waits has a use for them.
    #[inline(never)]
    pub(super) fn clear_private(&mut self, first: u32, count: u32) {
        for row in first..first + count {
            self.private.row_mut(row as usize)[self.span.clone()].fill(N::word(0));
        }
    }
}

/// Copies `option` to the lanes whose index is `place`.
#[inline(always)]
fn keep_where_index_is<N: Numbers>(
    place: u32,
    indices: &[N::Word],
    option: Operand<N::Word>,
    results: &mut [N::Word],
) {
    let keep = |result: &mut N::Word, index: N::Word, word: N::Word| {
        *result = if N::bits(index) == place { word } else { *result };
    };
    let lanes = results.iter_mut().zip(indices);
    match option {
        Operand::Uniform(word) => lanes.for_each(|(result, &index)| keep(result, index, word)),
        Operand::Varying(words) => {
            lanes.zip(words).for_each(|((result, &index), &word)| keep(result, index, word));
        }
    }
}
