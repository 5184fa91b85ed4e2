//! Replaces short branches by selects.
//!
//! Parting and joining the lanes costs as much as a dozen operations. A branch that does less than
//! that, and only computes, is cheaper to run on both sides. Most `&&` and `||` are such branches.

use crate::lower::Lowered;
use crate::program::{Binary, Condition, Instruction, Label, Step, Unary};

/// The most instructions on one side of a branch that is flattened.
const LONGEST_SIDE: usize = 8;

pub(super) fn flatten_short_branches(lowered: &mut Lowered) {
    let mut jump_counts = vec![0; lowered.label_count as usize];
    for step in &lowered.code.body {
        if let Instruction::Jump { label, .. } = step.instruction {
            jump_counts[label.0 as usize] += 1;
        }
    }

    // An inner branch ends first, so it is already flat when the one around it is looked at.
    let mut flat = Vec::with_capacity(lowered.code.body.len());
    for step in lowered.code.body.drain(..) {
        if let Instruction::Label(end) = step.instruction
            && let Some(branch) = Branch::at_end(&flat, end, &jump_counts)
        {
            branch.flatten(&mut flat);
        } else {
            flat.push(step);
        }
    }
    lowered.code.body = flat;
}

/// A branch with short sides, by the positions of its jumps.
struct Branch {
    /// The conditional jump at its start.
    start: usize,
    condition: Condition,
    /// The jumps to its end of the lanes that meet the condition, and of the others.
    if_met: usize,
    if_not_met: usize,
}

impl Branch {
    /// The branch that `steps` close with, if `end` is the end of one.
    fn at_end(steps: &[Step], end: Label, jump_counts: &[u32]) -> Option<Self> {
        let last = steps.len().checked_sub(1)?;
        let is_jump_to_end = |position: usize| match steps[position].instruction {
            Instruction::Jump { condition: None, label, .. } => label == end,
            _ => false,
        };
        if jump_counts[end.0 as usize] != 2 || !is_jump_to_end(last) {
            return None;
        }

        let before_last_side = before_side(steps, last)?;
        match steps[before_last_side].instruction {
            // One side: a conditional jump over it.
            Instruction::Jump { condition: Some(condition), label, .. } if label == end => {
                let start = before_last_side;
                Some(Self { start, condition, if_met: start, if_not_met: last })
            }
            // Two sides: a conditional jump to the second, which the first jumps over.
            Instruction::Label(second) if jump_counts[second.0 as usize] == 1 => {
                let if_not_met =
                    before_last_side.checked_sub(1).filter(|&at| is_jump_to_end(at))?;
                let start = before_side(steps, if_not_met)?;
                match steps[start].instruction {
                    Instruction::Jump { condition: Some(condition), label, .. }
                        if label == second =>
                    {
                        Some(Self { start, condition, if_met: last, if_not_met })
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn flatten(self, steps: &mut Vec<Step>) {
        let site = steps[self.start].site;
        let mut moves_at = |position: usize| {
            steps[position].instruction.moves_mut().map(std::mem::take).unwrap_or_default()
        };
        let (if_true, if_false) = match self.condition.value {
            true => (moves_at(self.if_met), moves_at(self.if_not_met)),
            false => (moves_at(self.if_not_met), moves_at(self.if_met)),
        };

        let sides = steps.split_off(self.start);
        steps.extend(sides.into_iter().filter(|step| is_cheap(&step.instruction)));
        // The jumps to one label move the same targets, in the same order.
        for (accept, reject) in if_true.into_iter().zip(if_false) {
            let instruction = Instruction::Select {
                result: accept.target,
                condition: self.condition.register,
                accept: accept.source,
                reject: reject.source,
            };
            steps.push(Step { instruction, site });
        }
    }
}

/// The position before the cheap instructions that end at `end`, if they are few.
fn before_side(steps: &[Step], end: usize) -> Option<usize> {
    let mut backward = steps[..end].iter().rev().take(LONGEST_SIDE + 1);
    let length = backward.position(|step| !is_cheap(&step.instruction))?;
    Some(end - length - 1)
}

/// Whether lanes that have no use for the instruction may as well run it.
fn is_cheap(instruction: &Instruction) -> bool {
    match instruction {
        Instruction::Unary { operator, .. } => !matches!(operator, Unary::Transcendental(_)),
        Instruction::Binary { operator, .. } => !matches!(operator, Binary::Atan2 | Binary::Pow),
        Instruction::Select { .. } | Instruction::Index { .. } => true,
        _ => false,
    }
}
