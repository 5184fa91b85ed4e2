//! The operators and built-in functions, with the types that each takes and gives.

use crate::tree::Operator::{self, Bitcast, BuiltIn, Construct, Infix, Prefix};
use crate::types::{Scalar, Type};

/// One overload of an operator.
pub struct Overload {
    /// Operators that keep their operands' bits weigh more, so that errors reach the output.
    pub weight: u32,
    pub operator: Operator,
    pub gives: Gives,
    pub takes: &'static [Takes],
}

/// The result types of an overload.
#[derive(Clone, Copy)]
pub enum Gives {
    /// Any scalar or vector.
    Any,
    /// A scalar or a vector of `i32` or `u32`.
    Integers,
    IntegerScalar,
    IntegerVector,
    /// A scalar or a vector of this.
    Of(Scalar),
    /// This scalar, at this width.
    Exactly(Scalar, u32),
}

/// The type of an operand, given the result's.
#[derive(Clone, Copy)]
pub enum Takes {
    Same,
    /// One component of the result.
    Component,
    /// This scalar, at the result's width.
    AsWide(Scalar),
    /// Integers at the result's width. All such operands have the same type.
    Integers,
    /// Any scalar, at the result's width.
    Convertible,
    /// A vector of the result. All such operands have the same width.
    Vector,
    /// This scalar, at this width.
    Exactly(Scalar, u32),
    /// A `u32` that is mostly near the range from 0 to 32.
    BitCount,
}

impl Gives {
    pub fn includes(self, ty: &Type) -> bool {
        let Some((scalar, width)) = ty.components() else { return false };
        let is_integer = matches!(scalar, Scalar::I32 | Scalar::U32);
        match self {
            Self::Any => true,
            Self::Integers => is_integer,
            Self::IntegerScalar => is_integer && width == 1,
            Self::IntegerVector => is_integer && width > 1,
            Self::Of(wanted) => scalar == wanted,
            Self::Exactly(wanted, wanted_width) => scalar == wanted && width == wanted_width,
        }
    }
}

const fn row(weight: u32, operator: Operator, gives: Gives, takes: &'static [Takes]) -> Overload {
    Overload { weight, operator, gives, takes }
}

const ONE: &[Takes] = &[Takes::Same];
const TWO: &[Takes] = &[Takes::Same, Takes::Same];
const COMPARED: &[Takes] = &[Takes::Integers, Takes::Integers];
const SHIFTED: &[Takes] = &[Takes::Same, Takes::AsWide(Scalar::U32)];
const WORD: Takes = Takes::Exactly(Scalar::U32, 1);
const BOOLEANS: Gives = Gives::Of(Scalar::Bool);
const BOOLEAN: Gives = Gives::Exactly(Scalar::Bool, 1);
const UNSIGNED: Gives = Gives::Exactly(Scalar::U32, 1);

