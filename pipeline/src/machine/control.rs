//! Jumps, labels and loops: which lanes are active. Every kind of machine runs its program here.

use super::{Halt, Mask, Turn};
use crate::program::{Condition, Instruction, Label, Move, Program, Register, Site, Step};

/// Where in its program each lane of a batch is.
pub(crate) struct Control<'a> {
    pub(crate) program: &'a Program,
    pub(crate) active: Mask,
    /// The vectors that arithmetic covers: `active.vectors()`.
    pub(crate) vectors: u64,
    /// The lanes that have jumped ahead, with the nearest label last.
    waiting: Vec<Waiting>,
    /// For each loop, how many instructions the batch had run when it last entered.
    entered_at: Vec<u64>,
}

/// Lanes that wait at a label.
struct Waiting {
    position: usize,
    lanes: Mask,
}

/// The lanes of a block in which a boolean may be true, and in which it may be false. A lane that is
/// in both takes both sides of a branch, one after the other.
#[derive(Clone, Copy)]
pub(crate) struct Outcomes {
    pub(crate) may_be_true: u64,
    pub(crate) may_be_false: u64,
}

/// The registers and the memory of a batch, and what instructions do to them.
pub(crate) trait Datapath<'a> {
    /// Whether a boolean can be undecided.
    const MAY_DOUBT: bool;

    fn control(&mut self) -> &mut Control<'a>;

    /// Runs the step at `position`, which does not transfer control.
    fn compute(&mut self, position: usize, step: &Step, turn: &mut dyn Turn);

    /// The value of a boolean, if the register alone shows that all lanes have the same.
    fn unanimous(&self, condition: Register) -> Option<bool>;

    fn outcomes(&mut self, condition: Register, block: usize) -> Outcomes;

    /// Makes moves in the active lanes, and maybe in others.
    fn move_all(&mut self, moves: &[Move]);

    /// Makes moves in the lanes `leaving`, and keeps the values of those that have `arrived`. A lane
    /// that is in both has come by both sides of a branch.
    fn move_beside(&mut self, moves: &[Move], leaving: &Mask, arrived: &Mask);

    /// Enters the loop `head`.
    #[inline(always)]
    fn begin_loop(&mut self, _head: Label, moves: &[Move]) {
        self.move_all(moves);
    }

    /// Ends a turn of the loop `head`, at `position`. It may stop lanes that also wait at a label.
    #[inline(always)]
    fn end_turn(&mut self, _head: Label, _position: usize, moves: &[Move]) {
        self.move_all(moves);
    }

    /// The interpreter's loop. A loop may go on until the batch has run `budget` instructions.
    #[inline(always)]
    fn interpret(&mut self, steps: &[Step], budget: u64, turn: &mut dyn Turn) -> Result<(), Halt> {
        let mut next = 0;
        let mut executed = 0;
        while let Some(step) = steps.get(next) {
            let position = next;
            next += 1;
            executed += 1;

            match step.instruction {
                Instruction::Jump { condition, label, ref moves } => {
                    next = self.jump(condition, label, moves).unwrap_or(next);
                }
                Instruction::Label(_) => self.control().resume(position),
                Instruction::Loop { head, ref moves } => {
                    self.control().entered_at[head.0 as usize] = executed;
                    self.begin_loop(head, moves);
                }
                Instruction::Repeat { head, ref moves } => {
                    if executed > budget {
                        return Err(Halt::EndlessLoop(
                            self.control().endless_loop(position, executed),
                        ));
                    }
                    if turn.is_cancelled() {
                        return Err(Halt::Cancelled);
                    }
                    self.end_turn(head, position, moves);
                    next = self.control().position_of(head) + 1;
                    if Self::MAY_DOUBT {
                        next = self.control().next_if_idle().unwrap_or(next);
                    }
                }
                _ => self.compute(position, step, turn),
            }
        }
        Ok(())
    }

    /// Makes a jump. If no lane is left here, returns the position at which to go on.
    #[inline(always)]
    fn jump(
        &mut self,
        condition: Option<Condition>,
        label: Label,
        moves: &[Move],
    ) -> Option<usize> {
        let target = self.control().position_of(label);
        let mut leaving = Mask::default();

        // Step 1: part the lanes, unless all of them go the same way.
        let is_unanimous = match condition {
            Some(condition) => self.split(condition, &mut leaving)?,
            None => true,
        };
        if is_unanimous {
            // With nobody waiting on the way or at the label, the active lanes just stay active.
            if self.control().waiting.last().is_none_or(|nearest| nearest.position > target) {
                self.move_all(moves);
                return Some(target + 1);
            }
            leaving = std::mem::take(&mut self.control().active);
        }

        // Step 2: have those that leave wait at the label, with their values.
        let waiting = &mut self.control().waiting;
        match waiting.iter().rposition(|waiting| waiting.position >= target) {
            Some(index) if waiting[index].position == target => {
                let arrived = waiting[index].lanes;
                waiting[index].lanes.add(&leaving);
                self.move_beside(moves, &leaving, &arrived);
            }
            farther => {
                // The first to arrive may write every lane, since the others will write their own.
                let index = farther.map_or(0, |index| index + 1);
                waiting.insert(index, Waiting { position: target, lanes: leaving });
                self.move_all(moves);
            }
        }

        // Step 3: go on with the rest, or else with the nearest that wait.
        self.control().next_if_idle()
    }

    /// Returns `None` if no active lane may meet `condition`, and `true` if all of them must.
    /// Otherwise puts those that may in `leaving`, and leaves active only those that may not.
    #[inline(always)]
    fn split(&mut self, condition: Condition, leaving: &mut Mask) -> Option<bool> {
        let Condition { register, value } = condition;
        if let Some(outcome) = self.unanimous(register) {
            return (outcome == value).then_some(true);
        }

        let mut staying = Mask::default();
        for block in self.control().active.occupied_blocks() {
            let active = self.control().active.block(block);
            let outcomes = self.outcomes(register, block);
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
            self.control().active = staying;
        }
        Some(staying.is_empty())
    }
}

