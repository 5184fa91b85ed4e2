//! Filling the stencil from an image.
//!
//! WebGPU copies into no multisampled texture, and a shader cannot write a stencil. So each bit gets
//! a draw over the whole target, which discards the pixels that do not have it.

use super::SHADER;
use crate::device::{Binding, DepthTarget, Pass, RenderState, Uniform, operations};
use crate::{Error, Gpu};

/// Sets the stencil of every sample to its pixel's value in `stencil`.
pub(crate) fn load(gpu: &Gpu, texture: &wgpu::Texture, stencil: &[u8]) -> Result<(), Error> {
    gpu.require_entry(&SHADER, "fragment_stencil_bit")?;
    let words: Vec<u32> = stencil.iter().map(|&value| value.into()).collect();
    let words = gpu.upload("stencil", &words)?;
    let set = wgpu::StencilFaceState {
        compare: wgpu::CompareFunction::Always,
        pass_op: wgpu::StencilOperation::Replace,
        ..wgpu::StencilFaceState::IGNORE
    };

    gpu.submit(|encoder| {
        let stencil = Some(operations(Some(0)));
        let depth = Some(DepthTarget { stencil, ..DepthTarget::nearest(texture, false) });
        let mut pass = Pass { vertex: "stencil", depth, ..Pass::default() }.begin(encoder);
        pass.set_stencil_reference(0xff);
        for write_mask in (0..u8::BITS).map(|bit| 1u32 << bit) {
            let state = RenderState {
                vertex: "vertex_stencil_bit",
                fragment: Some("fragment_stencil_bit"),
                depth_stencil: Some(wgpu::DepthStencilState {
                    format: texture.format(),
                    depth_write_enabled: Some(false),
                    depth_compare: Some(wgpu::CompareFunction::Always),
                    stencil: wgpu::StencilState { front: set, back: set, read_mask: 0, write_mask },
                    bias: Default::default(),
                }),
                multisample: wgpu::MultisampleState {
                    count: texture.sample_count(),
                    ..Default::default()
                },
                ..RenderState::default()
            };
            let bit = Uniform::new().with("mask", write_mask).with("width", texture.width());
            let bindings = [Binding::uniform("stencil_bit", bit), words.read("stencil")];
            let (pipeline, group) = gpu.render_pipeline(&SHADER, &state, &bindings)?;
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            pass.draw(0..6, 0..1);
        }
        Ok(())
    })
}
