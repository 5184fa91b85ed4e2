//! Measures the subpixel grid, the fill rule and the range of depth, which WebGPU does not report.

use refrast_reference::raster::{ClipDepth, FillRule, Pipeline, Settings};
use wgpu::TextureFormat;

use super::attachments::Attachments;
use crate::device::{ColorTarget, DepthTarget, Draw, Pass};
use crate::{Error, Gpu, Shader};

pub(crate) const PROBE: Shader =
    Shader { name: "raster probe", source: include_str!("probe.wgsl") };

/// The number of fractional bits to which the adapter snaps vertices, up to 16.
///
/// It is measured once, by drawing, and a replaced [`SHADER`](super::SHADER) does not affect it.
///
/// # Errors
/// If the adapter fails.
pub fn subpixel_bits(gpu: &Gpu) -> Result<u32, Error> {
    gpu.probe("subpixel_bits", || {
        // Row n has an edge that snaps onto its first pixel's centre if there are at most n bits.
        let rows = Pipeline::MAX_SUBPIXEL_BITS;
        let target = gpu.attachment(PROBE.name, [2, 32], TextureFormat::R32Uint, 1)?;
        let colors = &[ColorTarget::new(&target, Some([0.0; 4]))];
        let pass =
            Pass { vertex: "vertex", fragment: Some("fragment"), colors, ..Default::default() };
        gpu.submit(|encoder| {
            gpu.draw(encoder, &PROBE, &pass, &[], Draw::Vertices(3 * rows as usize))
        })?;

        // So the first row in which that pixel is covered gives the number.
        let covered = gpu.download_texture::<u32>(&target)?;
        Ok((0..rows).find(|&row| covered[(0, row)] != 0).unwrap_or(rows))
    })
}

/// Whether the adapter has the top-left fill rule or the bottom-left one.
///
/// It is measured once, by drawing horizontal edges through the centres of pixels.
///
/// # Errors
/// If the adapter fails.
pub fn fill_rule(gpu: &Gpu) -> Result<FillRule, Error> {
    let is_bottom_left = gpu.probe("fill_rule", || {
        let target = gpu.attachment(PROBE.name, [2, 4], TextureFormat::R32Uint, 1)?;
        let colors = &[ColorTarget::new(&target, Some([0.0; 4]))];
        let vertex = "vertex_level_edges";
        let pass = Pass { vertex, fragment: Some("fragment"), colors, ..Default::default() };
        gpu.submit(|encoder| gpu.draw(encoder, &PROBE, &pass, &[], Draw::Vertices(6)))?;

        // To cover both edges, or neither, is a fault, and earns no other rule.
        let covered = gpu.download_texture::<u32>(&target)?;
        Ok(u32::from(covered[(0, 0)] == 0 && covered[(0, 3)] != 0))
    })?;
    Ok(if is_bottom_left == 1 { FillRule::BottomLeft } else { FillRule::TopLeft })
}

/// Whether the adapter sends depth through −1 to 1, as wgpu does on OpenGL.
///
/// It is measured once, by drawing a depth that is too small to survive that round trip.
///
/// # Errors
/// If the adapter fails, or cannot read back a depth buffer.
pub fn clip_depth(gpu: &Gpu) -> Result<ClipDepth, Error> {
    /// The depth of `vertex_near_zero` in the shader.
    const DRAWN: f32 = 1.0 / (1 << 30) as f32;
    let is_lost = gpu.probe("clip_depth", || {
        let attachments = Attachments::new(gpu, &Settings::new(2, 2))?;
        let depth = Some(DepthTarget::nearest(&attachments.depth, true));
        let pass = Pass { vertex: "vertex_near_zero", depth, ..Default::default() };
        let rows = gpu.submit(|encoder| {
            gpu.draw(encoder, &PROBE, &pass, &[], Draw::Vertices(3))?;
            attachments.encode_read(gpu, encoder, 0..1)
        })?;
        // The round trip leaves 0. Any other wrong depth is a fault, and earns no slack.
        let stored = gpu.download(&rows.depth)?[0];
        Ok(u32::from(stored < DRAWN / 2.0))
    })?;
    Ok(if is_lost == 1 { ClipDepth::MinusOneToOne } else { ClipDepth::ZeroToOne })
}
