//! The conversion of each format.

use refrast_reference::Random;
use refrast_reference::glam::Vec4;
use refrast_reference::raster::{ColorFormat, DepthFormat};

use super::simple_formats;
use crate::texture::Format;
use crate::texture::encoding::{Code, Field};

fn decoded(format: Format, word: u32) -> [f32; 4] {
    format.encoding().decode_one([word, 0, 0, 0]).map(f32::from_bits)
}

fn encoded(format: Format, color: [f32; 4]) -> u32 {
    format.encoding().encode_one(color.map(f32::to_bits))[0]
}

/// The value of a float that has five bits of exponent and no sign.
fn small_float(code: u32, mantissa_bits: u32) -> f64 {
    let fraction = f64::from(code % (1 << mantissa_bits)) / f64::from(1 << mantissa_bits);
    match code >> mantissa_bits {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent as i32 - 15),
    }
}

/// What the specifications say that `code` stands for.
fn defined_value(field: Field, code: u32) -> f64 {
    let count = 2f64.powi(field.bits as i32);
    let unsigned = f64::from(code);
    let signed = if unsigned < count / 2.0 { unsigned } else { unsigned - count };
    match field.code {
        Code::Uint => unsigned,
        Code::Sint => signed,
        Code::Unorm => unsigned / (count - 1.0),
        Code::Snorm => (signed / (count / 2.0 - 1.0)).max(-1.0),
        Code::Srgb if unsigned / 255.0 <= 0.04045 => unsigned / 255.0 / 12.92,
        Code::Srgb => ((unsigned / 255.0 + 0.055) / 1.055).powf(2.4),
        Code::Float => small_float(code % 0x8000, 10).copysign(signed),
        Code::Ufloat => small_float(code, field.bits - 5),
        Code::SharedExponent => unreachable!("it has a test of its own"),
    }
}

#[test]
fn every_small_code_has_its_defined_value_and_round_trips() {
    for format in simple_formats().filter(|&format| format != Format::Rgb9e5Ufloat) {
        let encoding = format.encoding();
        for (channel, field) in encoding.fields.into_iter().enumerate() {
            let Some(field) = field.filter(|field| field.bits < 32) else { continue };
            let step = if field.bits > 16 { 85 } else { 1 };
            for code in (0..=field.mask()).step_by(step) {
                let mut texel = [0; 4];
                texel[field.word] = code << field.shift;
                let channels = encoding.decode_one(texel);
                let word = channels[channel];
                let got = match field.code {
                    Code::Uint => f64::from(word),
                    Code::Sint => f64::from(word as i32),
                    _ => f64::from(f32::from_bits(word)),
                };

                let value = defined_value(field, code);
                if value.is_nan() {
                    let again = encoding.decode_one(encoding.encode_one(channels))[channel];
                    assert!(got.is_nan() && f32::from_bits(again).is_nan(), "{format:?} {code}");
                    continue;
                }
                // The reference raises to the power 2.4 in f32. The logarithm reaches 2³, so its
                // last bit and that of the product come to about 2⁻²⁰ of the result.
                let is_right = match field.code {
                    Code::Srgb => (got - value).abs() <= value * 2f64.powi(-20),
                    _ => got == f64::from(value as f32),
                };
                assert!(is_right, "{format:?} {code}: {got}, not {value}");

                // A second code for −1 comes back as the first.
                if field.code == Code::Snorm && code == field.mask() / 2 + 1 {
                    texel[field.word] += 1 << field.shift;
                }
                assert_eq!(encoding.encode_one(channels), texel, "{format:?} {code}");
            }
        }
    }
}

#[test]
fn channels_lie_where_webgpu_puts_them() {
    assert_eq!(decoded(Format::Rgba8Unorm, 0x0033_00ff), [1.0, 0.0, 0.2, 0.0]);
    assert_eq!(decoded(Format::Bgra8Unorm, 0x0033_00ff), [0.2, 0.0, 1.0, 0.0]);
    assert_eq!(decoded(Format::Bgra8UnormSrgb, 0x3300_00ff), [0.0, 0.0, 1.0, 0.2]);
    assert_eq!(decoded(Format::Rgb10a2Unorm, 0x400f_fc00), [0.0, 1.0, 0.0, 1.0 / 3.0]);
    assert_eq!(decoded(Format::Rg11b10Ufloat, 0x7020_03c0), [1.0, 2.0, 0.5, 1.0]);
    assert_eq!(decoded(Format::Rg16Float, 0xc000_3c00), [1.0, -2.0, 0.0, 1.0]);
    assert_eq!(Format::Rg8Sint.encoding().decode_one([0xff02, 0, 0, 0]), [2, u32::MAX, 0, 1]);
}

