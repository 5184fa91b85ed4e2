//! Expressions.

use naga::{Expression, Handle, Literal, TypeInner};

use super::arithmetic::Number;
use super::flow::Scalars;
use super::layout::{Elements, Layout};
use super::pointer::Pointer;
use super::{Frame, Lowering, Value, malformed, unsupported};
use crate::Error;
use crate::math::half;
use crate::program::{AtomicOperator, Register};

impl<'a> Lowering<'a> {
    /// The value of an expression. Constants, arguments and variables are evaluated at their first
    /// use, and the rest where a statement says.
    pub(super) fn value(
        &mut self,
        frame: &mut Frame<'a>,
        handle: Handle<Expression>,
    ) -> Result<Value, Error> {
        if let Some(value) = &frame.values[handle.index()] {
            return Ok(value.clone());
        }
        let value = self.nested(|lowering| lowering.expression(frame, handle))?;
        frame.values[handle.index()] = Some(value.clone());
        Ok(value)
    }

    pub(super) fn scalars(
        &mut self,
        frame: &mut Frame<'a>,
        handle: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        match self.value(frame, handle)? {
            Value::Scalars(scalars) => Ok(scalars),
            _ => Err(malformed("an operand is not a value")),
        }
    }

    pub(super) fn scalar(
        &mut self,
        frame: &mut Frame<'a>,
        handle: Handle<Expression>,
    ) -> Result<Register, Error> {
        let scalars = self.scalars(frame, handle)?;
        scalars.first().copied().ok_or_else(|| malformed("an operand is empty"))
    }

    pub(super) fn pointer(
        &mut self,
        frame: &mut Frame<'a>,
        handle: Handle<Expression>,
    ) -> Result<Pointer, Error> {
        match self.value(frame, handle)? {
            Value::Pointer(pointer) => Ok(pointer),
            _ => Err(malformed("an operand is not a pointer")),
        }
    }

