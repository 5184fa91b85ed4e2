//! Measures the subpixel grid, which WebGPU does not report.

use refrast_reference::raster::Pipeline;
use wgpu::TextureFormat;

use crate::device::{ColorTarget, Draw, Pass};
use crate::{Error, Gpu, Shader};

pub(crate) const PROBE: Shader =
    Shader { name: "raster probe", source: include_str!("probe.wgsl") };

/// The number of fractional bits to which the adapter snaps vertices, up to 16.
///
/// It is measured once, by drawing, and a replaced [`SHADER`](super::SHADER) does not affect it.
pub fn subpixel_bits(gpu: &Gpu) -> Result<u32, Error> {
    gpu.probe("subpixel_bits", || {
        let rows = Pipeline::MAX_SUBPIXEL_BITS;
        let target = gpu.attachment(PROBE.name, [2, 32], TextureFormat::R32Uint, 1)?;
        let colors = &[ColorTarget::new(&target, Some([0.0; 4]))];
        let pass =
            Pass { vertex: "vertex", fragment: Some("fragment"), colors, ..Default::default() };
        gpu.submit(|encoder| {
            gpu.draw(encoder, &PROBE, &pass, &[], Draw::Vertices(3 * rows as usize))
        })?;
        let covered = gpu.download_texture::<u32>(&target)?;
        Ok((0..rows).find(|&row| covered[(0, row)] != 0).unwrap_or(rows))
    })
}
