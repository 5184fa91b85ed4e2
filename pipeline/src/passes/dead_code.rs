//! Removes what no side effect depends on.
//!
//! Lowering is generous: it loads a whole struct for one member, and carries every variable around
//! a loop.

use super::graph;
use crate::lower::Lowered;
use crate::program::{Instruction, Register, Step};

pub(crate) fn remove_dead_code(lowered: &mut Lowered) {
    let code = &mut lowered.code;

    // Mark what the side effects read, and what that is computed from.
    let mut roots = Vec::new();
    for step in &mut code.body {
        if step.instruction.has_side_effect() {
            step.instruction.visit_operands(|operand| roots.push(*operand));
        }
    }
    let backward = graph::data_flow(code).into_iter().map(|(from, to)| (to, from)).collect();
    let live = graph::reachable(lowered.register_count, backward, roots);
    let is_live = |register: &Register| live[register.index()];

    // Sweep the rest.
    let keep = |step: &mut Step| {
        trim(&mut step.instruction, is_live);
        step.instruction.has_side_effect() || step.instruction.results_mut().iter().any(is_live)
    };
    code.prologue.retain_mut(keep);
    code.body.retain_mut(keep);
    code.constants.retain(|(register, _)| is_live(register));
    code.inputs.retain(|(register, _)| is_live(register));
}

/// Drops the results and moves that an instruction can do without.
fn trim(instruction: &mut Instruction, is_live: impl Fn(&Register) -> bool + Copy) {
    if let Some(moves) = instruction.moves_mut() {
        moves.retain(|moved| is_live(&moved.target));
    }
    match instruction {
        Instruction::Atomic(atomic) => atomic.result = atomic.result.filter(is_live),
        Instruction::Load { address, results } => {
            if let Some(first) = results.iter().position(is_live)
                && let Some(last) = results.iter().rposition(is_live)
            {
                address.offset += 4 * first as u32;
                *results = results[first..=last].into();
            }
        }
        _ => {}
    }
}
