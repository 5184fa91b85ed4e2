//! Two-dimensional textures: allocation, upload and read-back.

use bytemuck::Pod;
use refrast_reference::Grid;
use wgpu::TextureUsages;

use crate::{Error, Gpu};

impl Gpu {
    fn check_extent(&self, label: &str, [width, height]: [u32; 2]) -> Result<(), Error> {
        let most = self.device.limits().max_texture_dimension_2d;
        if width.max(height) > most {
            let cause =
                format!("`{label}` is {width}×{height}, and the device allows {most} a side");
            return Err(Error::Unsupported(cause));
        }
        Ok(())
    }

    /// A texture of one level and one layer.
    pub(crate) fn texture(
        &self,
        label: &str,
        [width, height]: [u32; 2],
        format: wgpu::TextureFormat,
        samples: u32,
        usage: TextureUsages,
    ) -> Result<wgpu::Texture, Error> {
        self.check_extent(label, [width, height])?;
        let descriptor = wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: samples,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        self.guarded(|| Ok(self.device.create_texture(&descriptor)))
    }

    /// A texture to draw into, and then to read in a shader or, with one sample, to copy.
    pub(crate) fn attachment(
        &self,
        label: &str,
        size: [u32; 2],
        format: wgpu::TextureFormat,
        samples: u32,
    ) -> Result<wgpu::Texture, Error> {
        let mut usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        usage.set(TextureUsages::COPY_SRC, samples == 1 && format.has_color_aspect());
        self.texture(label, size, format, samples, usage)
    }

    /// An attachment of 32-bit depths.
    pub(crate) fn depth_attachment(
        &self,
        size: [u32; 2],
        samples: u32,
    ) -> Result<wgpu::Texture, Error> {
        self.attachment("depth", size, wgpu::TextureFormat::Depth32Float, samples)
    }

    /// A texture that holds `texels`, each of which is one of `format`.
    pub(crate) fn upload_texture<T: Pod>(
        &self,
        label: &str,
        texels: &Grid<T>,
        format: wgpu::TextureFormat,
    ) -> Result<wgpu::Texture, Error> {
        let usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
        let texture = self.texture(label, texels.size(), format, 1, usage)?;
        self.write_level(&texture, 0, bytemuck::cast_slice(texels.cells()))?;
        Ok(texture)
    }

    /// A texture that holds `colors` as floats.
    pub(crate) fn upload_colors(
        &self,
        label: &str,
        colors: &Grid<glam::Vec3>,
    ) -> Result<wgpu::Texture, Error> {
        let texels = colors.map(|color| color.extend(1.0));
        self.upload_texture(label, &texels, wgpu::TextureFormat::Rgba32Float)
    }

    /// An array texture of this width, height and number of layers, to be sampled.
    pub(crate) fn array_texture(
        &self,
        [width, height, layers]: [u32; 3],
        levels: u32,
        format: wgpu::TextureFormat,
        usage: TextureUsages,
    ) -> Result<wgpu::Texture, Error> {
        self.check_extent("texels", [width, height])?;
        let descriptor = wgpu::TextureDescriptor {
            label: Some("texels"),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: layers },
            mip_level_count: levels,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
            texture_binding_view_dimension: Some(wgpu::TextureViewDimension::D2Array),
        };
        self.guarded(|| Ok(self.device.create_texture(&descriptor)))
    }

    /// Fills all layers of one level of `texture`.
    pub(crate) fn write_level(
        &self,
        texture: &wgpu::Texture,
        mip_level: u32,
        bytes: &[u8],
    ) -> Result<(), Error> {
        let size = texture.size().mip_level_size(mip_level, texture.dimension());
        let bytes_per_row = Some(bytes.len() as u32 / (size.height * size.depth_or_array_layers));
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row,
            rows_per_image: Some(size.height),
        };
        self.guarded(|| {
            self.queue.write_texture(
                wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() },
                bytes,
                layout,
                size,
            );
            Ok(())
        })
    }

    /// Waits for the submitted work, and reads back a single-sampled texture whose texel is a `T`.
    pub(crate) fn download_texture<T: Pod>(
        &self,
        texture: &wgpu::Texture,
    ) -> Result<Grid<T>, Error> {
        let width = texture.width();
        let height = texture.height();
        let row_size = width as usize * size_of::<T>();

        // A copy pads each row to 256 bytes. It goes in bands of rows, each of which fits one buffer.
        let pitch = row_size.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize);
        let band_rows = (self.max_elements::<u8>() / pitch).max(1);
        let mut grid = Grid::filled(width, height, T::zeroed());
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(grid.cells_mut());
        for (band, rows) in bytes.chunks_mut(band_rows * row_size).enumerate() {
            let row_count = rows.len() / row_size;
            let origin = wgpu::Origin3d { x: 0, y: (band * band_rows) as u32, z: 0 };
            let source = wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() };
            let layout = wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(pitch as u32),
                ..Default::default()
            };
            let size = wgpu::Extent3d { width, height: row_count as u32, depth_or_array_layers: 1 };
            self.read_back(
                row_count * pitch,
                |encoder, buffer| {
                    let target = wgpu::TexelCopyBufferInfo { buffer, layout };
                    encoder.copy_texture_to_buffer(source, target, size);
                },
                |padded| {
                    for (row, padded) in rows.chunks_mut(row_size).zip(padded.chunks(pitch)) {
                        row.copy_from_slice(&padded[..row_size]);
                    }
                },
            )?;
        }
        Ok(grid)
    }
}
