//! A PNG image channel by channel, which can be written back in the form that it had.

use std::io::Cursor;
use std::path::Path;

use image::{ColorType, DynamicImage, ImageFormat, Rgba};
use refrast_reference::Grid;

use crate::Error;
use crate::folder::File;

/// The colour channels of an image, each from 0 to 1.
#[derive(Clone, Debug)]
pub struct Planes {
    /// Grey; or red, green and blue.
    pub planes: Vec<Grid<f32>>,
    original: DynamicImage,
}

impl Planes {
    /// Reads a PNG file. A palette, or a depth under 8 bits, becomes 8-bit channels.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let original = super::image::decode_png(&File::read(path)?)?;
        let (pixels, count) =
            (original.to_rgba16(), if original.color().has_color() { 3 } else { 1 });
        let plane = |channel: usize| {
            Grid::from_fn(pixels.width(), pixels.height(), |x, y| {
                f32::from(pixels[(x, y)][channel]) / 65_535.0
            })
        };
        Ok(Self { planes: (0..count).map(plane).collect(), original })
    }

    /// The bits in a channel: 8 or 16.
    pub fn bits(&self) -> u32 {
        u32::from(self.original.color().bits_per_pixel())
            / u32::from(self.original.color().channel_count())
    }

    /// The nearest value that a channel holds.
    pub fn nearest(&self, value: f32) -> f32 {
        let last = ((1 << self.bits()) - 1) as f32;
        (value.clamp(0.0, 1.0) * last).round() / last
    }

    /// The mean of the channels.
    pub fn brightness(&self) -> Grid<f32> {
        Grid::from_fn(self.original.width(), self.original.height(), |x, y| {
            (0..3).map(|channel| self.value(channel, x, y)).sum::<f32>() / 3.0
        })
    }

    /// The bytes of a PNG file with the original's channels, depth and alpha.
    pub fn encode(&self) -> Result<Vec<u8>, String> {
        let mut pixels = self.original.to_rgba16();
        for (x, y, Rgba(pixel)) in pixels.enumerate_pixels_mut() {
            (0..3).for_each(|channel| {
                pixel[channel] = (self.nearest(self.value(channel, x, y)) * 65_535.0).round() as u16
            });
        }
        let wide = DynamicImage::from(pixels);
        let image: DynamicImage = match self.original.color() {
            ColorType::L8 => wide.into_luma8().into(),
            ColorType::La8 => wide.into_luma_alpha8().into(),
            ColorType::Rgb8 => wide.into_rgb8().into(),
            ColorType::Rgba8 => wide.into_rgba8().into(),
            ColorType::L16 => wide.into_luma16().into(),
            ColorType::La16 => wide.into_luma_alpha16().into(),
            ColorType::Rgb16 => wide.into_rgb16().into(),
            _ => wide,
        };
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, ImageFormat::Png).map_err(|error| error.to_string())?;
        Ok(bytes.into_inner())
    }

    fn value(&self, channel: usize, x: u32, y: u32) -> f32 {
        let plane = self.planes.get(channel).or(self.planes.first());
        plane.and_then(|it| it.get(x.into(), y.into())).copied().unwrap_or(0.0)
    }
}
