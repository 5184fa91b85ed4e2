//! Measures the subpixel grid, which WebGPU does not report.

use refrast_reference::raster::Pipeline;
use wgpu::{TextureFormat, TextureUsages};

use crate::device::RenderState;
use crate::{Error, Gpu, Shader};

const PROBE: Shader = Shader { name: "raster probe", source: include_str!("probe.wgsl") };

/// The number of fractional bits to which the adapter snaps vertices, up to 16.
///
/// It is measured once, by drawing, and a replaced [`SHADER`](super::SHADER) does not affect it.
pub fn subpixel_bits(gpu: &Gpu) -> Result<u32, Error> {
    gpu.probe("subpixel_bits", || {
        let rows = Pipeline::MAX_SUBPIXEL_BITS;
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC;
        let target = gpu.texture(PROBE.name, [2, 32], TextureFormat::R32Uint, 1, usage)?;
        let state = RenderState {
            vertex: "vertex",
            fragment: Some("fragment"),
            targets: &[Some(target.format().into())],
            ..Default::default()
        };
        let (pipeline, group) = gpu.render_pipeline(&PROBE, &state, &[])?;
        gpu.submit(|encoder| {
            let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                    view: &target.create_view(&Default::default()),
                    depth_slice: None,
                    resolve_target: None,
                    ops: Default::default(),
                })],
                ..Default::default()
            });
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.draw(0..3 * rows, 0..1);
            Ok(())
        })?;
        let covered = gpu.download_texture::<u32>(&target)?;
        Ok((0..rows).find(|&row| covered[(0, row)] != 0).unwrap_or(rows))
    })
}
