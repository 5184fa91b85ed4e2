//! WGSL's operators and conversions, on scalars, vectors and matrices.

use naga::{BinaryOperator, Expression, Handle, RelationalFunction, TypeInner, UnaryOperator};

use super::arithmetic::{Arithmetic, Number};
use super::flow::Scalars;
use super::{Frame, Lowering};
use crate::Error;
use crate::program::{Binary, Register, Unary};

/// The component at `index` of a vector. A scalar stands for a vector of any size.
pub(super) fn component(scalars: &[Register], index: usize) -> Register {
    scalars[index.min(scalars.len() - 1)]
}

impl<'a> Lowering<'a> {
    pub(super) fn unary(
        &mut self,
        frame: &mut Frame<'a>,
        operator: UnaryOperator,
        operand: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        let number = self.number(frame, operand)?;
        let scalars = self.scalars(frame, operand)?;
        let apply = |&scalar: &Register| match operator {
            UnaryOperator::Negate => self.builder.on(number).negate(scalar),
            UnaryOperator::LogicalNot => self.builder.binary_with(Binary::Xor, scalar, 1),
            UnaryOperator::BitwiseNot => self.builder.binary_with(Binary::Xor, scalar, !0),
        };
        Ok(scalars.iter().map(apply).collect())
    }

    pub(super) fn binary(
        &mut self,
        frame: &mut Frame<'a>,
        operator: BinaryOperator,
        left: Handle<Expression>,
        right: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        let number = self.number(frame, left)?;
        let types = (self.type_of(frame, left), self.type_of(frame, right));
        let left = self.scalars(frame, left)?;
        let right = self.scalars(frame, right)?;
        let mut arithmetic = self.builder.on(number);

        // A product with a matrix. A vector is a row on its left, and a column on its right.
        let left_rows = match types {
            _ if operator != BinaryOperator::Multiply => None,
            (
                &TypeInner::Matrix { rows, .. },
                TypeInner::Matrix { .. } | TypeInner::Vector { .. },
            ) => Some(rows as usize),
            (TypeInner::Vector { .. }, TypeInner::Matrix { .. }) => Some(1),
            _ => None,
        };
        if let Some(rows) = left_rows {
            return Ok(matrix_product(&mut arithmetic, &left, rows, &right));
        }

        let apply = |index| {
            scalar_binary(
                &mut arithmetic,
                operator,
                component(&left, index),
                component(&right, index),
            )
        };
        Ok((0..left.len().max(right.len())).map(apply).collect())
    }

    pub(super) fn select(
        &mut self,
        frame: &mut Frame<'a>,
        condition: Handle<Expression>,
        accept: Handle<Expression>,
        reject: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        let condition = self.scalars(frame, condition)?;
        let accept = self.scalars(frame, accept)?;
        let reject = self.scalars(frame, reject)?;
        let select =
            |index| self.builder.select(component(&condition, index), accept[index], reject[index]);
        Ok((0..accept.len()).map(select).collect())
    }

    pub(super) fn relational(
        &mut self,
        frame: &mut Frame<'a>,
        function: RelationalFunction,
        argument: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        let scalars = self.scalars(frame, argument)?;
        let scalars = scalars.iter().copied();
        let builder = &mut self.builder;
        Ok(match function {
            RelationalFunction::All => scalars
                .reduce(|all, next| builder.binary(Binary::And, all, next))
                .into_iter()
                .collect(),
            RelationalFunction::Any => scalars
                .reduce(|any, next| builder.binary(Binary::Or, any, next))
                .into_iter()
                .collect(),
            RelationalFunction::IsNan => {
                scalars.map(|value| builder.binary(Binary::NotEqualFloat, value, value)).collect()
            }
            RelationalFunction::IsInf => {
                let is_infinite = |value| {
                    let magnitude = builder.unary(Unary::AbsFloat, value);
                    builder.binary_with(Binary::EqualFloat, magnitude, f32::INFINITY.to_bits())
                };
                scalars.map(is_infinite).collect()
            }
        })
    }

    pub(super) fn convert(
        &mut self,
        frame: &mut Frame<'a>,
        operand: Handle<Expression>,
        target: Number,
    ) -> Result<Scalars, Error> {
        let number = self.number(frame, operand)?;
        let scalars = self.scalars(frame, operand)?;
        Ok(scalars.iter().map(|&scalar| self.builder.on(number).convert(scalar, target)).collect())
    }

    /// Only an `f16` is held as other bits than its own. Two of them make a word.
    pub(super) fn bitcast(
        &mut self,
        frame: &mut Frame<'a>,
        operand: Handle<Expression>,
        target: Number,
    ) -> Result<Scalars, Error> {
        let source = self.number(frame, operand)?;
        let scalars = self.scalars(frame, operand)?;
        let builder = &mut self.builder;
        Ok(match (source == Number::Half, target == Number::Half) {
            (true, false) => scalars.chunks(2).map(|halves| builder.pack_halves(halves)).collect(),
            (false, true) => scalars.iter().flat_map(|&word| builder.unpack_halves(word)).collect(),
            _ => scalars,
        })
    }
}

/// The product of two matrices, given by columns, of which the left has so many `rows`.
fn matrix_product(
    arithmetic: &mut Arithmetic,
    left: &[Register],
    rows: usize,
    right: &[Register],
) -> Scalars {
    let mut product = Vec::new();
    for column in right.chunks(left.len() / rows) {
        for row in 0..rows {
            let row: Vec<Register> = left.iter().skip(row).step_by(rows).copied().collect();
            product.push(arithmetic.dot(&row, column));
        }
    }
    product.into()
}

fn scalar_binary(
    arithmetic: &mut Arithmetic,
    operator: BinaryOperator,
    left: Register,
    right: Register,
) -> Register {
    use BinaryOperator::*;
    match operator {
        Add => arithmetic.add(left, right),
        Subtract => arithmetic.subtract(left, right),
        Multiply => arithmetic.multiply(left, right),
        Divide => arithmetic.divide(left, right),
        Modulo => arithmetic.remainder(left, right),
        Equal => arithmetic.equal(left, right),
        NotEqual => arithmetic.not_equal(left, right),
        Less => arithmetic.less(left, right),
        LessEqual => arithmetic.less_equal(left, right),
        Greater => arithmetic.less(right, left),
        GreaterEqual => arithmetic.less_equal(right, left),
        // naga has already made branches of the operators that short-circuit.
        And | LogicalAnd => arithmetic.binary(Binary::And, left, right),
        InclusiveOr | LogicalOr => arithmetic.binary(Binary::Or, left, right),
        ExclusiveOr => arithmetic.binary(Binary::Xor, left, right),
        ShiftLeft => arithmetic.binary(Binary::ShiftLeft, left, right),
        ShiftRight if arithmetic.number == Number::Signed => {
            arithmetic.binary(Binary::ShiftRightSigned, left, right)
        }
        ShiftRight => arithmetic.binary(Binary::ShiftRightUnsigned, left, right),
    }
}
