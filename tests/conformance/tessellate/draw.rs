//! Tessellates and draws in one submission, as an engine would, with wgpu alone.

use refrast::gpu::tessellate::{Buffers, encode};
use refrast::gpu::{Gpu, wgpu};
use refrast::reference::tessellate::{Counts, count};

use super::QUADS;

/// Each patch fills a square of this many pixels a side, in a row of four.
const CELL: u32 = 16;
const SIZE: wgpu::Extent3d =
    wgpu::Extent3d { width: 4 * CELL, height: CELL, depth_or_array_layers: 1 };
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// Adds 1 to red for each fragment, and 1 + its patch to green.
const SOURCE: &str = "
struct Vertex { @builtin(position) clip: vec4f, @location(0) @interpolate(flat, either) owner: u32 }

@vertex fn vertex(@location(0) uv: vec2f, @location(1) owner: u32) -> Vertex {
    return Vertex(vec4((f32(owner) + uv.x) / 2.0 - 1.0, 1.0 - 2.0 * uv.y, 0.0, 1.0), owner);
}

@fragment fn fragment(in: Vertex) -> @location(0) vec4f {
    return vec4(1.0, f32(in.owner + 1u), 0.0, 0.0) / 255.0;
}";

pub fn feeds_an_indirect_draw(gpu: &Gpu) {
    let factors = [[3.5, 1.0, 6.2, 2.0, 4.4, 7.0], [0.0; 6], [1.0; 6], [5.0; 6]].concat();
    let needed = count(&factors, &QUADS).unwrap();
    let factors = gpu.upload("factors", &factors).unwrap();
    let ample = Counts { points: 1000, primitives: 1000 };
    let tight = Counts { primitives: needed.primitives - 1, ..needed };
    for (capacity, drawn) in [(ample, [1, 0, 1, 1]), (tight, [1, 0, 1, 0])] {
        let pixels = gpu.zeroed::<[u8; 4]>("pixels", (SIZE.width * SIZE.height) as usize).unwrap();
        gpu.submit(|encoder| {
            let mesh = encode(gpu, encoder, &factors, &QUADS, capacity)?;
            draw(gpu.device(), encoder, &mesh, pixels.raw());
            Ok(())
        })
        .unwrap();
        for (place, pixel) in (0..).zip(gpu.download(&pixels).unwrap()) {
            let patch = place % SIZE.width / CELL;
            let layers: u8 = drawn[patch as usize];
            assert_eq!(pixel, [layers, layers * (patch as u8 + 1), 0, 0], "pixel {place}");
        }
    }
}

fn draw(
    device: &wgpu::Device,
    encoder: &mut wgpu::CommandEncoder,
    mesh: &Buffers,
    pixels: &wgpu::Buffer,
) {
    let target = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: SIZE,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &target.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        })],
        ..Default::default()
    });
    pass.set_pipeline(&pipeline(device));
    pass.set_vertex_buffer(0, mesh.points.raw().slice(..));
    pass.set_vertex_buffer(1, mesh.point_patches.raw().slice(..));
    pass.set_index_buffer(mesh.indices.raw().slice(..), wgpu::IndexFormat::Uint32);
    pass.draw_indexed_indirect(mesh.draw.raw(), 0);
    drop(pass);
    let layout =
        wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE.width), ..Default::default() };
    let destination = wgpu::TexelCopyBufferInfo { buffer: pixels, layout };
    encoder.copy_texture_to_buffer(target.as_image_copy(), destination, SIZE);
}

/// Blends by adding, and culls counter-clockwise triangles.
fn pipeline(device: &wgpu::Device) -> wgpu::RenderPipeline {
    let source = wgpu::ShaderSource::Wgsl(SOURCE.into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let stream = |array_stride, attributes| {
        Some(wgpu::VertexBufferLayout { array_stride, step_mode: Default::default(), attributes })
    };
    let attributes = wgpu::vertex_attr_array![0 => Float32x2];
    let owners = wgpu::vertex_attr_array![1 => Uint32];
    let add = wgpu::BlendComponent { dst_factor: wgpu::BlendFactor::One, ..Default::default() };
    let blend = Some(wgpu::BlendState { color: add, alpha: add });
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[stream(8, &attributes[..]), stream(4, &owners[..])],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(wgpu::ColorTargetState { blend, ..FORMAT.into() })],
        }),
        primitive: wgpu::PrimitiveState {
            front_face: wgpu::FrontFace::Cw,
            cull_mode: Some(wgpu::Face::Back),
            ..Default::default()
        },
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}
