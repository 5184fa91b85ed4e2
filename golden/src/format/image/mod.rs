//! Image files, read at their full depth and with no change of colour space.

pub(super) mod common;
pub(super) mod dds;
mod encode;
pub(super) mod exr;
pub(super) mod ktx2;
pub(super) mod pfm;
mod raw;
mod texel;
pub(super) mod tiff;

use std::path::Path;

pub use encode::{encode_gif, encode_png};
pub use raw::Dump;
use refrast_reference::{Image, limits};
pub use texel::TexelFormat;

use super::{Contents, Part, Refusal};
use crate::Error;
use crate::folder::File;

/// Reads the first image of a file in any of the formats of [`Contents`].
pub fn read(path: &Path) -> Result<Image, Error> {
    decode(&File::read(path)?)
}

pub(crate) fn decode(file: &File) -> Result<Image, Error> {
    match Contents::decode(file)?.parts.into_iter().next() {
        Some((_, Part::Image(image))) => Ok(image),
        _ => Err(Error::new(&file.path, "holds an array, not an image")),
    }
}

/// Accepts the size that a header states, if a file of `length` bytes can hold so many pixels.
fn vet_size(size: [u64; 2], length: usize, most_pixels_a_byte: u64) -> Result<[u32; 2], Refusal> {
    let [width, height] = size;
    if size.iter().any(|&extent| !(1..=limits::MAX_EXTENT.into()).contains(&extent)) {
        let most = limits::MAX_EXTENT;
        return Err(format!("is {width}×{height}, and the limit is 1 to {most} on a side").into());
    }
    if width * height > most_pixels_a_byte.saturating_mul(length as u64) {
        return Err(
            format!("is truncated: {length} bytes cannot hold {width}×{height} pixels").into()
        );
    }
    Ok(size.map(|extent| extent as u32))
}

/// So many zeros. The system lends their memory only as they are written.
fn zeros<T: bytemuck::Zeroable>(count: usize) -> Result<Vec<T>, Refusal> {
    bytemuck::try_zeroed_vec(count)
        .map_err(|()| format!("there is no memory for its {} bytes", count * size_of::<T>()).into())
}

/// The name of one image of a texture.
fn surface_name(layer: u32, level: u32) -> String {
    if layer == 0 { format!("level_{level}") } else { format!("layer_{layer}.level_{level}") }
}

/// The size of a mip level.
fn level_size(size: [u32; 2], level: u32) -> [u32; 2] {
    size.map(|extent| extent.checked_shr(level).unwrap_or(0).max(1))
}
