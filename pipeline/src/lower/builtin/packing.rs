//! The built-in functions that pack a vector into a word, with its first component lowest.

use naga::MathFunction;

use super::Arguments;
use super::bits::BitField;
use crate::lower::arithmetic::Number;
use crate::lower::builder::Builder;
use crate::program::{Binary, Register, Unary};

/// The result, or `None` if `function` is not one of these.
pub(super) fn apply(
    builder: &mut Builder,
    function: MathFunction,
    arguments: &Arguments,
) -> Option<Vec<Register>> {
    use MathFunction::*;
    use Number::{Signed, Unsigned};
    let [x, y, ..] = &arguments.values;
    Some(match function {
        Pack4x8unorm | Pack2x16unorm => vec![pack_normalized(builder, x, Unsigned)],
        Pack4x8snorm | Pack2x16snorm => vec![pack_normalized(builder, x, Signed)],
        Pack2x16float => vec![builder.pack_halves(x)],
        Pack4xI8 | Pack4xU8 => vec![pack(builder, x)],
        Pack4xI8Clamp => vec![pack_clamped(builder, x, Signed, -128.0, 127.0)],
        Pack4xU8Clamp => vec![pack_clamped(builder, x, Unsigned, 0.0, 255.0)],

        Unpack4x8unorm => unpack_normalized(builder, x[0], 4, Unsigned),
        Unpack4x8snorm => unpack_normalized(builder, x[0], 4, Signed),
        Unpack2x16unorm => unpack_normalized(builder, x[0], 2, Unsigned),
        Unpack2x16snorm => unpack_normalized(builder, x[0], 2, Signed),
        Unpack2x16float => builder.unpack_halves(x[0]).to_vec(),
        Unpack4xU8 => unpack(builder, x[0], 4, Unsigned),
        Unpack4xI8 => unpack(builder, x[0], 4, Signed),

        Dot4U8Packed | Dot4I8Packed => {
            let number = if function == Dot4I8Packed { Signed } else { Unsigned };
            let left = unpack(builder, x[0], 4, number);
            let right = unpack(builder, y[0], 4, number);
            vec![builder.on(number).dot(&left, &right)]
        }
        _ => return None,
    })
}

impl Builder {
    /// The word of two floats, each rounded to 16 bits.
    pub(in crate::lower) fn pack_halves(&mut self, floats: &[Register]) -> Register {
        let halves: Vec<_> =
            floats.iter().map(|&float| self.unary(Unary::NarrowHalf, float)).collect();
        pack(self, &halves)
    }

    /// The integer of the type `code` in the `width` bits of `word` from `first` up.
    pub(in crate::lower) fn unpack_field(
        &mut self,
        word: Register,
        first: u32,
        width: u32,
        code: Number,
    ) -> Register {
        let offset = self.constant(first);
        let count = self.constant(width);
        BitField::new(self, offset, count).extract(self, word, code == Number::Signed)
    }

    /// An integer of `width` bits over the last code. The least signed code gives −1, like the next.
    pub(in crate::lower) fn normalize(
        &mut self,
        integer: Register,
        width: u32,
        code: Number,
    ) -> Register {
        let mut floats = self.on(Number::Float);
        let whole = floats.unary(Unary::SignedToFloat, integer);
        let last = floats.constant(last_code(width, code));
        let value = floats.divide(whole, last);
        let least = floats.constant(-1.0);
        if code == Number::Signed { floats.max(value, least) } else { value }
    }

    /// The two 16-bit floats of a word.
    pub(in crate::lower) fn unpack_halves(&mut self, word: Register) -> [Register; 2] {
        let upper = self.binary_with(Binary::ShiftRightUnsigned, word, 16);
        [word, upper].map(|half| self.unary(Unary::WidenHalf, half))
    }
}

/// The low bits of each of `codes`, side by side.
fn pack(builder: &mut Builder, codes: &[Register]) -> Register {
    let width = 32 / codes.len() as u32;
    let mut word = builder.constant(0);
    for (place, &code) in (0..).zip(codes) {
        let low_bits = builder.binary_with(Binary::And, code, !0 >> (32 - width));
        let placed = builder.binary_with(Binary::ShiftLeft, low_bits, place * width);
        word = builder.binary(Binary::Or, word, placed);
    }
    word
}

fn pack_clamped(
    builder: &mut Builder,
    integers: &[Register],
    number: Number,
    low: f32,
    high: f32,
) -> Register {
    let clamp = |&integer: &Register| builder.on(number).clamp_to(integer, low, high);
    let codes: Vec<_> = integers.iter().map(clamp).collect();
    pack(builder, &codes)
}

/// The code that stands for 1, among those of the type `code` and of `width` bits.
fn last_code(width: u32, code: Number) -> f32 {
    let magnitude_bits = width - u32::from(code == Number::Signed);
    ((1 << magnitude_bits) - 1) as f32
}

/// Packs `floor(0.5 + last code × clamped value)` of each value.
fn pack_normalized(builder: &mut Builder, values: &[Register], code: Number) -> Register {
    let least = if code == Number::Signed { -1.0 } else { 0.0 };
    let mut floats = builder.on(Number::Float);
    let encode = |&value: &Register| {
        let clamped = floats.clamp_to(value, least, 1.0);
        let scaled = floats.scale(clamped, last_code(32 / values.len() as u32, code));
        let half = floats.constant(0.5);
        let raised = floats.add(scaled, half);
        let whole = floats.unary(Unary::Floor, raised);
        floats.convert(whole, Number::Signed)
    };
    let codes: Vec<_> = values.iter().map(encode).collect();
    pack(builder, &codes)
}

/// The `count` integers of a word.
fn unpack(builder: &mut Builder, word: Register, count: usize, code: Number) -> Vec<Register> {
    let width = 32 / count as u32;
    (0..count as u32).map(|place| builder.unpack_field(word, place * width, width, code)).collect()
}

fn unpack_normalized(
    builder: &mut Builder,
    word: Register,
    count: usize,
    code: Number,
) -> Vec<Register> {
    let codes = unpack(builder, word, count, code);
    codes.into_iter().map(|integer| builder.normalize(integer, 32 / count as u32, code)).collect()
}
