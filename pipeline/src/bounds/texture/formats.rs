//! What a format may keep of a value, and what its bits may be read as.

use std::sync::LazyLock;

use super::{HALF_TINY, Range, ULP, magnitude, range_of, widened};
use crate::bounds::{Assumption, Assumptions, Bound};
use crate::texture::{Code, Field, View};

/// How far a decoded fixed-point value may be off, as a share of itself. WGSL gives `unpack4x8unorm`
/// 3 ULP for the same division.
const DIVISION_ERROR: f64 = 3.0 * ULP;

/// How far a decoded sRGB value may be off, in codes: Direct3D 11.3, 3.2.3.7.
const SRGB_CODES: f64 = 0.5;

/// How far a texel of a compressed block may be off. Direct3D 11.3, 19.5.2 allows BC1 to BC5 one code,
/// and 3% of the distance between the block's two colours. We do not look at that distance.
const BLOCK_ERROR: f64 = 1.0 / 255.0;
const BLOCK_SHARE: f64 = 0.03;

/// The linear value at each sRGB code, and halfway between each two.
static SRGB_STEPS: LazyLock<[f64; 511]> =
    LazyLock::new(|| std::array::from_fn(|step| decode_srgb(step as f64 * SRGB_CODES / 255.0)));

/// What a shader may read of a texel, for which the plain machine read these `channels`.
pub(crate) fn read(view: &View, channels: [u32; 4], assumptions: &mut Assumptions) -> [Bound; 4] {
    let decoder = Decoder::new(view, assumptions);
    std::array::from_fn(|channel| decoder.bound(channel, channels[channel]))
}

/// What a texel may be read as, once `values` are stored in it.
pub(crate) fn stored(view: &View, values: [Bound; 4], assumptions: &mut Assumptions) -> [Bound; 4] {
    let fields = view.stored_fields();
    std::array::from_fn(|channel| {
        let Some(field) = fields[channel] else { return Bound::exact(view.absent(channel)) };
        let value = values[channel];
        match (field.code, field.bits) {
            (Code::Uint | Code::Sint | Code::Float, 32) => value,
            (Code::Uint, _) => {
                let [low, high] = value.unsigned().map(|end| end.min(field.mask()));
                Bound::integers(low.into(), high.into())
            }
            (Code::Sint, _) => {
                let most = (field.mask() / 2) as i32;
                let [low, high] = value.signed().map(|end| end.clamp(-most - 1, most));
                Bound::integers(low.into(), high.into())
            }
            _ => {
                assumptions.insert(Assumption::Conversion);
                let held = match field.code {
                    Code::Float => range_of(value).and_then(|range| small_float(range, 10)),
                    Code::Ufloat => range_of(value).and_then(|range| {
                        small_float(range.map(|end| end.max(0.0)), field.bits - 5)
                    }),
                    Code::SharedExponent => shared_exponent(values, channel),
                    _ => Some(fixed_point(field, value)),
                };
                held.map_or(Bound::ANY, |[low, high]| Bound::between(low, high))
            }
        }
    })
}

/// Turns what the plain machine reads in each channel of a view into all that a GPU may read.
pub(super) struct Decoder {
    /// The field behind each channel, unless it reads as a constant.
    pub(super) fields: [Option<Field>; 4],
    is_compressed: bool,
}

impl Decoder {
    pub(super) fn new(view: &View, assumptions: &mut Assumptions) -> Self {
        let fields = view.read_fields();
        if fields.iter().flatten().any(|field| limits(*field).is_some()) {
            assumptions.insert(Assumption::Conversion);
        }
        if view.is_compressed() {
            assumptions.insert(Assumption::Decompression);
        }
        Self { fields, is_compressed: view.is_compressed() }
    }

    pub(super) fn bound(&self, channel: usize, bits: u32) -> Bound {
        let value = f32::from_bits(bits);
        let is_integer = |field: Field| matches!(field.code, Code::Uint | Code::Sint);
        if self.fields[channel].is_none_or(is_integer) || value.is_infinite() {
            return Bound::exact(bits);
        }
        if value.is_nan() {
            return Bound::ANY;
        }
        match self.range(channel, value) {
            [low, high] if low == high => Bound::exact(bits),
            [low, high] => Bound::between(low, high),
        }
    }

