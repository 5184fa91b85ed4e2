//! A model in plain clay under three lights, from geometry that is on the GPU already.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};
use half::f16;
use refrast_reference::studio::{AMBIENT, BACKDROP, CLAY, GLOSS, LIGHTS, Shot};
use refrast_reference::{Grid, limits};
use wgpu::TextureFormat;

use crate::device::{ColorTarget, DepthTarget, Draw, Pass};
use crate::{Buffer, Error, Gpu, Shader};

const SHADER: Shader = Shader { name: "studio", source: include_str!("studio.wgsl") };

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
    let params = Params {
        view: shot.camera.view,
        projection: shot.camera.projection,
        lights: LIGHTS.map(|light| light.map(|vector| vector.extend(0.0))),
        ambient: AMBIENT,
        gloss: GLOSS,
        clay: CLAY,
        vertices_per_instance: (positions.len() / instances.max(1)) as u32,
    };
    let bindings = [gpu.uniform(0, &params)?, positions.read(1), normals.read(2)];
    let depth = gpu.depth_attachment(shot.size, 1)?;
    let picture = gpu.attachment("picture", shot.size, TextureFormat::Rgba16Float, 1)?;
    let pass = Pass {
        vertex: "place",
        fragment: Some("shade"),
        colors: &[ColorTarget::new(&picture, Some(BACKDROP.extend(1.0).into()))],
        depth: Some(DepthTarget::nearest(&depth, true)),
        ..Default::default()
    };
    gpu.submit(|encoder| {
        gpu.draw(encoder, &SHADER, &pass, &bindings, Draw::Indexed(indices, instances))
    })?;
    let halves = gpu.download_texture::<[f16; 4]>(&picture)?;
    Ok(halves.map(|texel| Vec4::from(texel.map(f16::to_f32)).truncate()))
}
