//! Which registers depend on which.

use crate::program::{Code, Register};

/// An edge from a register to one that is computed from it.
pub(super) type Edge = (Register, Register);

/// The edges from each operand to each result, and from each move's source to its target.
pub(super) fn data_flow(code: &mut Code) -> Vec<Edge> {
    let mut edges = Vec::new();
    let mut operands = Vec::new();
    for step in code.prologue.iter_mut().chain(&mut code.body) {
        let instruction = &mut step.instruction;
        operands.clear();
        instruction.visit_operands(|operand| operands.push(*operand));
        for &mut result in instruction.results_mut() {
            edges.extend(operands.iter().map(|&operand| (operand, result)));
        }
        if let Some(moves) = instruction.moves_mut() {
            edges.extend(moves.iter().map(|moved| (moved.source, moved.target)));
        }
    }
    edges
}

/// For each of `count` registers, whether a path of `edges` leads to it from one of `roots`.
pub(super) fn reachable(count: u32, mut edges: Vec<Edge>, roots: Vec<Register>) -> Vec<bool> {
    edges.sort_unstable_by_key(|&(from, _)| from);
    let mut is_reached = vec![false; count as usize];
    let mut pending = roots;
    while let Some(register) = pending.pop() {
        if std::mem::replace(&mut is_reached[register.index()], true) {
            continue;
        }
        let first = edges.partition_point(|&(from, _)| from < register);
        let outgoing = edges[first..].iter().take_while(|&&(from, _)| from == register);
        pending.extend(outgoing.map(|&(_, to)| to));
    }
    is_reached
}
