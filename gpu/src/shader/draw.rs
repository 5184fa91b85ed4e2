//! Replaying a draw.

use refrast_pipeline::reflect::VertexBuffer;
use refrast_pipeline::render::StepMode;
use refrast_pipeline::texture::{Aspect, Format, Texture};
use refrast_reference::raster::{Mesh, SamplePattern, Settings, Topology, Viewport};
use wgpu::{DownlevelFlags, ShaderStages};

use super::bound::Bound;
use super::{Program, formats, on_extended, textures};
use crate::device::{ColorTarget, DepthTarget, Pass, operations};
use crate::raster::{attachments, state, stencil, strips};
use crate::{Error, Gpu};

/// The state, the geometry and the attachments of one draw.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DrawCall {
    /// The size of the target, the fixed-function state, and the values that it is cleared to.
    pub settings: Settings,
    /// The format of each colour attachment, by location.
    pub colors: Vec<Option<Format>>,
    /// The format of the attachment for depth and stencil, if there is one.
    pub depth_stencil: Option<Format>,
    /// The stencil of each pixel before the draw, in place of the clear value.
    pub stencil: Option<Vec<u8>>,
    /// The vertex buffers, by slot.
    pub vertex_buffers: Vec<VertexBuffer>,
    /// The indices, if the draw has any. In a strip, `u32::MAX` restarts.
    pub indices: Option<Vec<u32>>,
    /// The number of indices, or without them of vertices.
    pub count: u32,
    /// The number of instances.
    pub instances: u32,
}

impl DrawCall {
    /// A draw of one instance of `count` vertices, with no attachment and no buffer yet.
    pub fn new(settings: Settings, count: u32) -> Self {
        Self {
            settings,
            colors: Vec::new(),
            depth_stencil: None,
            stencil: None,
            vertex_buffers: Vec::new(),
            indices: None,
            count,
            instances: 1,
        }
    }
}

/// What a draw left in its attachments besides colour, for each sample.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DepthStencil {
    /// The depths, if there is an attachment for them.
    pub depth: Option<Vec<f32>>,
    /// The stencils, if the settings have a stencil test.
    pub stencil: Option<Vec<u32>>,
}

/// Draws on `gpu` into cleared attachments. It stores their colours in `colors`, which has a
/// texture for each format of the `call`, and what the shaders wrote in the program's resources.
///
/// The adapter has its own subpixel grid and fill rule, whatever the settings ask for.
///
/// # Errors
/// [`Error::Unsupported`] if the adapter lacks a feature, a format or a limit that the draw needs,
/// or the settings ask for flipped samples. [`Error::Device`] if it fails.
pub fn draw(
    gpu: &Gpu,
    program: &Program,
    call: &DrawCall,
    colors: &[Option<Texture>],
) -> Result<DepthStencil, Error> {
    on_extended(gpu, |gpu| {
        check_support(gpu, call)?;
        let targets = Targets::cleared(gpu, call)?;
        let bound = Bound::new(gpu, program.resources, ShaderStages::FRAGMENT)?;
        let pipeline = pipeline(gpu, program, call, &bound)?;
        // An empty viewport holds nothing, and Vulkan forbids setting it.
        if !call.settings.viewport.is_some_and(|viewport| viewport.size.contains(&0.0)) {
            submit(gpu, program, call, &bound, &targets, &pipeline)?;
        }
        bound.download(gpu)?;
        targets.download(gpu, call, colors)
    })
}

fn check_support(gpu: &Gpu, call: &DrawCall) -> Result<(), Error> {
    let settings = &call.settings;
    if settings.samples > 1 && settings.sample_pattern == SamplePattern::Flipped {
        let cause = "the twin draws a user's shader with the standard samples only";
        return Err(Error::Unsupported(cause.into()));
    }
    gpu.require_sample_reads(settings.samples)?;
    if settings.pipeline.depth_bias.clamp != 0.0 {
        gpu.require(DownlevelFlags::DEPTH_BIAS_CLAMP)?;
    }
    if let Some(viewport) = &settings.viewport {
        state::check_viewport(gpu, viewport)?;
    }
    if settings.is_strip {
        let mut mesh = Mesh::new(&[]);
        mesh.indices = call.indices.as_deref();
        strips::check_restarts(gpu, &mesh)?;
    }
    Ok(())
}

