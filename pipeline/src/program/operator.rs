//! The operations on scalars. Every built-in function of WGSL is a formula over these.
//!
//! A scalar is one word. A `bool` is 0 or 1. An `f16` is held as the `f32` of the same value, and
//! is rounded after each operation: an `f32` has more than twice the digits, so rounding twice gives
//! what rounding once would.

use crate::math::Transcendental;

/// An operation on one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Copy,
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    ReverseBits,

    NegateFloat,
    AbsFloat,
    Floor,
    Ceil,
    Trunc,
    /// To the nearest whole number, with ties to even.
    Round,
    Sqrt,
    InverseSqrt,
    Transcendental(Transcendental),
    FrexpFraction,
    FrexpExponent,

    FloatToSigned,
    FloatToUnsigned,
    SignedToFloat,
    UnsignedToFloat,
    /// The nearest value that an `f16` holds.
    RoundToHalf,
    /// The float whose 16 bits are the low half of the word.
    WidenHalf,
    /// The 16 bits of the nearest `f16`.
    NarrowHalf,
}

/// An operation on two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
    ShiftLeft,
    Equal,
    NotEqual,

    DivideUnsigned,
    RemainderUnsigned,
    ShiftRightUnsigned,
    MinUnsigned,
    MaxUnsigned,
    LessUnsigned,
    LessEqualUnsigned,

    DivideSigned,
    RemainderSigned,
    ShiftRightSigned,
    MinSigned,
    MaxSigned,
    LessSigned,
    LessEqualSigned,

    AddFloat,
    SubtractFloat,
    MultiplyFloat,
    DivideFloat,
    MinFloat,
    MaxFloat,
    EqualFloat,
    NotEqualFloat,
    LessFloat,
    LessEqualFloat,
    Atan2,
    Pow,
    /// A float times 2 to the power of a signed integer.
    Ldexp,
}

/// What an atomic instruction does to its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AtomicOperator {
    Load,
    Exchange,
    CompareExchange,
    /// Subtraction adds the negative, so that it commutes with addition.
    Add,
    And,
    Or,
    Xor,
    MinUnsigned,
    MaxUnsigned,
    MinSigned,
    MaxSigned,
}

/// Which active lanes of its subgroup a lane's result combines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scan {
    All,
    Inclusive,
    /// The lanes below it. The lowest gets `identity`.
    Exclusive {
        identity: u32,
    },
}

impl Unary {
    /// Whether neither its operand nor its result is a float.
    pub(crate) fn is_integer(self) -> bool {
        use Unary::*;
        matches!(self, CountOnes | LeadingZeros | TrailingZeros | ReverseBits)
    }
}

impl Binary {
    /// Whether neither its operands nor its result is a float.
    pub(crate) fn is_integer(self) -> bool {
        use Binary::*;
        !matches!(
            self,
            AddFloat
                | SubtractFloat
                | MultiplyFloat
                | DivideFloat
                | MinFloat
                | MaxFloat
                | EqualFloat
                | NotEqualFloat
                | LessFloat
                | LessEqualFloat
                | Atan2
                | Pow
                | Ldexp
        )
    }
}
