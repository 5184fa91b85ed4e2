//! Arithmetic on one type of scalar, in which the formulas of the built-in functions are written.

use naga::{Scalar, ScalarKind};

use super::builder::Builder;
use crate::Error;
use crate::math::half;
use crate::program::{Binary, Register, Role, Unary};

/// A scalar type of WGSL.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Number {
    Bool,
    Unsigned,
    Signed,
    Float,
    Half,
}

impl Number {
    pub(super) fn of(scalar: Scalar) -> Result<Self, Error> {
        match (scalar.kind, scalar.width) {
            (ScalarKind::Bool, _) => Ok(Self::Bool),
            (ScalarKind::Uint, 4) => Ok(Self::Unsigned),
            // naga narrows the exponent that `frexp` gives for an `f16`. In WGSL it is an `i32`.
            (ScalarKind::Sint, 2 | 4) => Ok(Self::Signed),
            (ScalarKind::Float, 4) => Ok(Self::Float),
            (ScalarKind::Float, 2) => Ok(Self::Half),
            (ScalarKind::Float, _) => Err(Error::Unsupported("64-bit floats".into())),
            (_, bytes) => Err(Error::Unsupported(format!("{}-bit integers", 8 * bytes))),
        }
    }

    pub(super) fn is_float(self) -> bool {
        matches!(self, Self::Float | Self::Half)
    }

    /// The operator for this type, out of those for unsigned integers, signed integers and floats.
    pub(super) fn choose(self, unsigned: Binary, signed: Binary, float: Binary) -> Binary {
        match self {
            Self::Bool | Self::Unsigned => unsigned,
            Self::Signed => signed,
            Self::Float | Self::Half => float,
        }
    }
}

/// Appends operations on scalars of one type.
pub(super) struct Arithmetic<'a> {
    pub(super) builder: &'a mut Builder,
    pub(super) number: Number,
}

impl Builder {
    /// Arithmetic on scalars of the type `number`.
    pub(super) fn on(&mut self, number: Number) -> Arithmetic<'_> {
        Arithmetic { builder: self, number }
    }
}

