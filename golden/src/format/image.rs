//! Image files.

use std::io::Cursor;
use std::path::Path;

use image::{DynamicImage, ImageEncoder, ImageFormat, ImageReader, Limits};
use refrast_reference::{Array, Grid, limits};

use crate::Error;
use crate::error::InFile;
use crate::folder::File;

/// Reads an image as f32 `[H, W, 4]`: each stored value over its largest, with no change of colour
/// space. Grey and palettes expand to RGB, and alpha is 1 where the file has none.
pub fn read(path: &Path) -> Result<Array, Error> {
    decode(&File::read(path)?).map(Array::from_grid)
}

/// The bytes of the PNG file for 8-bit RGBA pixels.
pub fn encode_png(pixels: &Grid<[u8; 4]>) -> Result<Vec<u8>, String> {
    use image::codecs::png::{CompressionType, FilterType, PngEncoder};
    let mut bytes = Vec::new();
    let (width, height, rgba) = (pixels.width(), pixels.height(), pixels.cells().as_flattened());
    PngEncoder::new_with_quality(&mut bytes, CompressionType::Default, FilterType::Adaptive)
        .write_image(rgba, width, height, image::ExtendedColorType::Rgba8)
        .map_err(|error| error.to_string())?;
    Ok(bytes)
}

/// The bytes of a GIF file that shows each of `frames` for 40 ms, and loops.
pub fn encode_gif(frames: &[Grid<[u8; 4]>]) -> Result<Vec<u8>, String> {
    use image::codecs::gif::{GifEncoder, Repeat};
    let frame = |pixels: &Grid<[u8; 4]>| {
        let image = image::RgbaImage::from_fn(pixels.width(), pixels.height(), |x, y| {
            pixels[(x, y)].into()
        });
        image::Frame::from_parts(image, 0, 0, image::Delay::from_numer_denom_ms(40, 1))
    };
    let mut bytes = Vec::new();
    let mut encoder = GifEncoder::new_with_speed(&mut bytes, 10);
    (encoder
        .set_repeat(Repeat::Infinite)
        .and_then(|()| encoder.encode_frames(frames.iter().map(frame))))
    .map_err(|error| error.to_string())?;
    drop(encoder);
    Ok(bytes)
}

pub(super) fn decode_png(file: &File) -> Result<DynamicImage, Error> {
    let mut reader = ImageReader::with_format(Cursor::new(&file.bytes[..]), ImageFormat::Png);
    let mut bounds = Limits::no_limits();
    bounds.max_image_width = Some(limits::MAX_EXTENT);
    bounds.max_image_height = Some(limits::MAX_EXTENT);
    reader.limits(bounds);
    reader.decode().in_file(&file.path)
}

pub(crate) fn decode(file: &File) -> Result<Grid<[f32; 4]>, Error> {
    let image = decode_png(file)?;
    let (width, height) = (image.width(), image.height());
    // 8-bit v widens to 257·v, and 257·v / 65535 is v / 255: both depths give the same floats.
    let unit = |pixel: &image::Rgba<u16>| pixel.0.map(|value| f32::from(value) / 65_535.0);
    let pixels = image.into_rgba16().pixels().map(unit).collect();
    Grid::from_vec(width, height, pixels).in_file(&file.path)
}
