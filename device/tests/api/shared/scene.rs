//! A small render pipeline, for the tests of drawing.

use wgpu::{TextureAspect, TextureFormat};

use super::gpu::{Gpu, attachment_descriptor, cleared, whole_view};
use super::wgpu;

/// `cover` draws the whole target as one triangle. `at` is the clip position of a place in pixels.
const COMMON: &str = "
    @vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i & 2u) * 2.0 - 1.0, 0.5, 1.0);
    }
    fn at(x: f32, y: f32) -> vec4f { return vec4f(x / 2.0 - 1.0, 1.0 - y / 2.0, 0.5, 1.0); }";

/// A pipeline whose fragment shader writes a `u32` to each pixel of a target of 4×4.
#[derive(Default)]
pub struct Scene<'a> {
    pub source: &'a str,
    /// `cover` by default.
    pub vertex: Option<&'a str>,
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub primitive: wgpu::PrimitiveState,
    pub multisample: wgpu::MultisampleState,
    pub resources: &'a [wgpu::BindingResource<'a>],
    pub queries: Option<&'a wgpu::QuerySet>,
}

impl Scene<'_> {
    pub fn pipeline(
        &self,
        gpu: &Gpu,
        targets: &[Option<wgpu::ColorTargetState>],
    ) -> wgpu::RenderPipeline {
        let module = gpu.module(&format!("{}{COMMON}", self.source));
        gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: self.vertex.or(Some("cover")),
                compilation_options: Default::default(),
                buffers: self.buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                targets,
            }),
            primitive: self.primitive,
            depth_stencil: None,
            multisample: self.multisample,
            multiview_mask: None,
            cache: None,
        })
    }

    pub fn draw_into(
        &self,
        gpu: &Gpu,
        target: impl Into<wgpu::ColorTargetState>,
        attachments: &[Option<wgpu::RenderPassColorAttachment>],
        record: impl FnOnce(&mut wgpu::RenderPass),
    ) {
        let pipeline = self.pipeline(gpu, &vec![Some(target.into()); attachments.len()]);
        gpu.submit(|encoder| {
            let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: attachments,
                occlusion_query_set: self.queries,
                ..Default::default()
            });
            pass.set_pipeline(&pipeline);
            if !self.resources.is_empty() {
                let group = gpu.group(&pipeline.get_bind_group_layout(0), self.resources);
                pass.set_bind_group(0, &group, &[]);
            }
            record(&mut pass);
        });
    }

    /// The rows of the target, which starts as zeros.
    pub fn draw(&self, gpu: &Gpu, record: impl FnOnce(&mut wgpu::RenderPass)) -> [[u32; 4]; 4] {
        let target = gpu.texture(&attachment_descriptor(TextureFormat::R32Uint, [4, 4, 1]));
        let view = whole_view(&target);
        self.draw_into(gpu, TextureFormat::R32Uint, &[Some(cleared(&view, [0.0; 4]))], record);
        bytemuck::pod_read_unaligned(&gpu.read_texels(&target, 0, TextureAspect::All))
    }
}

pub fn cover(pass: &mut wgpu::RenderPass) {
    pass.draw(0..3, 0..1);
}