impl Arithmetic<'_> {
    /// The nearest constant of this type.
    pub(super) fn constant(&mut self, value: f32) -> Register {
        self.builder.constant(match self.number {
            Number::Float => value.to_bits(),
            Number::Half => half::widen(half::narrow(value.to_bits())),
            Number::Bool | Number::Unsigned | Number::Signed => value as i32 as u32,
        })
    }

    /// Rounds what was computed as an `f32` to this type.
    pub(super) fn rounded(&mut self, value: Register) -> Register {
        match self.number {
            Number::Half => self.builder.unary(Unary::RoundToHalf, value),
            _ => value,
        }
    }

    /// A float operation whose result may need rounding.
    pub(super) fn unary(&mut self, operator: Unary, operand: Register) -> Register {
        self.operation(|builder| builder.unary(operator, operand))
    }

    /// An operation whose result may need rounding.
    pub(super) fn binary(&mut self, operator: Binary, left: Register, right: Register) -> Register {
        self.operation(|builder| builder.binary(operator, left, right))
    }

    fn operation(&mut self, append: impl FnOnce(&mut Builder) -> Register) -> Register {
        self.builder.site.is_half = self.number == Number::Half;
        let result = append(self.builder);
        let rounded = self.rounded(result);
        self.builder.site.is_half = false;
        rounded
    }

    pub(super) fn add(&mut self, left: Register, right: Register) -> Register {
        self.binary(self.number.choose(Binary::Add, Binary::Add, Binary::AddFloat), left, right)
    }

    pub(super) fn subtract(&mut self, left: Register, right: Register) -> Register {
        use Binary::{Subtract, SubtractFloat};
        self.binary(self.number.choose(Subtract, Subtract, SubtractFloat), left, right)
    }

    pub(super) fn multiply(&mut self, left: Register, right: Register) -> Register {
        use Binary::{Multiply, MultiplyFloat};
        self.binary(self.number.choose(Multiply, Multiply, MultiplyFloat), left, right)
    }

    /// The product with a constant.
    pub(super) fn scale(&mut self, value: Register, factor: f32) -> Register {
        let factor = self.constant(factor);
        self.multiply(value, factor)
    }

    pub(super) fn divide(&mut self, left: Register, right: Register) -> Register {
        use Binary::{DivideFloat, DivideSigned, DivideUnsigned};
        self.binary(self.number.choose(DivideUnsigned, DivideSigned, DivideFloat), left, right)
    }

    pub(super) fn remainder(&mut self, left: Register, right: Register) -> Register {
        match self.number {
            Number::Bool | Number::Unsigned => self.binary(Binary::RemainderUnsigned, left, right),
            Number::Signed => self.binary(Binary::RemainderSigned, left, right),
            Number::Float | Number::Half => {
                let quotient = self.divide(left, right);
                let whole = self.builder.unary(Unary::Trunc, quotient);
                let taken = self.multiply(right, whole);
                self.subtract(left, taken)
            }
        }
    }

    pub(super) fn negate(&mut self, value: Register) -> Register {
        if self.number.is_float() {
            return self.builder.unary(Unary::NegateFloat, value);
        }
        let zero = self.constant(0.0);
        self.subtract(zero, value)
    }

    pub(super) fn abs(&mut self, value: Register) -> Register {
        match self.number {
            Number::Bool | Number::Unsigned => value,
            Number::Float | Number::Half => self.builder.unary(Unary::AbsFloat, value),
            Number::Signed => {
                let negative = self.negate(value);
                self.max(value, negative)
            }
        }
    }

    pub(super) fn scalar_length(&mut self, value: Register) -> Register {
        self.builder.site.role = Role::Length;
        let length = self.unary(Unary::AbsFloat, value);
        self.builder.site.role = Role::None;
        length
    }

    pub(super) fn min(&mut self, left: Register, right: Register) -> Register {
        use Binary::{MinFloat, MinSigned, MinUnsigned};
        self.builder.binary(self.number.choose(MinUnsigned, MinSigned, MinFloat), left, right)
    }

    pub(super) fn max(&mut self, left: Register, right: Register) -> Register {
        use Binary::{MaxFloat, MaxSigned, MaxUnsigned};
        self.builder.binary(self.number.choose(MaxUnsigned, MaxSigned, MaxFloat), left, right)
    }

    pub(super) fn clamp(&mut self, value: Register, low: Register, high: Register) -> Register {
        let raised = self.max(value, low);
        self.min(raised, high)
    }

    /// [`clamp`](Self::clamp) between constants.
    pub(super) fn clamp_to(&mut self, value: Register, low: f32, high: f32) -> Register {
        let low = self.constant(low);
        let high = self.constant(high);
        self.clamp(value, low, high)
    }

    pub(super) fn equal(&mut self, left: Register, right: Register) -> Register {
        use Binary::{Equal, EqualFloat};
        self.builder.binary(self.number.choose(Equal, Equal, EqualFloat), left, right)
    }

    pub(super) fn not_equal(&mut self, left: Register, right: Register) -> Register {
        use Binary::{NotEqual, NotEqualFloat};
        self.builder.binary(self.number.choose(NotEqual, NotEqual, NotEqualFloat), left, right)
    }

    pub(super) fn less(&mut self, left: Register, right: Register) -> Register {
        use Binary::{LessFloat, LessSigned, LessUnsigned};
        self.builder.binary(self.number.choose(LessUnsigned, LessSigned, LessFloat), left, right)
    }

    pub(super) fn less_equal(&mut self, left: Register, right: Register) -> Register {
        use Binary::{LessEqualFloat, LessEqualSigned, LessEqualUnsigned};
        let operator = self.number.choose(LessEqualUnsigned, LessEqualSigned, LessEqualFloat);
        self.builder.binary(operator, left, right)
    }

    /// The sum of the products of two vectors' components, added from the first.
    pub(super) fn dot(&mut self, left: &[Register], right: &[Register]) -> Register {
        let mut sum = self.multiply(left[0], right[0]);
        for (&left, &right) in left.iter().zip(right).skip(1) {
            let product = self.multiply(left, right);
            sum = self.add(sum, product);
        }
        sum
    }

    /// `value`, of this type, as the type `target`.
    pub(super) fn convert(&mut self, value: Register, target: Number) -> Register {
        use Number::*;
        match (self.number, target) {
            (source, target) if source == target => value,
            (_, Bool) => {
                let zero = self.constant(0.0);
                self.not_equal(value, zero)
            }
            (Bool | Unsigned | Signed, Unsigned | Signed) => value,
            (Float | Half, Unsigned) => self.builder.unary(Unary::FloatToUnsigned, value),
            (Float | Half, Signed) => self.builder.unary(Unary::FloatToSigned, value),
            (Float | Half, Float | Half) => self.builder.on(target).rounded(value),
            // An integer that an `f32` rounds is beyond the range of an `f16`: none rounds twice.
            (Unsigned, Float | Half) => {
                self.builder.on(target).unary(Unary::UnsignedToFloat, value)
            }
            (Bool | Signed, Float | Half) => {
                self.builder.on(target).unary(Unary::SignedToFloat, value)
            }
        }
    }
}
