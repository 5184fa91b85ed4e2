//! The textures that the tests read.

use refrast_reference::Random;
use wgpu::{TextureAspect, TextureDimension, TextureFormat, TextureUsages, TextureViewDimension};

use crate::adapters::Gpu;

/// What fills a texture.
#[derive(Clone, Copy, PartialEq)]
pub enum Contents {
    /// Random bits. A float stays below 2 in magnitude, which bounds the error of a blend.
    Noise,
    /// Each level holds its number, as an `R32Float`.
    LevelNumbers,
    /// A render pass clears each layer to values of its own. Nothing else fills some formats.
    Clears,
}

/// A texture that can be made on any adapter.
#[derive(Clone, Copy)]
pub struct Image {
    pub format: TextureFormat,
    pub dimension: TextureViewDimension,
    pub size: [u32; 3],
    pub levels: u32,
    pub samples: u32,
    pub contents: Contents,
}

impl Image {
    /// Noise, with three levels that halve evenly down to odd sizes. A row has one level.
    pub fn new(format: TextureFormat, dimension: TextureViewDimension) -> Self {
        let size = match dimension {
            TextureViewDimension::D1 => [24, 1, 1],
            TextureViewDimension::D2 => [24, 12, 1],
            TextureViewDimension::D2Array => [24, 12, 3],
            TextureViewDimension::Cube => [12, 12, 6],
            TextureViewDimension::CubeArray => [12, 12, 12],
            TextureViewDimension::D3 => [12, 8, 4],
        };
        let levels = if dimension == TextureViewDimension::D1 { 1 } else { 3 };
        Self { format, dimension, size, levels, samples: 1, contents: Contents::Noise }
    }

    pub fn usage(&self) -> TextureUsages {
        TextureUsages::TEXTURE_BINDING
            | match self.contents {
                Contents::Clears => TextureUsages::RENDER_ATTACHMENT,
                _ => TextureUsages::COPY_DST,
            }
    }

    pub fn extent(&self, level: u32) -> wgpu::Extent3d {
        let [width, height, depth_or_array_layers] = self.size;
        wgpu::Extent3d { width, height, depth_or_array_layers }.mip_level_size(level, self.axes())
    }

    fn axes(&self) -> TextureDimension {
        self.dimension.compatible_texture_dimension()
    }

    /// Makes and fills the texture, which also allows `more_usage`.
    pub fn create(&self, gpu: &Gpu, more_usage: TextureUsages) -> wgpu::Texture {
        let in_srgb = [self.format.add_srgb_suffix()];
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: self.extent(0),
            mip_level_count: self.levels,
            sample_count: self.samples,
            dimension: self.axes(),
            format: self.format,
            usage: self.usage() | more_usage,
            view_formats: if more_usage.is_empty() { &in_srgb } else { &[] },
            texture_binding_view_dimension: None,
        });
        let mut random = Random::new(1);
        for level in 0..self.levels {
            if self.contents == Contents::Clears {
                (0..self.size[2]).for_each(|layer| clear(gpu, &texture, level, layer, &mut random));
            } else {
                self.write(gpu, &texture, level, &mut random);
            }
        }
        texture
    }

    fn write(&self, gpu: &Gpu, texture: &wgpu::Texture, level: u32, random: &mut Random) {
        let extent = self.extent(level);
        let row = extent.width * self.format.block_copy_size(None).unwrap();
        let word = |_| match self.contents {
            Contents::LevelNumbers => (level as f32).to_bits(),
            _ => noise(self.format, random),
        };
        let count = (row * extent.height * extent.depth_or_array_layers).div_ceil(4);
        let words: Vec<u32> = (0..count).map(word).collect();
        gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo { mip_level: level, ..texture.as_image_copy() },
            bytemuck::cast_slice(&words),
            wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(row),
                rows_per_image: Some(extent.height),
            },
            extent,
        );
    }
}

fn noise(format: TextureFormat, random: &mut Random) -> u32 {
    use TextureFormat::*;
    let bits = random.bits() as u32;
    match format {
        R32Float | Rg32Float | Rgba32Float => random.between(-2.0, 2.0).to_bits(),
        // Clear the top bit of each exponent.
        R16Float | Rg16Float | Rgba16Float => bits & !0x4000_4000,
        Rg11b10Ufloat => bits & !0x8020_0400,
        Rgb9e5Ufloat => bits & !0x8000_0000,
        _ => bits,
    }
}

fn clear(gpu: &Gpu, texture: &wgpu::Texture, level: u32, layer: u32, random: &mut Random) {
    fn to<V>(value: V) -> wgpu::Operations<V> {
        wgpu::Operations { load: wgpu::LoadOp::Clear(value), store: wgpu::StoreOp::Store }
    }
    let view = &texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(TextureViewDimension::D2),
        aspect: TextureAspect::All,
        base_mip_level: level,
        mip_level_count: Some(1),
        base_array_layer: layer,
        array_layer_count: Some(1),
        ..Default::default()
    });
    let format = texture.format();
    // Fifths are codes of 8, 16 and 24 bits, so no rounding is in doubt.
    let mut fifths = || random.below(6) as f32 / 5.0;
    let [r, g, b, a] = [(); 4].map(|()| f64::from(fifths()));
    let depth_stencil = wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: format.has_depth_aspect().then(|| to(fifths())),
        stencil_ops: format.has_stencil_aspect().then(|| to(random.below(256))),
    };
    let ops = to(wgpu::Color { r, g, b, a });
    let color =
        wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops };
    let is_color = format.has_color_aspect();
    gpu.submit(|encoder| {
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[is_color.then_some(color)],
            depth_stencil_attachment: (!is_color).then_some(depth_stencil),
            ..Default::default()
        });
    });
}