/// The attachments on the adapter.
struct Targets {
    colors: Vec<Option<wgpu::Texture>>,
    depth_stencil: Option<wgpu::Texture>,
}

impl Targets {
    fn cleared(gpu: &Gpu, call: &DrawCall) -> Result<Self, Error> {
        let Settings { width, height, samples, clear_color, clear_depth, .. } = call.settings;
        let attachment = |format: Option<Format>| {
            let Some(format) = format else { return Ok(None) };
            gpu.attachment("target", [width, height], formats::texture(format)?, samples).map(Some)
        };
        let colors = call.colors.iter().copied().map(attachment).collect::<Result<Vec<_>, _>>()?;
        let depth_stencil = attachment(call.depth_stencil)?;

        gpu.submit(|encoder| {
            let clear = |texture| ColorTarget::new(texture, Some(clear_color.to_array()));
            let colors: &Vec<_> = &colors.iter().flatten().map(clear).collect();
            let clear_stencil = operations(Some(call.settings.clear_stencil.into()));
            let depth = depth_stencil.as_ref().map(|texture| DepthTarget {
                clear: Some(clear_depth),
                stencil: texture.format().has_stencil_aspect().then_some(clear_stencil),
                ..DepthTarget::nearest(texture, true)
            });
            Pass { vertex: "clear", colors, depth, ..Pass::default() }.begin(encoder);
            Ok(())
        })?;
        if let (Some(values), Some(texture)) = (&call.stencil, &depth_stencil) {
            stencil::load(gpu, texture, values)?;
        }
        Ok(Self { colors, depth_stencil })
    }

    /// Begins a pass that keeps what the attachments hold.
    fn begin<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        let view = |texture: &Option<wgpu::Texture>| {
            texture.as_ref().map(|texture| texture.create_view(&Default::default()))
        };
        let color_views: Vec<_> = self.colors.iter().map(view).collect();
        let mut color_attachments = Vec::new();
        for view in &color_views {
            color_attachments.push(view.as_ref().map(|view| wgpu::RenderPassColorAttachment {
                view,
                depth_slice: None,
                resolve_target: None,
                ops: operations(None),
            }));
        }
        let depth_view = view(&self.depth_stencil);
        let has_stencil = self
            .depth_stencil
            .as_ref()
            .is_some_and(|texture| texture.format().has_stencil_aspect());
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &color_attachments,
            depth_stencil_attachment: depth_view.as_ref().map(|view| {
                wgpu::RenderPassDepthStencilAttachment {
                    view,
                    depth_ops: Some(operations(None)),
                    stencil_ops: has_stencil.then(|| operations(None)),
                }
            }),
            ..Default::default()
        })
    }

    fn download(
        &self,
        gpu: &Gpu,
        call: &DrawCall,
        colors: &[Option<Texture>],
    ) -> Result<DepthStencil, Error> {
        for (copy, texture) in self.colors.iter().flatten().zip(colors.iter().flatten()) {
            if copy.sample_count() == 1 {
                textures::download(gpu, copy, texture)?;
            } else {
                // Storing each sample as the nearest code undoes any error in the adapter's decoding.
                let texels = attachments::download_colors(gpu, copy)?;
                texture.write_texels(0, Aspect::All, &texels).map_err(Error::device)?;
            }
        }
        let Some(texture) = &self.depth_stencil else { return Ok(DepthStencil::default()) };
        let stencil = call.settings.stencil.map(|_| attachments::download_stencil(gpu, texture));
        let depth = Some(attachments::download_depth(gpu, texture)?);
        Ok(DepthStencil { depth, stencil: stencil.transpose()? })
    }
}

