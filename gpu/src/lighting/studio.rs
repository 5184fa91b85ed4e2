//! A model in plain clay under three lights, from geometry that is on the GPU already.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};
use half::f16;
use refrast_reference::studio::{AMBIENT, BACKDROP, CLAY, GLOSS, LIGHTS, Shot};
use refrast_reference::{Grid, limits};
use wgpu::{TextureFormat, TextureUsages};

use crate::device::RenderState;
use crate::{Buffer, Error, Gpu, Shader};

const SHADER: Shader = Shader { name: "studio", source: include_str!("studio.wgsl") };

const COLOR: TextureFormat = TextureFormat::Rgba16Float;
const DEPTH: TextureFormat = TextureFormat::Depth32Float;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    view: Mat4,
    projection: Mat4,
    lights: [[Vec4; 2]; 3],
    ambient: Vec3,
    gloss: f32,
    clay: Vec3,
    vertices_per_instance: u32,
}

/// Draws the triangles of `indices` once for each of `instances` equal runs of the vertices, and
/// reads the picture back in linear colour.
pub fn draw(
    gpu: &Gpu,
    shot: &Shot,
    positions: &Buffer<Vec3>,
    normals: &Buffer<Vec3>,
    indices: &Buffer<u32>,
    instances: usize,
) -> Result<Grid<Vec3>, Error> {
    limits::check_extent("width", shot.size[0])?;
    limits::check_extent("height", shot.size[1])?;
    gpu.require(wgpu::DownlevelFlags::VERTEX_STORAGE)?;
    let params = Params {
        view: shot.camera.view,
        projection: shot.camera.projection,
        lights: LIGHTS.map(|light| light.map(|vector| vector.extend(0.0))),
        ambient: AMBIENT,
        gloss: GLOSS,
        clay: CLAY,
        vertices_per_instance: (positions.len() / instances.max(1)) as u32,
    };
    let state = RenderState {
        vertex: "place",
        fragment: Some("shade"),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        targets: &[Some(COLOR.into())],
        ..Default::default()
    };
    let bindings = [gpu.uniform(0, &params)?, positions.read(1), normals.read(2)];
    let (pipeline, group) = gpu.render_pipeline(&SHADER, &state, &bindings)?;

    let attachment = TextureUsages::RENDER_ATTACHMENT;
    let depth = gpu.texture("depth", shot.size, DEPTH, 1, attachment)?;
    let picture =
        gpu.texture("picture", shot.size, COLOR, 1, attachment | TextureUsages::COPY_SRC)?;
    gpu.submit(|encoder| {
        let [depth, picture] = [&depth, &picture].map(|t| t.create_view(&Default::default()));
        let [r, g, b] = BACKDROP.as_dvec3().to_array();
        let backdrop = wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 });
        let store = wgpu::StoreOp::Discard;
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &picture,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load: backdrop, store: wgpu::StoreOp::Store },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.set_index_buffer(indices.raw().slice(..), wgpu::IndexFormat::Uint32);
        pass.draw_indexed(0..indices.len() as u32, 0, 0..instances as u32);
        Ok(())
    })?;
    let halves = gpu.download_texture::<[f16; 4]>(&picture)?;
    Ok(halves.map(|texel| Vec4::from(texel.map(f16::to_f32)).truncate()))
}
