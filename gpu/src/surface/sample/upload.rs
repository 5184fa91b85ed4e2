//! A [`Texture`] in the format that the adapter's sampler reads.

use bytemuck::Pod;
use glam::Vec4;
use half::f16;
use refrast_reference::Grid;
use refrast_reference::sample::{Format, Texture};
use wgpu::{TextureFormat, TextureUsages};

use crate::device::{Binding, DepthTarget, Draw, Pass};
use crate::{Error, Gpu, Shader};

/// Uploads every level and layer of `texture`. `shader` draws those of a depth texture.
pub(super) fn upload(
    gpu: &Gpu,
    shader: &Shader,
    texture: &Texture,
) -> Result<wgpu::Texture, Error> {
    let Texture { format, levels, .. } = texture;
    let stored = match format {
        Format::Unorm8 => TextureFormat::Rgba8Unorm,
        Format::Srgb8 => TextureFormat::Rgba8UnormSrgb,
        Format::Depth16 => return draw_depths(gpu, shader, &levels[0]),
        Format::Float16 => TextureFormat::Rgba16Float,
        // Core WebGPU has no 16-bit codes.
        _ => TextureFormat::Rgba32Float,
    };
    let [width, height] = levels[0][0].size();
    let size = [width, height, levels[0].len() as u32];
    let uploaded = gpu.array_texture(size, levels.len() as u32, stored, TextureUsages::COPY_DST)?;
    for (layers, level) in levels.iter().zip(0..) {
        gpu.write_level(&uploaded, level, &level_bytes(*format, layers))?;
    }
    Ok(uploaded)
}

/// The layers of one level, as the adapter stores them.
fn level_bytes(format: Format, layers: &[Grid<Vec4>]) -> Vec<u8> {
    match format {
        Format::Unorm8 | Format::Srgb8 => {
            to_bytes(layers, |texel| texel.to_array().map(|value| (value * 255.0 + 0.5) as u8))
        }
        Format::Float16 => to_bytes(layers, |texel| texel.to_array().map(f16::from_f32)),
        _ => to_bytes(layers, |texel| texel),
    }
}

fn to_bytes<T: Pod>(layers: &[Grid<Vec4>], convert: impl Fn(Vec4) -> T) -> Vec<u8> {
    let texels: Vec<T> = layers.iter().flat_map(Grid::cells).copied().map(convert).collect();
    bytemuck::cast_slice(&texels).to_vec()
}

/// OpenGL cannot copy into a depth texture, so each layer is drawn.
fn draw_depths(gpu: &Gpu, shader: &Shader, layers: &[Grid<Vec4>]) -> Result<wgpu::Texture, Error> {
    let [width, height] = layers[0].size();
    let texture = gpu.array_texture(
        [width, height, layers.len() as u32],
        1,
        TextureFormat::Depth16Unorm,
        TextureUsages::RENDER_ATTACHMENT,
    )?;
    for (depths, layer) in layers.iter().zip(0..) {
        let source =
            gpu.upload_texture("depths", &depths.map(|texel| texel.x), TextureFormat::R32Float)?;
        let depth = Some(DepthTarget {
            texture: &texture,
            layer,
            clear: Some(0.0),
            compare: wgpu::CompareFunction::Always,
            write: true,
            stencil: None,
        });
        let pass =
            Pass { vertex: "cover", fragment: Some("copy_depth"), depth, ..Default::default() };
        let bindings = [Binding::floats("source_depths", &source)];
        gpu.submit(|encoder| gpu.draw(encoder, shader, &pass, &bindings, Draw::Vertices(3)))?;
    }
    Ok(texture)
}
