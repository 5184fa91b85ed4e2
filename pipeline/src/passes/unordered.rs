//! Takes out of a fragment shader what depends on the order and the grouping of fragments.
//!
//! WebGPU says neither in which order fragments run, nor which of them share a subgroup. So nothing
//! is known of what one reads from memory that they write, or from its subgroup.

use crate::bounds::Reason;
use crate::lower::Lowered;
use crate::program::{Buffer, FragmentInput, Input, Instruction, Register, Site, Step};

/// Drops each write to storage, and gives [`FragmentInput::Unknown`] for each such read. Returns the
/// first of those reads.
pub(crate) fn forget_other_fragments(lowered: &mut Lowered) -> Option<(Site, Reason)> {
    let Lowered { code, interface, register_count, .. } = lowered;
    let unknown = Register(*register_count);
    *register_count += 1;
    code.inputs.push((unknown, Input::Fragment(FragmentInput::Unknown)));

    // Step 1: find what the shader writes.
    let is_storage = |buffer: u32| interface.buffers[buffer as usize].is_writable();
    let mut written_buffers = Vec::new();
    let mut written_textures = Vec::new();
    code.body.retain(|step| {
        match &step.instruction {
            Instruction::Store { address, .. } | Instruction::StoreHalf { address, .. }
                if is_storage(address.buffer) =>
            {
                written_buffers.push(address.buffer);
            }
            Instruction::StoreTexel { texel, .. } => written_textures.push(texel.texture),
            Instruction::Atomic(atomic) => {
                written_buffers.push(atomic.address.buffer);
                return true;
            }
            _ => return true,
        }
        false
    });

    // Step 2: replace the reads.
    let mut first = None;
    for mut step in std::mem::take(&mut code.body) {
        let reason = match &step.instruction {
            Instruction::Atomic(_) => Reason::Order,
            Instruction::Load { address, .. } if written_buffers.contains(&address.buffer) => {
                Reason::Race
            }
            Instruction::LoadTexel { texel, .. } if written_textures.contains(&texel.texture) => {
                Reason::Race
            }
            Instruction::Ballot { .. } | Instruction::Shuffle { .. } | Instruction::Scan { .. } => {
                Reason::Inactive
            }
            _ => {
                code.body.push(step);
                continue;
            }
        };
        for &mut result in step.instruction.results_mut() {
            first.get_or_insert((step.site, reason));
            let instruction = Instruction::Select {
                result,
                condition: unknown,
                accept: unknown,
                reject: unknown,
            };
            code.body.push(Step { instruction, site: step.site });
        }
    }

    // Step 3: all storage is now only read.
    for buffer in &mut interface.buffers {
        if let Buffer::Storage { is_writable, .. } = buffer {
            *is_writable = false;
        }
    }
    first
}