    pub(super) fn type_of(&self, frame: &Frame<'a>, handle: Handle<Expression>) -> &'a TypeInner {
        frame.info[handle].ty.inner_with(&self.module.types)
    }

    /// The type of the components of a scalar, vector or matrix.
    pub(super) fn number(
        &self,
        frame: &Frame<'a>,
        handle: Handle<Expression>,
    ) -> Result<Number, Error> {
        let scalar = self.type_of(frame, handle).scalar();
        Number::of(scalar.ok_or_else(|| malformed("an operand is not a number"))?)
    }

    /// The type that a pointer leads to.
    pub(super) fn pointee(
        &self,
        frame: &Frame<'a>,
        pointer: Handle<Expression>,
    ) -> Result<TypeInner, Error> {
        let base = self.type_of(frame, pointer).pointer_base_type();
        let base = base.ok_or_else(|| malformed("an operand is not a pointer"))?;
        Ok(base.inner_with(&self.module.types).clone())
    }

    /// Evaluates an expression here.
    pub(super) fn expression(
        &mut self,
        frame: &mut Frame<'a>,
        handle: Handle<Expression>,
    ) -> Result<Value, Error> {
        let expression = &frame.function.expressions[handle];
        let ty = self.type_of(frame, handle);
        if let Some(scalar) = ty.scalar() {
            Number::of(scalar)?;
        }

        let scalars = match *expression {
            Expression::FunctionArgument(index) => {
                return Ok(frame.arguments[index as usize].clone());
            }
            Expression::LocalVariable(local) => {
                return Ok(Value::Pointer(frame.locals[local.index()]));
            }
            Expression::GlobalVariable(global) => {
                return Ok(self.globals.get(&global).cloned().unwrap_or(Value::Unused));
            }
            Expression::Access { base, index } => {
                let index = self.scalar(frame, index)?;
                return self.access(frame, base, index);
            }
            Expression::AccessIndex { base, index } => {
                let index = self.builder.constant(index);
                return self.access(frame, base, index);
            }

            Expression::Literal(literal) => [self.literal(literal)?].into(),
            Expression::Constant(constant) => {
                self.global_expression(self.module.constants[constant].init)?
            }
            Expression::ZeroValue(_) => self.zeros(ty)?,
            Expression::Compose { ref components, .. } => {
                let mut scalars = Vec::with_capacity(self.types.scalar_count(ty)? as usize);
                for &component in components {
                    scalars.extend_from_slice(&self.scalars(frame, component)?);
                }
                scalars.into()
            }
            Expression::Splat { size, value } => {
                vec![self.scalar(frame, value)?; size as usize].into()
            }
            Expression::Swizzle { size, vector, pattern } => {
                let vector = self.scalars(frame, vector)?;
                pattern[..size as usize]
                    .iter()
                    .map(|&component| vector[component as usize])
                    .collect()
            }

            Expression::Load { pointer } => {
                let pointee = self.pointee(frame, pointer)?;
                let pointer = self.pointer(frame, pointer)?;
                if let TypeInner::Atomic(_) = pointee {
                    let unused = self.builder.constant(0);
                    [self.atomic(AtomicOperator::Load, pointer, unused, None)?].into()
                } else {
                    self.load(pointer, &pointee)?
                }
            }
            Expression::ArrayLength(array) => {
                let elements = self.elements(&self.pointee(frame, array)?, Layout::Host)?;
                let array = self.pointer(frame, array)?;
                [self.array_length(array, elements.stride)?].into()
            }

            Expression::Unary { op, expr } => self.unary(frame, op, expr)?,
            Expression::Binary { op, left, right } => self.binary(frame, op, left, right)?,
            Expression::Select { condition, accept, reject } => {
                self.select(frame, condition, accept, reject)?
            }
            Expression::Relational { fun, argument } => self.relational(frame, fun, argument)?,
            Expression::As { expr, target } => self.convert(frame, expr, Number::of(target)?)?,
            Expression::Bitcast { expr, .. } => {
                self.bitcast(frame, expr, self.number(frame, handle)?)?
            }
            Expression::Derivative { axis, ctrl, expr } => {
                let scalars = self.scalars(frame, expr)?;
                scalars.iter().map(|&value| self.derivative(value, axis, ctrl)).collect()
            }
            Expression::Math { fun, arg, arg1, arg2, arg3 } => {
                self.built_in_function(frame, fun, [Some(arg), arg1, arg2, arg3])?
            }

            Expression::ImageLoad { .. }
            | Expression::ImageSample { .. }
            | Expression::ImageQuery { .. } => {
                self.texture_function(frame, expression, self.types.scalar_count(ty)? as usize)?
            }
            _ => return Err(unsupported(expression)),
        };
        self.spend(scalars.len())?;
        Ok(Value::Scalars(scalars))
    }

    /// A member, element, column or component of a value, or a pointer to one.
    fn access(
        &mut self,
        frame: &mut Frame<'a>,
        base: Handle<Expression>,
        index: Register,
    ) -> Result<Value, Error> {
        let scalars = match self.value(frame, base)? {
            Value::Scalars(scalars) => scalars,
            Value::Pointer(pointer) => {
                let pointee = self.pointee(frame, base)?;
                return Ok(Value::Pointer(self.narrow(pointer, &pointee, index)?));
            }
            Value::Unused => return Ok(Value::Unused),
            Value::Texture(_) | Value::Sampler(_) => return Err(malformed("a handle is indexed")),
        };

        let ty = self.type_of(frame, base);
        let fixed_index = self.builder.bits_of(index).map(|index| index as usize);
        if let (TypeInner::Struct { members, .. }, Some(member)) = (ty, fixed_index) {
            let first = self.types.member_offset(members, member, Layout::Scalars) as usize;
            let count = self.types.scalar_count(self.types.inner(members[member].ty))? as usize;
            return Ok(Value::Scalars(scalars[first..first + count].into()));
        }

        let stride = self.elements(ty, Layout::Scalars)?.stride as usize;
        if let Some(element) = fixed_index.and_then(|index| scalars.chunks(stride).nth(index)) {
            return Ok(Value::Scalars(element.into()));
        }
        self.spend(scalars.len())?;
        let count = self.builder.constant((scalars.len() / stride.max(1)) as u32);
        let index = self.redirect(index, count);
        let pick = |part: usize| {
            let options = scalars.iter().skip(part).step_by(stride).copied().collect();
            self.builder.pick(index, options)
        };
        Ok(Value::Scalars((0..stride).map(pick).collect()))
    }

    fn elements(&self, ty: &TypeInner, layout: Layout) -> Result<Elements, Error> {
        self.types.elements(ty, layout).ok_or_else(|| malformed("a scalar is indexed"))
    }

    fn literal(&mut self, literal: Literal) -> Result<Register, Error> {
        Number::of(literal.scalar())?;
        Ok(self.builder.constant(match literal {
            Literal::Bool(value) => value.into(),
            Literal::U32(value) => value,
            Literal::I32(value) => value as u32,
            Literal::I16(value) => i32::from(value) as u32,
            Literal::F32(value) => value.to_bits(),
            Literal::F16(value) => half::widen(value.to_bits().into()),
            other => return Err(unsupported(&other)),
        }))
    }

    /// The value of a constant expression of the module, which naga has evaluated.
    pub(super) fn global_expression(
        &mut self,
        handle: Handle<Expression>,
    ) -> Result<Scalars, Error> {
        if let Some(scalars) = self.global_expressions.get(&handle) {
            return Ok(scalars.clone());
        }
        let module = self.module;
        let mut part = |part| self.nested(|lowering| lowering.global_expression(part));
        let scalars: Scalars = match module.global_expressions[handle] {
            Expression::Constant(constant) => part(module.constants[constant].init)?,
            Expression::Splat { size, value } => part(value)?.repeat(size as usize).into(),
            Expression::Compose { ty, ref components } => {
                let mut scalars = Vec::new();
                self.types.scalar_count(self.types.inner(ty))?;
                for &component in components {
                    let part = self.nested(|lowering| lowering.global_expression(component))?;
                    scalars.extend_from_slice(&part);
                }
                scalars.into()
            }
            Expression::Literal(literal) => [self.literal(literal)?].into(),
            Expression::ZeroValue(ty) => self.zeros(self.types.inner(ty))?,
            ref other => return Err(unsupported(other)),
        };
        self.spend(scalars.len())?;
        self.global_expressions.insert(handle, scalars.clone());
        Ok(scalars)
    }
}