fn pipeline(
    gpu: &Gpu,
    program: &Program,
    call: &DrawCall,
    bound: &Bound,
) -> Result<wgpu::RenderPipeline, Error> {
    let settings = &call.settings;
    let module = &program.compile(gpu)?;

    // The vertex buffers.
    let attributes = call.vertex_buffers.iter().map(attributes).collect::<Result<Vec<_>, _>>()?;
    let mut buffers = Vec::new();
    for (buffer, attributes) in call.vertex_buffers.iter().zip(&attributes) {
        let step_mode = match buffer.layout.step_mode {
            StepMode::Vertex => wgpu::VertexStepMode::Vertex,
            StepMode::Instance => wgpu::VertexStepMode::Instance,
        };
        let array_stride = buffer.layout.stride.into();
        buffers.push(Some(wgpu::VertexBufferLayout { array_stride, step_mode, attributes }));
    }

    // The attachments.
    let blend = settings.pipeline.blend.map(state::blend);
    let mut targets = Vec::new();
    for format in &call.colors {
        let format = format.map(formats::texture).transpose()?;
        targets.push(format.map(|format| wgpu::ColorTargetState { blend, ..format.into() }));
    }
    let depth_format = call.depth_stencil.map(formats::texture).transpose()?;
    let mut depth_stencil = depth_format.map(|format| state::depth_stencil(settings, format));
    if let Some(state) = &mut depth_stencil
        && settings.pipeline.topology != Topology::TriangleList
    {
        // Only triangles have a bias.
        state.bias = Default::default();
    }

    let descriptor = wgpu::RenderPipelineDescriptor {
        label: program.interface.vertex.as_deref(),
        layout: Some(&bound.layout),
        vertex: wgpu::VertexState {
            module,
            entry_point: program.interface.vertex.as_deref(),
            compilation_options: program.options(),
            buffers: &buffers,
        },
        fragment: program.interface.main.as_deref().map(|entry| wgpu::FragmentState {
            module,
            entry_point: Some(entry),
            compilation_options: program.options(),
            targets: &targets,
        }),
        primitive: state::primitive(settings)?,
        depth_stencil,
        multisample: wgpu::MultisampleState { count: settings.samples, ..Default::default() },
        multiview_mask: None,
        cache: None,
    };
    gpu.guarded(|| Ok(gpu.device().create_render_pipeline(&descriptor)))
}

fn attributes(buffer: &VertexBuffer) -> Result<Vec<wgpu::VertexAttribute>, Error> {
    let mut attributes = Vec::new();
    for attribute in &buffer.layout.attributes {
        attributes.push(wgpu::VertexAttribute {
            format: formats::vertex(attribute.format)?,
            offset: attribute.offset.into(),
            shader_location: attribute.location,
        });
    }
    Ok(attributes)
}

fn submit(
    gpu: &Gpu,
    program: &Program,
    call: &DrawCall,
    bound: &Bound,
    targets: &Targets,
    pipeline: &wgpu::RenderPipeline,
) -> Result<(), Error> {
    let settings = &call.settings;
    let upload = |buffer: &VertexBuffer| gpu.upload("vertices", &buffer.words);
    let vertex_buffers = call.vertex_buffers.iter().map(upload).collect::<Result<Vec<_>, _>>()?;
    let indices =
        call.indices.as_ref().map(|indices| gpu.upload("indices", indices)).transpose()?;

    gpu.submit(|encoder| {
        let mut pass = targets.begin(encoder);
        pass.set_pipeline(pipeline);
        for (index, group) in (0..).zip(&bound.groups) {
            pass.set_bind_group(index, group, &[]);
        }
        if !program.resources.immediates().is_empty() {
            pass.set_immediates(0, program.resources.immediates());
        }
        for (slot, buffer) in (0..).zip(&vertex_buffers) {
            pass.set_vertex_buffer(slot, buffer.raw().slice(..));
        }

        let region = settings.pipeline.region(settings.width, settings.height);
        pass.set_scissor_rect(region.x, region.y, region.width, region.height);
        if let Some(blend) = settings.pipeline.blend {
            pass.set_blend_constant(state::color(blend.constant.into()));
        }
        if let Some(Viewport {
            origin: [x, y], size: [width, height], depths: [near, far], ..
        }) = settings.viewport
        {
            pass.set_viewport(x, y, width, height, near, far);
        }
        pass.set_stencil_reference(settings.stencil_reference.into());

        match &indices {
            Some(indices) => {
                pass.set_index_buffer(indices.raw().slice(..), wgpu::IndexFormat::Uint32);
                pass.draw_indexed(0..call.count, 0, 0..call.instances);
            }
            None => pass.draw(0..call.count, 0..call.instances),
        }
        Ok(())
    })
}
