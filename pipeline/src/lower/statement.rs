//! Blocks and statements.

use naga::{
    AtomicFunction, Barrier, BinaryOperator, Block, Expression, Handle, Statement, TypeInner,
};

use super::arithmetic::Number;
use super::flow::{Scalars, Target};
use super::pointer::Pointer;
use super::{Frame, Lowering, Value, malformed, unsupported};
use crate::Error;
use crate::program::{
    Atomic, AtomicOperator, Binary, Instruction, OUT_OF_BOUNDS, Origin, Register, Sharing, Spaces,
};

impl<'a> Lowering<'a> {
    /// Lowers as much of a block as any lane can reach.
    pub(super) fn block(&mut self, frame: &mut Frame<'a>, block: &'a Block) -> Result<(), Error> {
        self.nested(|lowering| {
            for (statement, &span) in block.span_iter() {
                if !lowering.flow.is_reachable {
                    break;
                }
                lowering.spend(1)?;
                lowering.builder.site.span = span;
                lowering.statement(frame, statement)?;
            }
            Ok(())
        })
    }

    fn statement(&mut self, frame: &mut Frame<'a>, statement: &'a Statement) -> Result<(), Error> {
        match *statement {
            Statement::Emit(ref expressions) => {
                for expression in expressions.clone() {
                    self.builder.site.span = frame.function.expressions.get_span(expression);
                    self.builder.site.origin = origin_of(&frame.function.expressions[expression]);
                    frame.values[expression.index()] = Some(self.expression(frame, expression)?);
                }
                self.builder.site.origin = Origin::FixedFunction;
            }
            Statement::Block(ref block) => self.block(frame, block)?,
            Statement::If { condition, ref accept, ref reject } => {
                let condition = self.scalar(frame, condition)?;
                self.branch(frame, condition, accept, reject)?;
            }
            Statement::Switch { selector, ref cases } => {
                let selector = self.scalar(frame, selector)?;
                self.switch(frame, selector, cases)?;
            }
            Statement::Loop { ref body, ref continuing, break_if } => {
                self.repeat(frame, body, continuing, break_if)?;
            }
            Statement::Break => self.leave(frame.break_target)?,
            Statement::Continue => self.leave(frame.continue_target)?,
            Statement::Return { value } => {
                if let Some(value) = value {
                    self.flow.variables[frame.result] = self.scalars(frame, value)?;
                    self.note_return();
                }
                self.leave(Some(frame.return_target))?;
            }
            Statement::Kill => self.discard()?,
            Statement::Call { function, ref arguments, result } => {
                let returned = self.call(frame, function, arguments)?;
                frame.define(result, returned);
            }

            Statement::Store { pointer, value } => {
                let ty = self.pointee(frame, pointer)?;
                let pointer = self.pointer(frame, pointer)?;
                let scalars = self.scalars(frame, value)?;
                match ty {
                    TypeInner::Atomic(_) => {
                        self.atomic(AtomicOperator::Exchange, pointer, scalars[0], None)?;
                    }
                    _ => self.store(pointer, &ty, &scalars)?,
                }
            }
            Statement::Atomic { pointer, fun, value, result } => {
                let returned = self.read_modify_write(frame, pointer, fun, value)?;
                frame.define(result, returned);
            }
            Statement::ControlBarrier(spaces) | Statement::MemoryBarrier(spaces) => {
                self.barrier(spaces);
            }
            Statement::WorkGroupUniformLoad { pointer, result } => {
                let ty = self.pointee(frame, pointer)?;
                let pointer = self.pointer(frame, pointer)?;
                self.barrier(Barrier::WORK_GROUP);
                let loaded = self.load(pointer, &ty)?;
                self.barrier(Barrier::WORK_GROUP);
                frame.define(Some(result), loaded);
            }
            Statement::ImageStore { image, coordinate, array_index, value } => {
                self.store_texel(frame, image, coordinate, array_index, value)?;
            }

            Statement::SubgroupBallot { result, predicate } => {
                let ballot = self.ballot(frame, predicate)?;
                frame.define(Some(result), ballot);
            }
            Statement::SubgroupBallotFindBit { order, argument, result } => {
                let lane = self.find_in_ballot(frame, order, argument)?;
                frame.define(Some(result), [lane].into());
            }
            Statement::SubgroupGather { mode, argument, result } => {
                let gathered = self.shuffle(frame, mode, argument)?;
                frame.define(Some(result), gathered);
            }
            Statement::SubgroupCollectiveOperation { op, collective_op, argument, result } => {
                let combined = self.scan(frame, op, collective_op, argument)?;
                frame.define(Some(result), combined);
            }
            _ => return Err(unsupported(statement)),
        }
        Ok(())
    }

