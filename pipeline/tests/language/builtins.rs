//! The built-in functions for which the conformance suite has no stored cases, and the choices that
//! WGSL leaves open.

use half::f16;

use crate::harness::each;

/// Checks an expression of `i`, of `word`, which is a hash of it, and of `x`, from −1.5 to 1.5.
fn check(expression: &str, expected: impl Fn(u32, u32, f32) -> u32) {
    let source = format!(
        "enable f16;
        fn f(i: u32) -> u32 {{
            let word = (i * 2654435761u) >> (i % 5u * 7u);
            let x = (f32(i) - 300.0) / 200.0;
            return {expression};
        }}"
    );
    each(&source, |i| {
        expected(i, i.wrapping_mul(2_654_435_761) >> (i % 5 * 7), (i as f32 - 300.0) / 200.0)
    });
}

#[test]
fn bits_are_counted_and_found() {
    check("countOneBits(word)", |_, word, _| word.count_ones());
    check("countLeadingZeros(word)", |_, word, _| word.leading_zeros());
    check("countTrailingZeros(word)", |_, word, _| word.trailing_zeros());
    check("reverseBits(word)", |_, word, _| word.reverse_bits());
    check("firstLeadingBit(word)", |_, word, _| word.checked_ilog2().unwrap_or(!0));
    check("u32(firstLeadingBit(~i32(word >> 1u)))", |_, word, _| {
        (word >> 1).checked_ilog2().unwrap_or(!0)
    });
    check(
        "firstTrailingBit(word)",
        |_, word, _| if word == 0 { !0 } else { word.trailing_zeros() },
    );
}

#[test]
fn a_bit_field_is_cut_to_the_word() {
    let field = |i: u32| (i % 35..i % 35 + i / 17).filter(|&bit| bit < 32);
    let extract = |i: u32, word: u32| -> u32 {
        field(i).enumerate().map(|(place, bit)| (word >> bit & 1) << place).sum()
    };
    check("extractBits(~word, i % 35u, i / 17u)", |i, word, _| extract(i, !word));
    check("u32(extractBits(i32(~word), i % 35u, i / 17u))", |i, word, _| {
        let is_negative = field(i).next_back().is_some_and(|top| !word >> top & 1 == 1);
        let above = (!0_u32).checked_shl(field(i).count() as u32).unwrap_or(0);
        extract(i, !word) | if is_negative { above } else { 0 }
    });
    check("insertBits(word, ~i, i % 35u, i / 17u)", |i, word, _| {
        let insert =
            |word: u32, (place, bit): (usize, u32)| word & !(1 << bit) | (!i >> place & 1) << bit;
        field(i).enumerate().fold(word, insert)
    });
}

#[test]
fn vectors_pack_with_their_first_component_lowest() {
    let code = |x: f32, least: f32, last: f32| (0.5 + last * x.clamp(least, 1.0)).floor() as i32;
    check("pack4x8unorm(vec4(x, 0.0, 1.0, -x))", |_, _, x| {
        u32::from_le_bytes([x, 0.0, 1.0, -x].map(|x| code(x, 0.0, 255.0) as u8))
    });
    check("pack4x8snorm(vec4(x, 0.0, -1.0, -x))", |_, _, x| {
        u32::from_le_bytes([x, 0.0, -1.0, -x].map(|x| code(x, -1.0, 127.0) as u8))
    });
    check("pack2x16unorm(vec2(1.0, x))", |_, _, x| 0xffff | (code(x, 0.0, 65535.0) as u32) << 16);
    check("pack2x16snorm(vec2(x, 1.0))", |_, _, x| {
        code(x, -1.0, 32767.0) as u16 as u32 | 0x7fff << 16
    });

    let halves = |x: f32| u32::from(f16::from_f32(x).to_bits()) | 0x4000 << 16;
    check("pack2x16float(vec2(x, 2.0))", |_, _, x| halves(x));
    check("bitcast<u32>(vec2(f16(x), 2.0h))", |_, _, x| halves(x));
    check("u32(bitcast<vec4<f16>>(vec2(0u, pack2x16float(vec2(9.0, f32(i))))).w)", |i, _, _| i);

    check("pack4xU8(vec4(i, 1u, 2u, 3u))", |i, _, _| u32::from_le_bytes([i as u8, 1, 2, 3]));
    check("pack4xU8Clamp(vec4(i, 1u, 2u, 3u))", |i, _, _| i.min(255) | 0x0302_0100);
    check("pack4xI8Clamp(vec4(0, 0, 0, i32(i) - 300))", |i, _, _| {
        ((i as i32 - 300).clamp(-128, 127) << 24) as u32
    });
    check("pack4xI8(unpack4xI8(word).wzyx)", |_, word, _| word.swap_bytes());
    check("dot4U8Packed(word, 0x01020304u)", |_, word, _| {
        word.to_be_bytes().iter().zip(1..).map(|(&byte, weight)| u32::from(byte) * weight).sum()
    });
    check("u32(dot4I8Packed(word, 0xffffffffu))", |_, word, _| {
        word.to_le_bytes().map(|byte| -i32::from(byte as i8)).iter().sum::<i32>() as u32
    });
}

#[test]
fn mix_and_face_forward_follow_their_formulas() {
    check("bitcast<u32>(mix(vec2(3.0), vec2(0.1), x).y)", |_, _, x| {
        (3.0 * (1.0 - x) + 0.1 * x).to_bits()
    });
    check("u32(faceForward(vec2(1.0, 2.0), vec2(x, 1.0), vec2(1.0, 0.5)).y + 2.0)", |_, _, x| {
        if x + 0.5 < 0.0 { 4 } else { 0 }
    });
}

#[test]
fn fma_is_not_fused() {
    check("bitcast<u32>(fma(x, x, -(x * x)))", |_, _, _| 0);
}

#[test]
fn arithmetic_gives_one_nan_and_min_drops_it() {
    check("bitcast<u32>(sqrt(x - 2.0))", |_, _, _| 0x7fc0_0000);
    check("bitcast<u32>(bitcast<f32>(0xff800001u | word) * x)", |_, _, _| 0x7fc0_0000);
    check("bitcast<u32>(min(sqrt(x - 2.0), x))", |_, _, x| x.to_bits());
    check("bitcast<u32>(max(x, sqrt(x - 2.0)))", |_, _, x| x.to_bits());
    check("u32(sqrt(x - 2.0))", |_, _, _| 0);
}

#[test]
fn subnormals_are_kept() {
    check("bitcast<u32>(bitcast<f32>(i) * 2.0)", |i, _, _| 2 * i);
}