/// Numbers of all sizes, ties between codes, and what is not a number.
fn awkward(random: &mut Random) -> f32 {
    match random.below(5) {
        0 => f32::from_bits(random.bits() as u32),
        1 => random.pick(&[f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -0.0, 0.5, 65_520.0, 1.0]),
        2 => (random.below(255) as f32 + 0.5) / 255.0,
        3 => random.unit().powi(8),
        _ => random.between(-0.2, 1.2),
    }
}

#[test]
fn a_store_keeps_what_the_rasterizer_keeps() {
    let colors = [
        (Format::Rgba16Float, ColorFormat::Rgba16Float),
        (Format::Rgba8Unorm, ColorFormat::Rgba8Unorm),
        (Format::Bgra8UnormSrgb, ColorFormat::Bgra8UnormSrgb),
        (Format::Rgb10a2Unorm, ColorFormat::Rgb10a2Unorm),
        (Format::Rg11b10Ufloat, ColorFormat::Rg11b10Ufloat),
    ];
    let depths = [
        (Format::Depth16Unorm, DepthFormat::Depth16Unorm),
        (Format::Depth24Plus, DepthFormat::Depth24Plus),
    ];
    let kept = |format: Format, color: [f32; 4]| {
        let encoding = format.encoding();
        encoding.decode_one(encoding.encode_one(color.map(f32::to_bits))).map(f32::from_bits)
    };
    let mut random = Random::new(1);
    for _ in 0..20_000 {
        let color = [(); 4].map(|()| awkward(&mut random));
        for (format, target) in colors {
            let expected = target.store(Vec4::from(color)).to_array();
            for (got, expected) in kept(format, color).into_iter().zip(expected) {
                let is_same =
                    got.to_bits() == expected.to_bits() || got.is_nan() && expected.is_nan();
                assert!(is_same, "{format:?} {color:?}: {got}, not {expected}");
            }
        }
        for (format, target) in depths {
            assert_eq!(kept(format, color)[0], target.store(color[0]), "{format:?} {color:?}");
        }
    }
}

#[test]
fn a_store_clamps_to_the_range_of_its_format() {
    assert_eq!(encoded(Format::Rgba8Snorm, [-7.0, 7.0, f32::NAN, -0.5]), 0xc000_7f81);
    let integers = |format: Format, channels: [i32; 4]| {
        format.encoding().encode_one(channels.map(|channel| channel as u32))[0]
    };
    assert_eq!(integers(Format::Rgba8Uint, [256, -1, 255, 3]), 0x03ff_ffff);
    assert_eq!(integers(Format::Rgba8Sint, [128, -129, -2, i32::MIN]), 0x80fe_807f);
    assert_eq!(integers(Format::Rgb10a2Uint, [1024, 0, 1, 4]), 0xc010_03ff);
}

#[test]
fn a_shared_exponent_scales_all_three_mantissas() {
    let mut random = Random::new(2);
    for _ in 0..20_000 {
        let word = random.bits() as u32;
        let scale = 2f64.powi((word >> 27) as i32 - 24);
        let [red, green, blue] = [0, 9, 18].map(|shift| f64::from(word >> shift & 511) * scale);
        let color = decoded(Format::Rgb9e5Ufloat, word);
        assert_eq!(color.map(f64::from), [red, green, blue, 1.0]);
        assert_eq!(decoded(Format::Rgb9e5Ufloat, encoded(Format::Rgb9e5Ufloat, color)), color);
    }
    let rounded = |color| decoded(Format::Rgb9e5Ufloat, encoded(Format::Rgb9e5Ufloat, color));
    assert_eq!(rounded([0.9999, 0.3, -1.0, 0.0]), [1.0, 77.0 / 256.0, 0.0, 1.0]);
    assert_eq!(rounded([f32::INFINITY, f32::NAN, 1.0, 0.0]), [65_408.0, 0.0, 0.0, 1.0]);
}
