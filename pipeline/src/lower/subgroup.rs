//! Subgroup and quad operations. A quad is four consecutive lanes, as two rows of two.

use naga::{
    BallotFindBitOrder, CollectiveOperation, Direction, Expression, GatherMode, Handle,
    SubgroupOperation,
};

use super::arithmetic::Number;
use super::flow::Scalars;
use super::operator::component;
use super::{Frame, Lowering};
use crate::Error;
use crate::program::{Binary, Input, Instruction, Register, Scan};

impl<'a> Lowering<'a> {
    /// `subgroup_invocation_id`.
    pub(super) fn subgroup_lane(&mut self) -> Register {
        let index = self.builder.input(Input::LocalIndex);
        self.builder.binary_with(Binary::RemainderUnsigned, index, self.options.subgroup_size)
    }

    /// Appends an instruction in which the lanes of a subgroup see each other.
    fn across_subgroup(&mut self, instruction: Instruction) -> Register {
        self.uses_subgroups = true;
        self.builder.run(instruction)
    }

    /// A bit for each active lane in which `predicate` holds, or for all of them: lanes 0 to 31,
    /// and then lanes 32 to 63.
    fn ballot_words(&mut self, predicate: Option<Register>) -> [Register; 2] {
        let predicate = predicate.unwrap_or_else(|| self.builder.constant(1));
        let result = Register::default();
        let zero = self.builder.constant(0);
        if self.options.subgroup_size <= u32::BITS {
            return [self.across_subgroup(Instruction::Ballot { result, predicate }), zero];
        }

        // The instruction gives one word. For two, each lane's bit is combined with the others'.
        let lane = self.subgroup_lane();
        let bit = self.builder.binary(Binary::ShiftLeft, predicate, lane);
        let is_low = self.builder.binary_with(Binary::LessUnsigned, lane, u32::BITS);
        let low = self.builder.select(is_low, bit, zero);
        let high = self.builder.select(is_low, zero, bit);
        [low, high].map(|value| {
            let operator = Binary::Or;
            self.across_subgroup(Instruction::Scan { operator, scan: Scan::All, result, value })
        })
    }

    /// The lowest or the highest lane of a ballot, or −1 if it has none.
    fn find_lane(&mut self, order: BallotFindBitOrder, [low, high]: [Register; 2]) -> Register {
        let builder = &mut self.builder;
        let [in_low, in_high] = [low, high].map(|word| match order {
            BallotFindBitOrder::Lsb => builder.lowest_bit(word),
            BallotFindBitOrder::Msb => builder.highest_bit(word),
        });
        if self.options.subgroup_size <= u32::BITS {
            return in_low;
        }

        // Setting the bit of 32 leaves −1 as it is.
        let in_high = builder.binary_with(Binary::Or, in_high, u32::BITS);
        let is_in_low = match order {
            BallotFindBitOrder::Lsb => builder.binary_with(Binary::NotEqual, low, 0),
            BallotFindBitOrder::Msb => builder.binary_with(Binary::Equal, high, 0),
        };
        builder.select(is_in_low, in_low, in_high)
    }

    pub(super) fn ballot(
        &mut self,
        frame: &mut Frame<'a>,
        predicate: Option<Handle<Expression>>,
    ) -> Result<Scalars, Error> {
        let predicate = predicate.map(|predicate| self.scalar(frame, predicate)).transpose()?;
        let zero = self.builder.constant(0);
        let [low, high] = self.ballot_words(predicate);
        Ok([low, high, zero, zero].into())
    }

    pub(super) fn find_in_ballot(
        &mut self,
        frame: &mut Frame<'a>,
        order: BallotFindBitOrder,
        ballot: Handle<Expression>,
    ) -> Result<Register, Error> {
        let words = self.scalars(frame, ballot)?;
        Ok(self.find_lane(order, [component(&words, 0), component(&words, 1)]))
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
                let active = self.ballot_words(None);
                self.find_lane(BallotFindBitOrder::Lsb, active)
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
