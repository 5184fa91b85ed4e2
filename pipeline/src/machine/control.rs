//! Jumps, labels and loops: which lanes are active.

use super::{Machine, Mask, Watcher};
use crate::lanes::lanes_of;
use crate::numbers::Numbers;
use crate::program::{Condition, Instruction, Label, Move, Site};

/// Lanes that wait at a label.
pub(super) struct Waiting {
    position: usize,
    lanes: Mask,
}

impl<N: Numbers, W: Watcher> Machine<'_, N, W> {
    #[inline(always)]
    pub(super) fn position_of(&self, label: Label) -> usize {
        self.program.labels[label.0 as usize] as usize
    }

    /// Makes a jump. If no lane is left here, returns the position at which to go on.
    #[inline(always)]
    pub(super) fn jump(
        &mut self,
        condition: Option<Condition>,
        label: Label,
        moves: &[Move],
    ) -> Option<usize> {
        let target = self.position_of(label);
        let mut leaving = Mask::default();

        // Step 1: part the lanes, unless all of them go the same way.
        let is_unanimous = match condition {
            Some(condition) => self.split(condition, &mut leaving)?,
            None => true,
        };
        if is_unanimous {
            // With nobody waiting on the way or at the label, the active lanes just stay active.
            if self.waiting.last().is_none_or(|nearest| nearest.position > target) {
                self.move_all(moves);
                return Some(target + 1);
            }
            leaving = std::mem::take(&mut self.active);
        }

        // Step 2: have those that leave wait at the label, with their values.
        let farther = self.waiting.iter().rposition(|waiting| waiting.position >= target);
        match farther {
            Some(index) if self.waiting[index].position == target => {
                self.move_beside(moves, &leaving, &self.waiting[index].lanes);
                self.waiting[index].lanes.add(&leaving);
            }
            _ => {
                // The first to arrive may write every lane, since the others will write their own.
                self.move_all(moves);
                let index = farther.map_or(0, |index| index + 1);
                self.waiting.insert(index, Waiting { position: target, lanes: leaving });
            }
        }

        // Step 3: go on with the rest, or else with the nearest that wait.
        self.vectors = self.active.vectors();
        self.waiting.last().filter(|_| self.active.is_empty()).map(|nearest| nearest.position)
    }

    /// Returns `None` if no active lane may meet `condition`, and `true` if all of them must.
    /// Otherwise puts those that may in `leaving`, and leaves active only those that may not.
    #[inline(always)]
    fn split(&mut self, condition: Condition, leaving: &mut Mask) -> Option<bool> {
        let Condition { register, value } = condition;
        let conditions = self.registers.row(register);
        if register.is_uniform() {
            let word = conditions.lane(0);
            if !N::may_be(word, value) {
                return None;
            }
            if !N::may_be(word, !value) {
                return Some(true);
            }
        }

        let mut staying = Mask::default();
        for (block, active) in self.active.blocks() {
            let outcomes = N::outcomes(&conditions.block(block));
            let (meets, fails) = match value {
                true => (outcomes.may_be_true, outcomes.may_be_false),
                false => (outcomes.may_be_false, outcomes.may_be_true),
            };
            leaving.set_block(block, active & meets);
            staying.set_block(block, active & fails);
        }
        if leaving.is_empty() {
            return None;
        }
        if !staying.is_empty() {
            self.active = staying;
        }
        Some(staying.is_empty())
    }

    /// Wakes the lanes that wait at `position`.
    #[inline(always)]
    pub(super) fn resume(&mut self, position: usize) {
        if let Some(waiting) = self.waiting.last().filter(|waiting| waiting.position == position) {
            self.active.add(&waiting.lanes);
            self.vectors = self.active.vectors();
            self.waiting.pop();
        }
    }

    /// Makes moves in the active lanes, and maybe in others.
    #[inline(always)]
    pub(super) fn move_all(&self, moves: &[Move]) {
        for &Move { target, source } in moves {
            self.copy(target, self.row(source));
        }
    }

    /// Makes moves in the lanes `leaving`, and keeps the values of those that have `arrived`.
    #[inline(always)]
    fn move_beside(&self, moves: &[Move], leaving: &Mask, arrived: &Mask) {
        for &Move { target, source } in moves {
            let targets = self.row(target);
            let sources = self.row(source);
            // Lanes arrive apart at a uniform register only if its condition was in doubt.
            if target.is_uniform() {
                targets.set_uniform(N::join(targets.lane(0), sources.lane(0)));
                continue;
            }
            for vector in lanes_of(self.vectors) {
                let again = u32::from(arrived.vector(vector));
                let later = sources.vector(vector);
                targets.update(vector, leaving.vector(vector), |lane, earlier| {
                    if again & (1 << lane) != 0 {
                        N::join(earlier, later[lane])
                    } else {
                        later[lane]
                    }
                });
            }
        }
    }

    /// The loop to blame when the budget runs out at `position`: the innermost that has been running
    /// for at least half of it. A loop that ends may well be the one that is running just then.
    #[cold]
    pub(super) fn endless_loop(&self, position: usize, executed: u64) -> Site {
        let body = &self.program.code.body;
        let mut blamed = body[position].site;
        for step in &body[position..] {
            if let Instruction::Repeat { head, .. } = step.instruction
                && self.position_of(head) <= position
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
