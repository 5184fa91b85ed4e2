//! Jumps, labels and loops: which lanes are active.

use super::{Machine, Mask, Watcher};
use crate::lanes::{BLOCK, Block, lanes_of, set_where};
use crate::numbers::{Numbers, Operand};
use crate::program::{Condition, Instruction, Label, Move, Site};

/// Lanes that wait at a label.
pub(super) struct Waiting {
    position: usize,
    lanes: Mask,
}

impl<N: Numbers, W: Watcher> Machine<'_, N, W> {
    #[inline(always)]
    pub(super) fn activate(&mut self, lanes: Mask) {
        self.active = lanes;
        self.span = lanes.span();
    }

    /// Makes a jump. If no lane is left, returns the position of the nearest that wait.
    #[inline(always)]
    pub(super) fn jump(
        &mut self,
        condition: Option<Condition>,
        label: Label,
        moves: &[Move],
    ) -> Option<usize> {
        let target = self.program.labels[label.0 as usize] as usize;
        let Some(Condition { register, value }) = condition else {
            return self.leave(self.active, Mask::default(), target, moves);
        };
        match self.registers.get(register) {
            Operand::Uniform(word) if !N::may_be(word, value) => None,
            Operand::Uniform(word) => {
                let staying = if N::may_be(word, !value) { self.active } else { Mask::default() };
                self.leave(self.active, staying, target, moves)
            }
            Operand::Varying(conditions) => {
                let (leaving, staying) = self.split(conditions, value);
                if leaving.is_empty() { None } else { self.leave(leaving, staying, target, moves) }
            }
        }
    }

    /// The active lanes whose condition may be `value`, and those whose condition may not be.
    #[inline(always)]
    fn split(&self, conditions: &[N::Word], value: bool) -> (Mask, Mask) {
        let mut if_true = Mask::default();
        let mut if_false = Mask::default();
        let blocks: &[Block<N::Word>] = conditions.as_chunks().0;
        self.vectorizer.run(
            #[inline(always)]
            || {
                for (block, active) in self.active.blocks() {
                    let outcomes = N::outcomes(&blocks[block]);
                    if_true.set_block(block, active & outcomes.may_be_true);
                    if_false.set_block(block, active & outcomes.may_be_false);
                }
            },
        );
        if value { (if_true, if_false) } else { (if_false, if_true) }
    }

    /// Has the lanes `leaving` wait at the position `target`.
    #[inline(never)]
    fn leave(
        &mut self,
        leaving: Mask,
        staying: Mask,
        target: usize,
        moves: &[Move],
    ) -> Option<usize> {
        let farther = self.waiting.iter().rposition(|waiting| waiting.position >= target);
        match farther {
            Some(index) if self.waiting[index].position == target => {
                let arrived = self.waiting[index].lanes;
                self.move_beside(moves, &leaving, &arrived);
                self.waiting[index].lanes.add(&leaving);
            }
            _ => {
                // The first to arrive may write every lane, since the others will write their own.
                self.move_all(moves);
                let index = farther.map_or(0, |index| index + 1);
                self.waiting.insert(index, Waiting { position: target, lanes: leaving });
            }
        }

        self.activate(staying);
        self.waiting.last().filter(|_| staying.is_empty()).map(|nearest| nearest.position)
    }

    /// Wakes the lanes that wait at `position`.
    #[inline(always)]
    pub(super) fn resume(&mut self, position: usize) {
        if let Some(waiting) = self.waiting.pop_if(|waiting| waiting.position == position) {
            self.active.add(&waiting.lanes);
            self.span = self.active.span();
        }
    }

    /// Makes moves in the active lanes, and maybe in others.
    #[inline(always)]
    pub(super) fn move_all(&mut self, moves: &[Move]) {
        for &Move { target, source } in moves {
            self.registers.write(target, self.span.clone(), |sources, results| {
                sources.get(source).copy_to(results);
            });
        }
    }

    /// Makes moves in the lanes `leaving`, and keeps the values of those that have `arrived`.
    fn move_beside(&mut self, moves: &[Move], leaving: &Mask, arrived: &Mask) {
        let registers = &mut self.registers;
        self.vectorizer.run(
            #[inline(always)]
            || {
                for &Move { target, source } in moves {
                    // Lanes arrive apart at a uniform register only if its condition was in doubt.
                    if target.is_uniform() {
                        let later = registers.get(source).lane(0);
                        let earlier = &mut registers.get_mut(target)[0];
                        *earlier = N::join(*earlier, later);
                        continue;
                    }
                    for (block, bits) in leaving.blocks() {
                        let words: [N::Word; BLOCK] = registers.block(source, block, |word| word);
                        let targets = registers.block_mut(target, block);
                        let twice = bits & arrived.block(block);
                        set_where(targets, bits & !twice, |lane| words[lane]);
                        for lane in lanes_of(twice) {
                            targets[lane] = N::join(targets[lane], words[lane]);
                        }
                    }
                }
            },
        );
    }

    /// The loop to blame when the budget runs out at `position`: the innermost that has been running
    /// for at least half of it. A loop that ends may well be the one that is running just then.
    #[cold]
    pub(super) fn endless_loop(&self, position: usize, executed: u64) -> Site {
        let body = &self.program.code.body;
        let mut blamed = body[position].site;
        for step in &body[position..] {
            if let Instruction::Repeat { head, .. } = step.instruction
                && self.program.labels[head.0 as usize] as usize <= position
            {
                blamed = step.site;
                if self.entered_at[head.0 as usize] <= executed / 2 {
                    break;
                }
            }
        }
        blamed
    }
}