impl<'a> Control<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self {
            program,
            active: Mask::default(),
            vectors: 0,
            waiting: Vec::new(),
            entered_at: vec![0; program.labels.len()],
        }
    }

    /// Makes these `lanes` active, with none waiting.
    #[inline(always)]
    pub(crate) fn start(&mut self, lanes: Mask) {
        self.waiting.clear();
        self.active = lanes;
        self.vectors = lanes.vectors();
    }

    /// The lanes that wait at any label. An active one among them may not be here at all.
    pub(crate) fn waiting_lanes(&self) -> Mask {
        let mut lanes = Mask::default();
        for waiting in &self.waiting {
            lanes.add(&waiting.lanes);
        }
        lanes
    }

    #[inline(always)]
    fn position_of(&self, label: Label) -> usize {
        self.program.labels[label.0 as usize] as usize
    }

    /// After lanes have stopped: if none is left, the position of the nearest that wait.
    #[inline(always)]
    fn next_if_idle(&mut self) -> Option<usize> {
        self.vectors = self.active.vectors();
        self.waiting.last().filter(|_| self.active.is_empty()).map(|nearest| nearest.position)
    }

    /// Wakes the lanes that wait at `position`.
    #[inline(always)]
    fn resume(&mut self, position: usize) {
        if let Some(waiting) = self.waiting.last().filter(|waiting| waiting.position == position) {
            self.active.add(&waiting.lanes);
            self.vectors = self.active.vectors();
            self.waiting.pop();
        }
    }

    /// The loop to blame when the budget runs out at `position`: the innermost that has been running
    /// for at least half of it. A loop that ends may well be the one that is running just then.
    #[cold]
    fn endless_loop(&self, position: usize, executed: u64) -> Site {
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
