//! Decides which atomic operations on storage buffers must take effect in the order of the workgroups.
//!
//! The order cannot show if all operations on a buffer are the same commutative one and nobody reads
//! their results, or if all are loads. Otherwise each waits for the workgroups before its own.

use crate::lower::Lowered;
use crate::program::{Atomic, AtomicOperator, Buffer, Instruction, Sharing};

/// The atomic operations on one buffer.
#[derive(Clone, Default)]
struct Uses {
    count: usize,
    operator: Option<AtomicOperator>,
    is_ordered: bool,
    is_in_loop: bool,
}

/// Sets the sharing of each atomic operation on a storage buffer.
///
/// Returns whether workgroups that run side by side in one batch give what they would one after
/// another. They do if each makes at most one ordered operation on a buffer, since lanes go in order.
pub(crate) fn order_atomics(lowered: &mut Lowered) -> bool {
    let buffers = &lowered.interface.buffers;
    let mut operations: Vec<(&mut Atomic, bool)> = Vec::new();
    let mut loop_depth = 0;
    for step in &mut lowered.code.body {
        match &mut step.instruction {
            Instruction::Loop { .. } => loop_depth += 1,
            Instruction::Repeat { .. } => loop_depth -= 1,
            Instruction::Atomic(atomic) => {
                if let Buffer::Storage { .. } = buffers[atomic.address.buffer as usize] {
                    operations.push((atomic, loop_depth > 0));
                }
            }
            _ => {}
        }
    }

    // Step 1: find the buffers on which order shows.
    let mut uses = vec![Uses::default(); buffers.len()];
    for (atomic, is_in_loop) in &operations {
        let uses = &mut uses[atomic.address.buffer as usize];
        let is_mixed = *uses.operator.get_or_insert(atomic.operator) != atomic.operator;
        uses.count += 1;
        uses.is_ordered |= is_mixed || !commutes(atomic);
        uses.is_in_loop |= is_in_loop;
    }

    // Step 2: mark the operations, from the last.
    let mut is_followed = false;
    for (atomic, is_in_loop) in operations.into_iter().rev() {
        atomic.sharing = if uses[atomic.address.buffer as usize].is_ordered {
            let is_last = !is_followed && !is_in_loop;
            is_followed = true;
            Sharing::Ordered { is_last }
        } else {
            Sharing::Contended
        };
    }
    uses.iter().all(|uses| !uses.is_ordered || (uses.count == 1 && !uses.is_in_loop))
}

/// Whether any order of operations like this one has the same outcome.
fn commutes(atomic: &Atomic) -> bool {
    match atomic.operator {
        AtomicOperator::Load => true,
        AtomicOperator::Exchange | AtomicOperator::CompareExchange => false,
        _ => atomic.result.is_none(),
    }
}
