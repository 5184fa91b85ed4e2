//! How far a correct adapter may be from the device, which rounds each step correctly in f32.

use wgpu::TextureFormat::{self, *};

/// The last bit of an f32 from 1 to 2.
const ULP: f64 = f32::EPSILON as f64;

/// Both peers report 8 bits of precision within a texel.
const SUBTEXEL: f64 = 1.0 / 256.0;

/// For one texel. Integers and floats are exact.
pub fn texel(format: TextureFormat) -> f64 {
    match format {
        // Direct3D allows half a code, and the transfer function's slope is at most 2.4 / 1.055.
        _ if format.has_srgb_suffix() => 0.5 / 255.0 * 2.4 / 1.055,
        // A code's value is at most 1, and may be a product with a rounded reciprocal.
        _ if is_normalized(format) => ULP,
        _ => 0.0,
    }
}

/// For this many linear `blends` in a row, of the texels of `Contents::Noise`.
pub fn blended(format: TextureFormat, blends: u32) -> f64 {
    // A weight may be off by a step, which moves the result by that share of the texels' range. Each
    // blend may also round to 8 bits where the format has no more, as in the rule of `sample`.
    let is_coarse =
        is_normalized(format) && format.block_copy_size(None) == Some(format.components().into());
    let rounding = if is_coarse { 1.0 / 255.0 } else { 1.0 / 65_535.0 };
    texel(format) + f64::from(blends) * range(format) * (SUBTEXEL + rounding)
}

/// The greatest difference of two texels of `Contents::Noise`.
fn range(format: TextureFormat) -> f64 {
    match format {
        R16Float | Rg16Float | Rgba16Float | R32Float | Rg32Float | Rgba32Float => 4.0,
        R8Snorm | Rg8Snorm | Rgba8Snorm | R16Snorm | Rg16Snorm | Rgba16Snorm | Rg11b10Ufloat => 2.0,
        _ => 1.0,
    }
}

/// Whether the format holds codes that stand for 0 to 1, or −1 to 1.
pub fn is_normalized(format: TextureFormat) -> bool {
    format!("{format:?}").contains("norm") || matches!(format, Depth24Plus | Depth24PlusStencil8)
}