    /// The range of a `channel` that holds a finite `value`.
    #[inline]
    pub(super) fn range(&self, channel: usize, value: f32) -> Range {
        let value = f64::from(value);
        let Some(field) = self.fields[channel] else { return [value; 2] };
        let decoded = match field.code {
            Code::Unorm | Code::Snorm => divided([value; 2]),
            Code::Srgb => {
                // The plain value is far nearer to its code than to the steps on either side.
                let steps = &*SRGB_STEPS;
                let code = steps.partition_point(|&step| step < value) / 2;
                srgb_codes(code, code)
            }
            // A subnormal of a small float may be flushed.
            Code::Float | Code::Ufloat if field.bits < 32 && value.abs() < HALF_TINY => {
                [value.min(0.0), value.max(0.0)]
            }
            _ => [value; 2],
        };
        match limits(field).filter(|_| self.is_compressed) {
            Some([least, most]) => {
                // The error is in the codes, and the slope of the sRGB curve is below this.
                let slope = if field.code == Code::Srgb { 2.3 } else { 1.0 };
                let error = slope * (BLOCK_ERROR + BLOCK_SHARE * (most - least));
                widened(decoded, error).map(|end| end.clamp(least, most))
            }
            None => decoded,
        }
    }
}

/// The least and the greatest value of a fixed-point field.
pub(super) fn limits(field: Field) -> Option<Range> {
    match field.code {
        Code::Unorm | Code::Srgb => Some([0.0, 1.0]),
        Code::Snorm => Some([-1.0, 1.0]),
        _ => None,
    }
}

/// The code that stands for 1 in a fixed-point field.
pub(super) fn greatest_code(field: Field) -> f64 {
    f64::from(if field.code == Code::Snorm { field.mask() / 2 } else { field.mask() })
}

/// What the quotients of codes by the greatest code may come out as. Vulkan has 0 and ±1 exact.
#[inline]
fn divided([low, high]: Range) -> Range {
    let error = |end: f64| if end.abs() == 1.0 { 0.0 } else { end.abs() * DIVISION_ERROR };
    [(low - error(low)).max(-1.0), (high + error(high)).min(1.0)]
}

/// What the sRGB codes from `low` to `high` may be read as.
fn srgb_codes(low: usize, high: usize) -> Range {
    let steps = &*SRGB_STEPS;
    divided([steps[(2 * low).clamp(1, 510) - 1], steps[(2 * high + 1).min(510)]])
}

/// Vulkan and OpenGL let a conversion to fixed point take either neighbouring code, which includes
/// Direct3D's 0.6 of a step. A NaN may become any code.
fn fixed_point(field: Field, value: Bound) -> Range {
    let [least, most] = limits(field).unwrap_or([0.0, 1.0]);
    let numbers = value.numbers().map_or([least, most], |ends| ends.map(f64::from));
    let clamped = numbers.map(|end| end.clamp(least, most));

    // The codes of sRGB are evenly spaced only once the value is encoded.
    let encoded = if field.code == Code::Srgb { clamped.map(encode_srgb) } else { clamped };
    let greatest = greatest_code(field);
    let low = (encoded[0] * greatest).floor();
    let high = (encoded[1] * greatest).ceil();
    match field.code {
        Code::Srgb => srgb_codes(low as usize, high as usize),
        _ => divided([low / greatest, high / greatest]),
    }
}

/// The floats around `range` that have five bits of exponent and so many `mantissa_bits`, unless it
/// may overflow.
fn small_float(range: Range, mantissa_bits: u32) -> Option<Range> {
    let epsilon = 1.0 / f64::from(1 << mantissa_bits);
    if magnitude(range) > (2.0 - epsilon) * 32_768.0 {
        return None;
    }
    let down = |value: f64| {
        let power_of_two = f64::from_bits(value.to_bits() & 0x7ff << 52);
        let step = power_of_two.max(HALF_TINY) * epsilon;
        // A subnormal may be flushed.
        if (0.0..HALF_TINY).contains(&value) { 0.0 } else { (value / step).floor() * step }
    };
    Some([down(range[0]), -down(-range[1])])
}

/// One `channel` of three that share an exponent. The brightest has a mantissa of at least 255.5, so
/// a step is at most that share of it.
fn shared_exponent(values: [Bound; 4], channel: usize) -> Option<Range> {
    const GREATEST: f64 = 65_408.0;
    const LEAST_STEP: f64 = 1.0 / 16_777_216.0;

    let clamped = |range: Range| range.map(|end| end.clamp(0.0, GREATEST));
    let ranges = super::ranges_of([values[0], values[1], values[2]])?.map(clamped);
    let brightest = ranges.iter().map(|range| range[1]).fold(0.0, f64::max);
    Some(clamped(widened(*ranges.get(channel)?, (brightest / 255.5).max(LEAST_STEP))))
}

pub(super) fn encode_srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 {
        return 12.92 * linear;
    }
    // 1.055·p − 0.055, in a form that gives exactly 1 for 1.
    1.0 + 1.055 * (libm::pow(linear, 1.0 / 2.4) - 1.0)
}

pub(super) fn decode_srgb(encoded: f64) -> f64 {
    if encoded <= 0.040_45 {
        return encoded / 12.92;
    }
    libm::pow(1.0 + (encoded - 1.0) / 1.055, 2.4)
}