pub static OVERLOADS: &[Overload] = &[
    // Arithmetic.
    row(14, Infix("+"), Gives::Integers, TWO),
    row(10, Infix("-"), Gives::Integers, TWO),
    row(6, Infix("*"), Gives::Integers, TWO),
    row(6, Infix("/"), Gives::Integers, TWO),
    row(4, Infix("%"), Gives::Integers, TWO),
    row(2, Infix("+"), Gives::IntegerVector, &[Takes::Component, Takes::Same]),
    row(2, Infix("-"), Gives::IntegerVector, &[Takes::Same, Takes::Component]),
    row(2, Infix("*"), Gives::IntegerVector, &[Takes::Same, Takes::Component]),
    row(1, Infix("/"), Gives::IntegerVector, &[Takes::Component, Takes::Same]),
    row(1, Infix("%"), Gives::IntegerVector, &[Takes::Same, Takes::Component]),
    row(3, Prefix("-"), Gives::Of(Scalar::I32), ONE),
    row(2, BuiltIn("abs"), Gives::Integers, ONE),
    row(2, BuiltIn("sign"), Gives::Of(Scalar::I32), ONE),
    row(2, BuiltIn("min"), Gives::Integers, TWO),
    row(2, BuiltIn("max"), Gives::Integers, TWO),
    row(2, BuiltIn("clamp"), Gives::Integers, &[Takes::Same; 3]),
    row(2, BuiltIn("dot"), Gives::IntegerScalar, &[Takes::Vector; 2]),
    // Bits.
    row(10, Infix("^"), Gives::Integers, TWO),
    row(3, Infix("&"), Gives::Any, TWO),
    row(3, Infix("|"), Gives::Any, TWO),
    row(3, Infix("<<"), Gives::Integers, SHIFTED),
    row(4, Infix(">>"), Gives::Integers, SHIFTED),
    row(2, Prefix("~"), Gives::Integers, ONE),
    row(1, BuiltIn("countOneBits"), Gives::Integers, ONE),
    row(1, BuiltIn("countLeadingZeros"), Gives::Integers, ONE),
    row(1, BuiltIn("countTrailingZeros"), Gives::Integers, ONE),
    row(2, BuiltIn("firstLeadingBit"), Gives::Integers, ONE),
    row(1, BuiltIn("firstTrailingBit"), Gives::Integers, ONE),
    row(1, BuiltIn("reverseBits"), Gives::Integers, ONE),
    row(
        3,
        BuiltIn("extractBits"),
        Gives::Integers,
        &[Takes::Same, Takes::BitCount, Takes::BitCount],
    ),
    row(
        3,
        BuiltIn("insertBits"),
        Gives::Integers,
        &[Takes::Same, Takes::Same, Takes::BitCount, Takes::BitCount],
    ),
    // Packed bytes.
    row(1, BuiltIn("dot4U8Packed"), UNSIGNED, &[WORD; 2]),
    row(2, BuiltIn("dot4I8Packed"), Gives::Exactly(Scalar::I32, 1), &[WORD; 2]),
    row(1, BuiltIn("pack4xI8"), UNSIGNED, &[Takes::Exactly(Scalar::I32, 4)]),
    row(1, BuiltIn("pack4xU8"), UNSIGNED, &[Takes::Exactly(Scalar::U32, 4)]),
    row(1, BuiltIn("pack4xI8Clamp"), UNSIGNED, &[Takes::Exactly(Scalar::I32, 4)]),
    row(1, BuiltIn("pack4xU8Clamp"), UNSIGNED, &[Takes::Exactly(Scalar::U32, 4)]),
    row(20, BuiltIn("unpack4xI8"), Gives::Exactly(Scalar::I32, 4), &[WORD]),
    row(20, BuiltIn("unpack4xU8"), Gives::Exactly(Scalar::U32, 4), &[WORD]),
    // Comparisons and logic.
    row(5, Infix("<"), BOOLEANS, COMPARED),
    row(5, Infix("<="), BOOLEANS, COMPARED),
    row(5, Infix(">"), BOOLEANS, COMPARED),
    row(5, Infix(">="), BOOLEANS, COMPARED),
    row(1, Infix("=="), BOOLEANS, COMPARED),
    row(1, Infix("!="), BOOLEANS, COMPARED),
    row(2, Infix("=="), BOOLEANS, TWO),
    row(2, Infix("!="), BOOLEANS, TWO),
    row(3, Prefix("!"), BOOLEANS, ONE),
    row(6, Infix("&&"), BOOLEAN, TWO),
    row(6, Infix("||"), BOOLEAN, TWO),
    row(2, BuiltIn("all"), BOOLEAN, &[Takes::Vector]),
    row(2, BuiltIn("any"), BOOLEAN, &[Takes::Vector]),
    // Choices and conversions.
    row(3, BuiltIn("select"), Gives::Any, &[Takes::Same, Takes::Same, Takes::AsWide(Scalar::Bool)]),
    row(
        2,
        BuiltIn("select"),
        Gives::Any,
        &[Takes::Same, Takes::Same, Takes::Exactly(Scalar::Bool, 1)],
    ),
    row(5, Construct, Gives::Any, &[Takes::Convertible]),
    row(3, Bitcast, Gives::Integers, &[Takes::Integers]),
];
