//! ShortCut's four passes, with its half-precision targets.

use glam::Vec3;
use refrast_reference::Grid;
use refrast_reference::fragments::Layers;
use refrast_reference::shortcut::validate_layers;
use wgpu::{BlendFactor, CompareFunction, Texture, TextureFormat};

use super::layers::Source;
use super::upside_down;
use crate::device::{Binding, ColorTarget, DepthTarget, Draw, Pass, Work, compute_source};
use crate::{Error, Gpu, GridBuffer, Shader};

/// The stage's WGSL.
pub const SHADER: Shader = Shader {
    name: "shortcut",
    source: compute_source!("shortcut.wgsl", "layers.wgsl", "plain.wgsl", "../vectors.wgsl"),
};

/// Blends `source` from so many `layers`, with a `shader` that holds `shortcut.wgsl`.
pub(super) fn blend(
    gpu: &Gpu,
    shader: &Shader,
    source: &Source,
    layers: u32,
) -> Result<GridBuffer<Vec3>, Error> {
    validate_layers(layers)?;
    let color = GridBuffer::zeroed(gpu, "color", source.size)?;
    let depth = gpu.depth_attachment(source.size, 1)?;
    let nearest = gpu.zeroed::<u32>("nearest", color.area() * layers as usize)?;
    let transmittances =
        gpu.attachment("transmittances", source.size, TextureFormat::R16Float, 1)?;
    let sums = gpu.attachment("sums", source.size, TextureFormat::Rgba16Float, 1)?;

    let shared = source.bindings(&source.params(layers), &color);
    let with = |own: &[Binding]| [&shared, own].concat();
    let writing = with(&[nearest.write("nearest")]);
    let reading = with(&[nearest.read("settled")]);
    let depth_test = |compare, write| {
        Some(DepthTarget { texture: &depth, layer: 0, clear: None, compare, write, stencil: None })
    };

    gpu.submit(|encoder| {
        gpu.dispatch(encoder, shader, "clear", &writing, Work::Items(nearest.len()))?;
        gpu.clear(encoder, &transmittances, [1.0; 4]);

        // Pass 1: multiply up each pixel's transmittance, and find its nearest depths.
        let colors =
            &[blended_target(&transmittances, BlendFactor::Zero, BlendFactor::OneMinusSrc)];
        let measure = Pass { fragment: Some("measure"), colors, ..Default::default() };
        source.draw(gpu, encoder, shader, measure, &writing)?;

        // Pass 2: write the farthest of those to the depth buffer.
        let depth = depth_test(CompareFunction::Always, true);
        let cut = Pass { vertex: "cover", fragment: Some("cut"), depth, ..Default::default() };
        gpu.draw(encoder, shader, &cut, &reading, Draw::Vertices(3))?;

        // Pass 3: shade what passes that depth, and add it up.
        let colors = &[blended_target(&sums, BlendFactor::One, BlendFactor::One)];
        let depth = depth_test(CompareFunction::LessEqual, false);
        let accumulate = Pass { fragment: Some("accumulate"), colors, depth, ..Default::default() };
        source.draw(gpu, encoder, shader, accumulate, &reading)?;

        // Pass 4: blend the mean colour over the backdrop.
        let blended = with(&[
            Binding::floats("transmittances", &transmittances),
            Binding::floats("sums", &sums),
        ]);
        gpu.dispatch(encoder, shader, "compose", &blended, Work::Items(color.area()))
    })?;
    Ok(color)
}

/// A target that keeps its contents, and blends all four channels by these factors.
fn blended_target(
    texture: &Texture,
    src_factor: BlendFactor,
    dst_factor: BlendFactor,
) -> ColorTarget<'_> {
    let component = wgpu::BlendComponent { src_factor, dst_factor, ..Default::default() };
    let blend = Some(wgpu::BlendState { color: component, alpha: component });
    ColorTarget { blend, ..ColorTarget::new(texture, None) }
}

/// Blends each pixel from its `count` nearest fragments, and reads the picture back.
///
/// # Errors
///
/// If [`Layers::validate`] or [`validate_layers`] fails, fragment shaders cannot write to buffers
/// on this adapter, the frame exceeds the device's limits, or the device fails.
pub fn render(gpu: &Gpu, layers: &Layers, count: u32) -> Result<Grid<Vec3>, Error> {
    let flipped = upside_down::layers(gpu, layers)?;
    let source = Source::plain(gpu, flipped.as_ref().unwrap_or(layers))?;
    let color = blend(gpu, &SHADER, &source, count)?.download(gpu)?;
    Ok(if flipped.is_some() { upside_down::grid(&color) } else { color })
}
