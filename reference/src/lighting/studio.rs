//! A model in plain clay under three lights: the picture that `refrast render` makes of it.
//!
//! The lights move with the camera, and both sides of a triangle are lit.

use glam::{Vec3, Vec4, vec3};

use crate::camera::Camera;
use crate::raster::{Pipeline, Primitives, Target};
use crate::{Grid, InputError, math};

/// The linear colour of the backdrop.
pub const BACKDROP: Vec3 = vec3(0.012, 0.014, 0.019);

/// The linear colour of the clay.
pub const CLAY: Vec3 = vec3(0.78, 0.5, 0.33);

/// The light that reaches every surface alike.
pub const AMBIENT: Vec3 = vec3(0.03, 0.034, 0.045);

/// Key, fill and rim: the direction to each light in view space, and its colour.
pub const LIGHTS: [[Vec3; 2]; 3] = [
    [vec3(-0.48, 0.6, 0.64), vec3(0.92, 0.88, 0.8)],
    [vec3(0.8, -0.168, 0.576), vec3(0.1, 0.13, 0.2)],
    [vec3(0.64, 0.48, -0.6), vec3(0.4, 0.45, 0.55)],
];

/// The strength of a highlight, whose Blinn-Phong exponent is 64.
pub const GLOSS: f32 = 0.25;

/// The picture to take.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shot {
    /// Its width and height in pixels.
    pub size: [u32; 2],
    /// The camera.
    pub camera: Camera,
    /// The grid that the reference snaps to. An adapter has its own.
    pub subpixel_bits: u32,
}

impl Shot {
    /// A shot of this size through `camera`.
    pub fn new(size: [u32; 2], camera: Camera) -> Self {
        Self { size, camera, subpixel_bits: Pipeline::default().subpixel_bits }
    }
}

/// Draws `triangles` once for each of `instances` equal runs of the vertices, in linear colour.
pub fn draw(
    shot: &Shot,
    positions: &[Vec3],
    normals: &[Vec3],
    triangles: &[[u32; 3]],
    instances: usize,
) -> Result<Grid<Vec3>, InputError> {
    if normals.len() != positions.len() {
        let cause = format!("{} for {} positions", normals.len(), positions.len());
        return Err(InputError::new("normals", cause));
    }
    let run = positions.len() / instances.max(1);
    let shifted = |instance| {
        triangles.as_flattened().iter().map(move |&v| v.saturating_add((instance * run) as u32))
    };
    let indices: Vec<_> = (0..instances).flat_map(shifted).collect();
    let Camera { view, projection, .. } = shot.camera;
    let mut target = Target::new(shot.size[0], shot.size[1], 1, BACKDROP)?;
    target.draw(
        &Pipeline { subpixel_bits: shot.subpixel_bits, ..Pipeline::default() },
        Primitives::indexed(positions.len(), &indices),
        |vertex| {
            let position = math::transform_point(&view, positions[vertex]);
            let normal = math::transform(&view, normals[vertex].extend(0.0));
            (math::transform(&projection, position), [position, normal].map(Vec4::truncate))
        },
        |fragment| {
            let [position, normal] = [0, 1].map(|i| fragment.perspective(|varyings| varyings[i]));
            Some(shade(position, if fragment.front_facing() { normal } else { -normal }))
        },
    )?;
    Ok(target.values().resolve())
}

fn shade(position: Vec3, normal: Vec3) -> Vec3 {
    let to_eye = -position.normalize();
    let normal = normal.normalize_or(to_eye);
    LIGHTS.into_iter().fold(CLAY * AMBIENT, |sum, [to_light, color]| {
        let mirrored = normal.dot((to_light + to_eye).normalize()).max(0.0);
        let highlight = (0..6).fold(mirrored, |power, _| power * power);
        sum + (CLAY + GLOSS * highlight) * color * normal.dot(to_light).max(0.0)
    })
}
