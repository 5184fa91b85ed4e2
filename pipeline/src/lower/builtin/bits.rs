//! The built-in functions on the bits of an integer.

use naga::MathFunction;

use crate::lower::arithmetic::{Arithmetic, Number};
use crate::lower::builder::Builder;
use crate::program::{Binary, Register, Unary};

/// The result for one component, or `None` if `function` is not one of these.
pub(super) fn apply(
    arithmetic: &mut Arithmetic,
    function: MathFunction,
    [x, y, z, w]: [Register; 4],
) -> Option<Register> {
    use MathFunction::*;
    let is_signed = arithmetic.number == Number::Signed;
    let builder = &mut *arithmetic.builder;
    Some(match function {
        CountOneBits => builder.unary(Unary::CountOnes, x),
        CountLeadingZeros => builder.unary(Unary::LeadingZeros, x),
        CountTrailingZeros => builder.unary(Unary::TrailingZeros, x),
        ReverseBits => builder.unary(Unary::ReverseBits, x),
        FirstTrailingBit => builder.lowest_bit(x),
        FirstLeadingBit if is_signed => {
            // The highest bit that differs from the sign.
            let signs = builder.binary_with(Binary::ShiftRightSigned, x, 31);
            let differing = builder.binary(Binary::Xor, x, signs);
            builder.highest_bit(differing)
        }
        FirstLeadingBit => builder.highest_bit(x),
        ExtractBits => {
            let field = BitField::new(builder, y, z);
            field.extract(builder, x, is_signed)
        }
        InsertBits => {
            let field = BitField::new(builder, z, w);
            field.insert(builder, x, y)
        }
        _ => return None,
    })
}

impl Builder {
    /// The number of the lowest bit that is set, or −1.
    pub(in crate::lower) fn lowest_bit(&mut self, word: Register) -> Register {
        let zeros = self.unary(Unary::TrailingZeros, word);
        let is_empty = self.binary_with(Binary::Equal, word, 0);
        let none = self.constant(!0);
        self.select(is_empty, none, zeros)
    }

    /// The number of the highest bit that is set, or −1.
    pub(in crate::lower) fn highest_bit(&mut self, word: Register) -> Register {
        let top = self.constant(31);
        let zeros = self.unary(Unary::LeadingZeros, word);
        self.binary(Binary::Subtract, top, zeros)
    }
}

/// Consecutive bits of a word.
pub(super) struct BitField {
    offset: Register,
    /// 32 less its bits.
    unused: Register,
    is_empty: Register,
}

impl BitField {
    /// `count` bits from `offset` up, or as many of them as a word has.
    pub(super) fn new(builder: &mut Builder, offset: Register, count: Register) -> Self {
        let width = builder.constant(32);
        let offset = builder.binary(Binary::MinUnsigned, offset, width);
        let room = builder.binary(Binary::Subtract, width, offset);
        let count = builder.binary(Binary::MinUnsigned, count, room);
        Self {
            offset,
            unused: builder.binary(Binary::Subtract, width, count),
            is_empty: builder.binary_with(Binary::Equal, count, 0),
        }
    }

    pub(super) fn extract(
        &self,
        builder: &mut Builder,
        word: Register,
        is_signed: bool,
    ) -> Register {
        // Shift the field to the top, and then down, which extends its sign.
        let above = builder.binary(Binary::Subtract, self.unused, self.offset);
        let raised = builder.binary(Binary::ShiftLeft, word, above);
        let down = if is_signed { Binary::ShiftRightSigned } else { Binary::ShiftRightUnsigned };
        let field = builder.binary(down, raised, self.unused);
        let zero = builder.constant(0);
        builder.select(self.is_empty, zero, field)
    }

    fn insert(&self, builder: &mut Builder, word: Register, bits: Register) -> Register {
        let ones = builder.constant(!0);
        let low_mask = builder.binary(Binary::ShiftRightUnsigned, ones, self.unused);
        let mask = builder.binary(Binary::ShiftLeft, low_mask, self.offset);

        // Flip the bits of the field that differ.
        let placed = builder.binary(Binary::ShiftLeft, bits, self.offset);
        let differing = builder.binary(Binary::Xor, word, placed);
        let flips = builder.binary(Binary::And, differing, mask);
        let inserted = builder.binary(Binary::Xor, word, flips);
        builder.select(self.is_empty, word, inserted)
    }
}
