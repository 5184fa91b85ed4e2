//! PNG, JPEG, BMP, TGA, PNM and Radiance HDR: the formats of the `image` crate.

use std::io::Cursor;

use image::codecs::pnm::PnmDecoder;
use image::{ImageDecoder, ImageFormat, ImageReader, Limits};
use refrast_reference::{Image, Texels};

use super::{vet_size, zeros};
use crate::format::Refusal;

pub(in crate::format) fn decode(bytes: &[u8], format: ImageFormat) -> Result<Image, Refusal> {
    if format == ImageFormat::Jpeg && !has_end_marker(bytes) {
        return Err("is truncated: the JPEG data has no end".into());
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    // The pixels are ours to allocate. This bounds the rest, such as compressed text.
    reader.limits(Limits::default());
    let decoder = reader.into_decoder()?;
    let size = <[u32; 2]>::from(decoder.dimensions()).map(u64::from);
    let size = vet_size(size, bytes.len(), most_pixels_a_byte(bytes, format))?;
    let channels = usize::from(decoder.color_type().channel_count());
    let count = (size[0] * size[1]) as usize * channels;
    let texels = match usize::from(decoder.color_type().bytes_per_pixel()) / channels {
        1 => Texels::U8(read(decoder, count)?),
        2 => Texels::U16(read(decoder, count)?),
        _ => Texels::F32(read(decoder, count)?),
    };
    let texels = if format == ImageFormat::Pnm { unrounded(texels, bytes)? } else { texels };
    Ok(Image::new(size, channels, texels)?)
}

fn read<T: bytemuck::Pod>(decoder: impl ImageDecoder, count: usize) -> Result<Vec<T>, Refusal> {
    let mut values = zeros(count)?;
    decoder.read_image(bytemuck::cast_slice_mut(&mut values))?;
    Ok(values)
}

/// The best that the format's compression can do.
fn most_pixels_a_byte(bytes: &[u8], format: ImageFormat) -> u64 {
    match (format, bytes.get(24..26)) {
        // Deflate makes at most 1,032 bytes of one.
        (ImageFormat::Png, Some(&[bits, color])) => {
            let channels = [1, 1, 3, 1, 2, 1, 4].get(usize::from(color)).unwrap_or(&1);
            (8 * 1032u64).div_ceil(u64::from(bits.max(1)) * channels)
        }
        // A block of 64 pixels takes at least a bit.
        (ImageFormat::Jpeg, _) => 512,
        (ImageFormat::Pnm, _) => 8,
        // A run of up to 255 pixels takes at least two bytes.
        _ => 128,
    }
}

/// The decoder would fill the rest of a truncated JPEG with grey.
fn has_end_marker(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xDA;
    // The segments before the scan are skipped: a thumbnail in one has an end of its own.
    let mut rest = bytes.get(2..).unwrap_or_default();
    while let &[0xFF, marker, high, low, ..] = rest
        && marker != START_OF_SCAN
    {
        let length =
            if marker == 0xFF { 1 } else { 2 + usize::from(u16::from_be_bytes([high, low])) };
        rest = rest.get(length..).unwrap_or_default();
    }
    rest.windows(2).rev().any(|pair| pair == [0xFF, 0xD9])
}

/// The decoder stretches a PNM's codes to 8 or 16 bits. This gives each its exact share again.
fn unrounded(texels: Texels, bytes: &[u8]) -> Result<Texels, Refusal> {
    let last = PnmDecoder::new(Cursor::new(bytes))?.header().maximal_sample();
    let stretched = texels.last_code().unwrap_or(1.0);
    let share = |code: f32| (code / stretched * last as f32).round() / last as f32;
    Ok(match texels {
        _ if (stretched as u32).is_multiple_of(last) => texels,
        Texels::U8(codes) => Texels::F32(codes.into_iter().map(|it| share(it.into())).collect()),
        Texels::U16(codes) => Texels::F32(codes.into_iter().map(|it| share(it.into())).collect()),
        floats => floats,
    })
}
