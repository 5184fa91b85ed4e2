//! Subgroup and quad operations. A quad is four consecutive lanes, as two rows of two.

use naga::{
    BallotFindBitOrder, CollectiveOperation, Direction, Expression, GatherMode, Handle,
    SubgroupOperation,
};

use super::arithmetic::Number;
use super::flow::Scalars;
use super::{Frame, Lowering};
use crate::Error;
use crate::limits::SUBGROUP_SIZE;
use crate::program::{Binary, Input, Instruction, Register, Scan};

impl<'a> Lowering<'a> {
    /// `subgroup_invocation_id`.
    pub(super) fn subgroup_lane(&mut self) -> Register {
        let index = self.builder.input(Input::LocalIndex);
        self.builder.binary_with(Binary::RemainderUnsigned, index, SUBGROUP_SIZE)
    }

    /// Appends an instruction in which the lanes of a subgroup see each other.
    fn across_subgroup(&mut self, instruction: Instruction) -> Register {
        self.uses_subgroups = true;
        self.builder.run(instruction)
    }

    /// The active lanes in which `predicate` holds, or all of them.
    fn ballot_word(&mut self, predicate: Option<Register>) -> Register {
        let predicate = predicate.unwrap_or_else(|| self.builder.constant(1));
        self.across_subgroup(Instruction::Ballot { result: Register::default(), predicate })
    }

    pub(super) fn ballot(
        &mut self,
        frame: &mut Frame<'a>,
        predicate: Option<Handle<Expression>>,
    ) -> Result<Scalars, Error> {
        let predicate = predicate.map(|predicate| self.scalar(frame, predicate)).transpose()?;
        let zero = self.builder.constant(0);
        Ok([self.ballot_word(predicate), zero, zero, zero].into())
    }

    pub(super) fn find_in_ballot(
        &mut self,
        frame: &mut Frame<'a>,
        order: BallotFindBitOrder,
        ballot: Handle<Expression>,
    ) -> Result<Register, Error> {
        let word = self.scalar(frame, ballot)?;
        Ok(match order {
            BallotFindBitOrder::Lsb => self.builder.lowest_bit(word),
            BallotFindBitOrder::Msb => self.builder.highest_bit(word),
        })
    }

    /// `argument` in the lane that `mode` names.
    pub(super) fn shuffle(
        &mut self,
        frame: &mut Frame<'a>,
        mode: GatherMode,
        argument: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        let own = self.subgroup_lane();
        let mut relative = |operator, operand| -> Result<Register, Error> {
            let operand = self.scalar(frame, operand)?;
            Ok(self.builder.binary(operator, own, operand))
        };
        let lane = match mode {
            GatherMode::ShuffleDown(delta) => relative(Binary::Add, delta)?,
            GatherMode::ShuffleUp(delta) => relative(Binary::Subtract, delta)?,
            GatherMode::ShuffleXor(mask) => relative(Binary::Xor, mask)?,
            GatherMode::Broadcast(lane) | GatherMode::Shuffle(lane) => self.scalar(frame, lane)?,
            GatherMode::BroadcastFirst => {
                let active = self.ballot_word(None);
                self.builder.lowest_bit(active)
            }
            GatherMode::QuadBroadcast(corner) => {
                let corner = self.scalar(frame, corner)?;
                let quad = self.builder.binary_with(Binary::And, own, !3);
                self.builder.binary(Binary::Add, quad, corner)
            }
            GatherMode::QuadSwap(direction) => {
                let mask = match direction {
                    Direction::X => 1,
                    Direction::Y => 2,
                    Direction::Diagonal => 3,
                };
                self.builder.binary_with(Binary::Xor, own, mask)
            }
        };

        let values = self.scalars(frame, argument)?;
        let result = Register::default();
        let shuffle = |&value| self.across_subgroup(Instruction::Shuffle { result, value, lane });
        Ok(values.iter().map(shuffle).collect())
    }

    /// A reduction or a prefix scan. One of `f16` values is rounded once, at its end.
    pub(super) fn scan(
        &mut self,
        frame: &mut Frame<'a>,
        operation: SubgroupOperation,
        collective: CollectiveOperation,
        argument: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        use Binary::*;
        let number = self.number(frame, argument)?;
        let operator = match operation {
            SubgroupOperation::All | SubgroupOperation::And => And,
            SubgroupOperation::Any | SubgroupOperation::Or => Or,
            SubgroupOperation::Xor => Xor,
            SubgroupOperation::Add => number.choose(Add, Add, AddFloat),
            SubgroupOperation::Mul => number.choose(Multiply, Multiply, MultiplyFloat),
            SubgroupOperation::Min => number.choose(MinUnsigned, MinSigned, MinFloat),
            SubgroupOperation::Max => number.choose(MaxUnsigned, MaxSigned, MaxFloat),
        };
        let scan = match (collective, operator) {
            (CollectiveOperation::Reduce, _) => Scan::All,
            (CollectiveOperation::InclusiveScan, _) => Scan::Inclusive,
            // Only sums and products have an exclusive scan.
            (CollectiveOperation::ExclusiveScan, Multiply) => Scan::Exclusive { identity: 1 },
            (CollectiveOperation::ExclusiveScan, MultiplyFloat) => {
                Scan::Exclusive { identity: 1.0_f32.to_bits() }
            }
            (CollectiveOperation::ExclusiveScan, _) => Scan::Exclusive { identity: 0 },
        };

        let values = self.scalars(frame, argument)?;
        let result = Register::default();
        let combine = |&value| {
            self.builder.site.is_half = number == Number::Half;
            let combined =
                self.across_subgroup(Instruction::Scan { operator, scan, result, value });
            self.builder.site.is_half = false;
            self.builder.on(number).rounded(combined)
        };
        Ok(values.iter().map(combine).collect())
    }
}
