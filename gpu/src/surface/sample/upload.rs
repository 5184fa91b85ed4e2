//! A [`Texture`] in the format that the adapter's sampler reads.

use bytemuck::Pod;
use glam::Vec4;
use half::f16;
use refrast_reference::Grid;
use refrast_reference::sample::{Format, Texture};
use wgpu::{TextureFormat, TextureUsages};

use super::PROBE;
use crate::device::{Binding, DepthTarget, Draw, Pass};
use crate::{Error, Gpu};

pub(super) fn upload(
    gpu: &Gpu,
    Texture { format, levels, .. }: &Texture,
) -> Result<wgpu::Texture, Error> {
    fn bytes<T: Pod>(layers: &[Grid<Vec4>], convert: impl Fn(Vec4) -> T) -> Vec<u8> {
        bytemuck::cast_slice(
            &layers.iter().flat_map(Grid::cells).map(|&it| convert(it)).collect::<Vec<_>>(),
        )
        .to_vec()
    }
    let level = |layers: &Vec<Grid<Vec4>>| match format {
        Format::Unorm8 | Format::Srgb8 => {
            bytes(layers, |it| it.to_array().map(|it| (it * 255.0 + 0.5) as u8))
        }
        Format::Float16 => bytes(layers, |it| it.to_array().map(f16::from_f32)),
        _ => bytes(layers, |it| it),
    };
    let stored = match format {
        Format::Unorm8 => TextureFormat::Rgba8Unorm,
        Format::Srgb8 => TextureFormat::Rgba8UnormSrgb,
        Format::Depth16 => return draw_depths(gpu, &levels[0]),
        Format::Float16 => TextureFormat::Rgba16Float,
        // Core WebGPU has no 16-bit codes.
        _ => TextureFormat::Rgba32Float,
    };
    let [width, height] = levels[0][0].size();
    let texture = gpu.array_texture(
        [width, height, levels[0].len() as u32],
        levels.len() as u32,
        stored,
        TextureUsages::COPY_DST,
    )?;
    levels
        .iter()
        .zip(0..)
        .try_for_each(|(layers, index)| gpu.write_level(&texture, index, &level(layers)))?;
    Ok(texture)
}

/// OpenGL cannot copy into a depth texture, so each layer is drawn.
fn draw_depths(gpu: &Gpu, layers: &[Grid<Vec4>]) -> Result<wgpu::Texture, Error> {
    let [width, height] = layers[0].size();
    let texture = gpu.array_texture(
        [width, height, layers.len() as u32],
        1,
        TextureFormat::Depth16Unorm,
        TextureUsages::RENDER_ATTACHMENT,
    )?;
    for (depths, layer) in layers.iter().zip(0..) {
        let source =
            gpu.upload_texture("depths", &depths.map(|it| it.x), TextureFormat::R32Float)?;
        let depth = Some(DepthTarget {
            texture: &texture,
            layer,
            clear: Some(0.0),
            compare: wgpu::CompareFunction::Always,
            write: true,
        });
        let pass =
            Pass { vertex: "cover", fragment: Some("copy_depth"), depth, ..Default::default() };
        gpu.submit(|encoder| {
            gpu.draw(encoder, &PROBE, &pass, &[Binding::floats(9, &source)], Draw::Vertices(3))
        })?;
    }
    Ok(texture)
}
