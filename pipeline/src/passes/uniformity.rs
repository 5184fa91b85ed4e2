//! Finds the registers on which the active lanes may disagree. The others are computed only once.
//!
//! A register varies if what it is computed from does. One that takes a value from each of several
//! paths also varies if a varying condition lies between the place where they part and where they
//! meet. A loop's counter need not vary even so: the lanes that are left go round together.

use super::graph;
use crate::lower::Lowered;
use crate::program::Input;

/// Whether each register may differ between the active lanes.
pub(super) fn varying_registers(
    lowered: &mut Lowered,
    is_varying: impl Fn(Input) -> bool,
) -> Vec<bool> {
    let code = &mut lowered.code;
    let inputs = code.inputs.iter().filter(|(_, input)| is_varying(*input));
    let mut roots: Vec<_> = inputs.map(|&(register, _)| register).collect();
    for step in &mut code.body {
        if step.instruction.is_per_lane() {
            roots.extend_from_slice(step.instruction.results_mut());
        }
    }

    let mut edges = graph::data_flow(code);
    edges.append(&mut lowered.influences);
    graph::reachable(lowered.register_count, edges, roots)
}
