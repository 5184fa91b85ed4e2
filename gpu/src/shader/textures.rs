//! Copying the interpreter's textures to an adapter, and back.

use refrast_pipeline::Memory;
use refrast_pipeline::texture::{Aspect, BufferLayout, Dimension, Region, Texture};
use wgpu::TextureUsages;

use super::formats;
use crate::device::{Binding, DepthTarget, Draw, Pass, Uniform};
use crate::{Error, Gpu, Shader};

pub(crate) const DEPTHS: Shader = Shader { name: "depths", source: include_str!("depths.wgsl") };

/// A copy of `texture` on `gpu`, which has this `usage` and is bound with this `dimension`.
pub(super) fn upload(
    gpu: &Gpu,
    label: &str,
    texture: &Texture,
    usage: TextureUsages,
    dimension: wgpu::TextureViewDimension,
) -> Result<wgpu::Texture, Error> {
    let own = texture.descriptor();
    let is_depth = own.format.has_depth();
    if own.samples > 1 || (is_depth && own.levels > 1) {
        let cause = "the twin fills no texture with several samples, and one level of depths";
        return Err(Error::Unsupported(format!("`{label}`: {cause}")));
    }
    let filling = if is_depth { TextureUsages::RENDER_ATTACHMENT } else { TextureUsages::COPY_DST };
    let [width, height, depth_or_array_layers] = own.size;
    let descriptor = wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers },
        mip_level_count: own.levels,
        sample_count: 1,
        dimension: match own.dimension {
            Dimension::D1 => wgpu::TextureDimension::D1,
            Dimension::D3 => wgpu::TextureDimension::D3,
            _ => wgpu::TextureDimension::D2,
        },
        format: formats::texture(own.format)?,
        usage: usage | filling,
        view_formats: &[],
        texture_binding_view_dimension: Some(dimension),
    };
    let copy = gpu.guarded(|| Ok(gpu.device().create_texture(&descriptor)))?;

    if is_depth {
        draw_depths(gpu, texture, &copy)?;
        return Ok(copy);
    }
    for level in 0..own.levels {
        let size = own.level_size(level);
        let row_bytes = size[0] * texel_bytes(&copy);
        let mut bytes = vec![0; row_bytes as usize * size[1] as usize * size[2] as usize];
        let memory = Memory::zeroed(bytes.len() as u64).map_err(Error::device)?;
        let region = Region::new(level, [0; 3], size, Aspect::All);
        let layout = BufferLayout::new(0, row_bytes, size[1]);
        texture.copy_to_memory(&region, &memory, &layout).map_err(Error::device)?;
        memory.read(0, &mut bytes).map_err(Error::device)?;
        gpu.write_level(&copy, level, &bytes)?;
    }
    Ok(copy)
}

/// WebGPU copies into no depths of more than 16 bits, so each layer is drawn.
fn draw_depths(gpu: &Gpu, texture: &Texture, copy: &wgpu::Texture) -> Result<(), Error> {
    let texels = texture.read_texels(0, Aspect::Depth).map_err(Error::device)?;
    let layers = texels.chunks(copy.width() as usize * copy.height() as usize);
    for (layer, texels) in (0..).zip(layers) {
        let depths: Vec<u32> = texels.iter().map(|texel| texel[0]).collect();
        if depths.iter().any(|&bits| !(0.0..=1.0).contains(&f32::from_bits(bits))) {
            return Err(Error::Unsupported("WebGPU stores no depth outside 0 to 1".into()));
        }
        let bindings = [
            Binding::uniform("layer", Uniform::new().with("width", copy.width())),
            gpu.upload("depths", &depths)?.read("depths"),
        ];
        let compare = wgpu::CompareFunction::Always;
        let pass = Pass {
            vertex: "cover",
            fragment: Some("copy"),
            depth: Some(DepthTarget { layer, compare, ..DepthTarget::nearest(copy, true) }),
            ..Pass::default()
        };
        gpu.submit(|encoder| gpu.draw(encoder, &DEPTHS, &pass, &bindings, Draw::Vertices(3)))?;
    }
    Ok(())
}

/// Stores the first level of `copy`, which has colours of one sample, in `texture`.
pub(super) fn download(gpu: &Gpu, copy: &wgpu::Texture, texture: &Texture) -> Result<(), Error> {
    let size = texture.descriptor().size;
    let pitch = (size[0] * texel_bytes(copy)).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let layout = wgpu::TexelCopyBufferLayout {
        offset: 0,
        bytes_per_row: Some(pitch),
        rows_per_image: Some(size[1]),
    };
    let memory = gpu.read_back(
        pitch as usize * size[1] as usize * size[2] as usize,
        |encoder, buffer| {
            let target = wgpu::TexelCopyBufferInfo { buffer, layout };
            encoder.copy_texture_to_buffer(copy.as_image_copy(), target, copy.size());
        },
        Memory::with_bytes,
    )?;
    let region = Region::new(0, [0; 3], size, Aspect::All);
    let layout = BufferLayout::new(0, pitch, size[1]);
    texture
        .copy_from_memory(&region, &memory.map_err(Error::device)?, &layout)
        .map_err(Error::device)
}

fn texel_bytes(texture: &wgpu::Texture) -> u32 {
    texture.format().block_copy_size(None).unwrap_or(4)
}
