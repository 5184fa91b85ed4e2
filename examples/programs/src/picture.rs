//! A picture that a program drew.

use std::fs::File;
use std::path::Path;

use crate::Error;
use crate::gpu::Gpu;

/// Pixels of 8-bit RGBA, row by row from the top.
#[derive(PartialEq, Eq)]
pub struct Picture {
    /// The pixels in a row.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
    /// The pixels.
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// Reads back a texture of 8-bit RGBA.
    ///
    /// # Errors
    /// If the device is lost.
    pub fn read(gpu: &Gpu, texture: &wgpu::Texture) -> Result<Self, Error> {
        let width = texture.width();
        let height = texture.height();
        let pitch = (width * 4).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: u64::from(pitch * height),
            usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });

        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(pitch),
            rows_per_image: None,
        };
        let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());
        gpu.queue.submit([encoder.finish()]);

        let mut pixels = Vec::new();
        for row in gpu.read(&buffer)?.chunks(pitch as usize) {
            pixels.extend_from_slice(&row.as_chunks().0[..width as usize]);
        }
        Ok(Self { width, height, pixels })
    }

    /// Writes a PNG file.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write_png(&self, path: &Path) -> Result<(), Error> {
        let mut encoder = png::Encoder::new(File::create(path)?, self.width, self.height);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
