//! Which registers an instruction reads and writes, and what else it does.

use super::instruction::{Detail, Instruction, Lookup, Move, Register, Texel};

impl Instruction {
    /// Visits each register that the instruction reads, other than through its moves.
    pub(crate) fn visit_operands(&mut self, mut visit: impl FnMut(&mut Register)) {
        match self {
            Self::Unary { operand, .. } => visit(operand),
            Self::Binary { left, right, .. } => [left, right].into_iter().for_each(visit),
            Self::Varied(varied) => varied.operands.iter_mut().for_each(visit),
            Self::Select { condition, accept, reject, .. } => {
                [condition, accept, reject].into_iter().for_each(visit);
            }
            Self::Index { base, index, count, .. } => {
                [base, index, count].into_iter().for_each(visit);
            }
            Self::Pick { index, options, .. } => {
                visit(index);
                options.iter_mut().for_each(visit);
            }
            Self::Load { address, .. } => visit(&mut address.base),
            Self::Store { address, values } => {
                visit(&mut address.base);
                values.iter_mut().for_each(visit);
            }
            Self::StoreHalf { address, value } => {
                [&mut address.base, value].into_iter().for_each(visit);
            }
            Self::Atomic(atomic) => {
                visit(&mut atomic.address.base);
                visit(&mut atomic.value);
                visit(&mut atomic.expected);
            }
            Self::LoadPrivate { slot, .. } => visit(&mut slot.base),
            Self::StorePrivate { slot, value } => {
                [&mut slot.base, value].into_iter().for_each(visit);
            }
            Self::LoadTexel { texel, .. } => texel.visit_operands(visit),
            Self::StoreTexel { texel, values } => {
                texel.visit_operands(&mut visit);
                values.iter_mut().for_each(visit);
            }
            Self::Sample { lookup, .. } => lookup.visit_operands(visit),
            Self::TextureSize { level, .. } => visit(level),
            Self::Ballot { predicate, .. } => visit(predicate),
            Self::Shuffle { value, lane, .. } => [value, lane].into_iter().for_each(visit),
            Self::Scan { value, .. } | Self::QuadSwizzle { value, .. } => visit(value),
            Self::Jump { condition: Some(condition), .. } => visit(&mut condition.register),
            Self::Jump { condition: None, .. }
            | Self::Barrier(_)
            | Self::ClearPrivate { .. }
            | Self::Label(_)
            | Self::Loop { .. }
            | Self::Repeat { .. } => {}
        }
    }

    /// The registers that the instruction writes, other than through its moves.
    pub(crate) fn results_mut(&mut self) -> &mut [Register] {
        match self {
            Self::Unary { result, .. }
            | Self::Binary { result, .. }
            | Self::Select { result, .. }
            | Self::Index { result, .. }
            | Self::Pick { result, .. }
            | Self::LoadPrivate { result, .. }
            | Self::TextureSize { result, .. }
            | Self::QuadSwizzle { result, .. }
            | Self::Ballot { result, .. }
            | Self::Shuffle { result, .. }
            | Self::Scan { result, .. } => std::slice::from_mut(result),
            Self::Varied(varied) => std::slice::from_mut(&mut varied.result),
            Self::Load { results, .. } => results,
            Self::LoadTexel { results, .. } | Self::Sample { results, .. } => results,
            Self::Atomic(atomic) => atomic.result.as_mut_slice(),
            Self::Store { .. }
            | Self::StoreHalf { .. }
            | Self::Barrier(_)
            | Self::StorePrivate { .. }
            | Self::ClearPrivate { .. }
            | Self::StoreTexel { .. }
            | Self::Jump { .. }
            | Self::Label(_)
            | Self::Loop { .. }
            | Self::Repeat { .. } => &mut [],
        }
    }

    /// The moves of an instruction that transfers control.
    pub(crate) fn moves_mut(&mut self) -> Option<&mut Vec<Move>> {
        match self {
            Self::Jump { moves, .. } | Self::Loop { moves, .. } | Self::Repeat { moves, .. } => {
                Some(moves)
            }
            _ => None,
        }
    }

    /// Whether the instruction must run even if nothing reads its results.
    pub(crate) fn has_side_effect(&self) -> bool {
        matches!(
            self,
            Self::Store { .. }
                | Self::StoreHalf { .. }
                | Self::Atomic(_)
                | Self::Barrier(_)
                | Self::StorePrivate { .. }
                | Self::ClearPrivate { .. }
                | Self::StoreTexel { .. }
                | Self::Jump { .. }
                | Self::Label(_)
                | Self::Loop { .. }
                | Self::Repeat { .. }
        )
    }

    /// Whether the instruction gives each lane a result of its own, even for uniform operands.
    pub(crate) fn is_per_lane(&self) -> bool {
        matches!(
            self,
            Self::Atomic(_)
                | Self::LoadPrivate { .. }
                | Self::LoadTexel { .. }
                | Self::Sample { .. }
                | Self::QuadSwizzle { .. }
                | Self::Ballot { .. }
                | Self::Shuffle { .. }
                | Self::Scan { .. }
        )
    }
}

impl Texel {
    fn visit_operands(&mut self, mut visit: impl FnMut(&mut Register)) {
        self.coordinates.iter_mut().for_each(&mut visit);
        visit(&mut self.layer);
        visit(&mut self.level);
        visit(&mut self.sample);
    }
}

impl Lookup {
    fn visit_operands(&mut self, mut visit: impl FnMut(&mut Register)) {
        self.coordinates.iter_mut().for_each(&mut visit);
        visit(&mut self.layer);
        self.reference.iter_mut().for_each(&mut visit);
        match &mut self.detail {
            Detail::Level(level) => visit(level),
            Detail::Gradients { along_x, along_y, bias } => {
                along_x.iter_mut().chain(along_y).for_each(&mut visit);
                visit(bias);
            }
        }
    }
}