    fn leave(&mut self, target: Option<Target>) -> Result<(), Error> {
        let target = target.ok_or_else(|| malformed("a jump has nowhere to go"))?;
        self.flow.jump(&mut self.builder, target, None);
        Ok(())
    }

    fn barrier(&mut self, spaces: Barrier) {
        self.builder.push(Instruction::Barrier(Spaces {
            workgroup: spaces.contains(Barrier::WORK_GROUP),
            storage: spaces.contains(Barrier::STORAGE),
            texture: spaces.contains(Barrier::TEXTURE),
        }));
    }

    /// One of the atomic built-in functions that take a value.
    fn read_modify_write(
        &mut self,
        frame: &mut Frame<'a>,
        pointer: Handle<Expression>,
        function: AtomicFunction,
        value: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        let number = self.number(frame, value)?;
        if number.is_float() {
            return Err(Error::Unsupported("atomic floats".into()));
        }
        let is_signed = number == Number::Signed;
        let pointer = self.pointer(frame, pointer)?;
        let mut value = self.scalar(frame, value)?;

        let operator = match function {
            AtomicFunction::Add => AtomicOperator::Add,
            AtomicFunction::Subtract => {
                value = self.builder.on(number).negate(value);
                AtomicOperator::Add
            }
            AtomicFunction::And => AtomicOperator::And,
            AtomicFunction::InclusiveOr => AtomicOperator::Or,
            AtomicFunction::ExclusiveOr => AtomicOperator::Xor,
            AtomicFunction::Min if is_signed => AtomicOperator::MinSigned,
            AtomicFunction::Min => AtomicOperator::MinUnsigned,
            AtomicFunction::Max if is_signed => AtomicOperator::MaxSigned,
            AtomicFunction::Max => AtomicOperator::MaxUnsigned,
            AtomicFunction::Exchange { compare: None } => AtomicOperator::Exchange,
            AtomicFunction::Exchange { compare: Some(expected) } => {
                let expected = self.scalar(frame, expected)?;
                let operator = AtomicOperator::CompareExchange;
                let old = self.atomic(operator, pointer, value, Some(expected))?;
                let is_exchanged = self.builder.binary(Binary::Equal, old, expected);
                return Ok([old, is_exchanged].into());
            }
        };
        Ok([self.atomic(operator, pointer, value, None)?].into())
    }

    /// Appends an atomic operation, and returns the word that was there.
    pub(super) fn atomic(
        &mut self,
        operator: AtomicOperator,
        pointer: Pointer,
        value: Register,
        expected: Option<Register>,
    ) -> Result<Register, Error> {
        let mut address = pointer.address()?;
        if operator != AtomicOperator::Load {
            address.base = self.unless_helper(address.base, OUT_OF_BOUNDS);
        }
        let atomic = Atomic {
            operator,
            address,
            value,
            expected: expected.unwrap_or(value),
            result: Some(Register::default()),
            sharing: Sharing::Exclusive,
        };
        Ok(self.builder.run(Instruction::Atomic(Box::new(atomic))))
    }
}

impl Frame<'_> {
    /// Gives the result of a statement its value.
    fn define(&mut self, result: Option<Handle<Expression>>, scalars: Scalars) {
        if let Some(result) = result {
            self.values[result.index()] = Some(Value::Scalars(scalars));
        }
    }
}

fn origin_of(expression: &Expression) -> Origin {
    match expression {
        Expression::Binary { op: BinaryOperator::Modulo, .. }
        | Expression::Math { .. }
        | Expression::Derivative { .. } => Origin::Formula,
        Expression::ImageSample { .. } => Origin::FixedFunction,
        _ => Origin::Operator,
    }
}
