//! Render passes: one pipeline and one draw each.

use wgpu::{CommandEncoder, CompareFunction, LoadOp, Texture};

use super::{Binding, RenderState};
use crate::{Buffer, Error, Gpu, Shader};

/// The entry points, the state and the attachments of a draw.
#[derive(Clone, Default)]
pub(crate) struct Pass<'a> {
    pub vertex: &'a str,
    pub fragment: Option<&'a str>,
    pub primitive: wgpu::PrimitiveState,
    pub colors: &'a [ColorTarget<'a>],
    pub depth: Option<DepthTarget<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct ColorTarget<'a> {
    pub texture: &'a Texture,
    /// Without a value, the texture keeps what it holds.
    pub clear: Option<[f32; 4]>,
    pub blend: Option<wgpu::BlendState>,
    /// Gets the mean of each pixel's samples.
    pub resolve: Option<&'a Texture>,
}

impl<'a> ColorTarget<'a> {
    /// A target that fragments replace.
    pub fn new(texture: &'a Texture, clear: Option<[f32; 4]>) -> Self {
        Self { texture, clear, blend: None, resolve: None }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct DepthTarget<'a> {
    pub texture: &'a Texture,
    pub layer: u32,
    pub clear: Option<f32>,
    pub compare: CompareFunction,
    pub write: bool,
    /// How the pass loads and stores the stencil. Without this it cannot change it.
    pub stencil: Option<wgpu::Operations<u32>>,
}

impl<'a> DepthTarget<'a> {
    /// A target that keeps the nearest depth.
    pub fn nearest(texture: &'a Texture, clear: bool) -> Self {
        Self {
            texture,
            layer: 0,
            clear: clear.then_some(1.0),
            compare: CompareFunction::Less,
            write: true,
            stencil: None,
        }
    }
}

/// The size of a draw.
#[derive(Clone, Copy)]
pub(crate) enum Draw<'a> {
    /// This many vertices.
    Vertices(usize),
    /// As many vertices as an earlier pass wrote.
    Indirect(&'a Buffer<[u32; 4]>),
    /// These indices, for this many instances.
    Indexed(&'a Buffer<u32>, usize),
    /// An index buffer, the draws that an earlier pass wrote, and the index of the one to make.
    IndexedIndirect(&'a Buffer<u32>, &'a Buffer<[u32; 5]>, usize),
}

impl Gpu {
    /// Records one render pass.
    pub(crate) fn draw(
        &self,
        encoder: &mut CommandEncoder,
        shader: &Shader,
        pass: &Pass,
        bindings: &[Binding],
        draw: Draw,
    ) -> Result<(), Error> {
        self.require(wgpu::DownlevelFlags::VERTEX_STORAGE)?;
        let Pass { vertex, fragment, primitive, colors, depth } = *pass;
        let target = |color: &ColorTarget| {
            Some(wgpu::ColorTargetState { blend: color.blend, ..color.texture.format().into() })
        };
        // All attachments have the same number of samples.
        let any_texture =
            colors.first().map(|color| color.texture).or(depth.map(|depth| depth.texture));
        let count = any_texture.map_or(1, Texture::sample_count);
        let state = RenderState {
            vertex,
            fragment,
            buffers: &[],
            primitive,
            depth_stencil: depth.map(|depth| wgpu::DepthStencilState {
                format: depth.texture.format(),
                depth_write_enabled: Some(depth.write),
                depth_compare: Some(depth.compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count, ..Default::default() },
            targets: &colors.iter().map(target).collect::<Vec<_>>(),
        };
        let (pipeline, group) = self.render_pipeline(shader, &state, bindings)?;

        let mut recording = pass.begin(encoder);
        recording.set_pipeline(&pipeline);
        recording.set_bind_group(0, &group, &[]);
        match draw {
            Draw::Vertices(count) => recording.draw(0..count as u32, 0..1),
            Draw::Indirect(arguments) => recording.draw_indirect(arguments.raw(), 0),
            Draw::IndexedIndirect(indices, draws, index) => {
                recording.set_index_buffer(indices.raw().slice(..), wgpu::IndexFormat::Uint32);
                recording
                    .draw_indexed_indirect(draws.raw(), (index * size_of::<[u32; 5]>()) as u64);
            }
            Draw::Indexed(indices, instances) => {
                recording.set_index_buffer(indices.raw().slice(..), wgpu::IndexFormat::Uint32);
                recording.draw_indexed(0..indices.len() as u32, 0, 0..instances as u32);
            }
        }
        Ok(())
    }

    /// Records the filling of `texture` with one colour.
    pub(crate) fn clear(&self, encoder: &mut CommandEncoder, texture: &Texture, color: [f32; 4]) {
        Pass { colors: &[ColorTarget::new(texture, Some(color))], ..Default::default() }
            .begin(encoder);
    }
}

impl Pass<'_> {
    /// Begins the render pass on its attachments, with no pipeline yet.
    pub fn begin<'a>(&self, encoder: &'a mut CommandEncoder) -> wgpu::RenderPass<'a> {
        // The views have to outlive the descriptor, so they are all made first.
        let color_views: Vec<_> = self.colors.iter().map(ColorViews::of).collect();
        let depth_view = self.depth.map(|depth| layer_view(depth.texture, depth.layer));

        let mut color_attachments = Vec::new();
        for (target, views) in self.colors.iter().zip(&color_views) {
            let clear = target.clear.map(|color| color.map(f64::from));
            color_attachments.push(Some(wgpu::RenderPassColorAttachment {
                view: &views.target,
                depth_slice: None,
                resolve_target: views.resolve.as_ref(),
                ops: operations(clear.map(|[r, g, b, a]| wgpu::Color { r, g, b, a })),
            }));
        }
        let depth_stencil_attachment =
            depth_view.as_ref().map(|view| wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: self.depth.map(|depth| operations(depth.clear)),
                stencil_ops: self.depth.and_then(|depth| depth.stencil),
            });
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(self.vertex),
            color_attachments: &color_attachments,
            depth_stencil_attachment,
            ..Default::default()
        })
    }
}

/// The views of a [`ColorTarget`]'s textures.
struct ColorViews {
    target: wgpu::TextureView,
    resolve: Option<wgpu::TextureView>,
}

impl ColorViews {
    fn of(color: &ColorTarget) -> Self {
        Self {
            target: layer_view(color.texture, 0),
            resolve: color.resolve.map(|texture| layer_view(texture, 0)),
        }
    }
}

/// One layer of `texture`, as a 2D view.
fn layer_view(texture: &Texture, layer: u32) -> wgpu::TextureView {
    texture.create_view(&wgpu::TextureViewDescriptor {
        dimension: Some(wgpu::TextureViewDimension::D2),
        base_array_layer: layer,
        array_layer_count: Some(1),
        ..Default::default()
    })
}

/// Clears an attachment to a value, or else keeps what it holds, and stores the result.
pub(crate) fn operations<V>(clear: Option<V>) -> wgpu::Operations<V> {
    let load = clear.map_or(LoadOp::Load, LoadOp::Clear);
    wgpu::Operations { load, store: wgpu::StoreOp::Store }
}
