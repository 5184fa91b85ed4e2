//! A lit picture of a model, framed automatically, made wholly on the CPU or wholly on the GPU.

mod character;
mod framing;
mod patches;

use framing::{THREE_QUARTERS, frame, unit_sized};
use glam::Vec3;
use refrast_golden::Model;
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::{Grid, InputError, Mesh, limits, studio};

use crate::{Picture, picture};

/// A picture is drawn this many times too large, and shrunk. Multisampling would be cheaper, but
/// drivers that misplace a sample's depth then show back faces along every silhouette.
const OVERSIZE: u32 = 2;

/// How to picture a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
    /// How far the camera has gone round the model, in degrees.
    pub turn: f32,
    /// The name or index of the clip that a character plays. Without one, its first.
    pub clip: Option<String>,
    /// How far it is into that clip, in seconds. Clips loop.
    pub time: f32,
    /// The grid that the reference snaps to. An adapter has its own.
    pub subpixel_bits: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self { size: [960, 720], turn: 0.0, clip: None, time: 0.0, subpixel_bits: 8 }
    }
}

/// A picture of `model`: from the twins on `gpu`, or without one from the reference.
pub fn model(model: &Model, options: &Options, gpu: Option<&Gpu>) -> Result<Picture, gpu::Error> {
    let most = limits::MAX_EXTENT / OVERSIZE;
    if !options.size.iter().all(|extent| (1..=most).contains(extent)) {
        return Err(InputError::new("size", format!("must be from 1 to {most} a side")).into());
    }
    if !options.turn.is_finite() {
        return Err(InputError::new("turn", "is not finite").into());
    }
    let linear = match model {
        Model::Patches(control) => patches::draw(control, options, gpu)?,
        Model::Mesh(mesh) => triangles(mesh, options, gpu)?,
        Model::Character(character) => character::draw(character, options, gpu)?,
        _ => return Err(InputError::new("model", "cannot be drawn").into()),
    };
    Ok(Grid::from_fn(options.size[0], options.size[1], |x, y| {
        let sample = |k| linear[(x * OVERSIZE + k % OVERSIZE, y * OVERSIZE + k / OVERSIZE)];
        let count = OVERSIZE * OVERSIZE;
        picture::srgb((0..count).map(sample).sum::<Vec3>() / count as f32)
    }))
}

fn triangles(mesh: &Mesh, options: &Options, gpu: Option<&Gpu>) -> Result<Grid<Vec3>, gpu::Error> {
    let positions = unit_sized(mesh.positions())?;
    let shot = frame(&positions, THREE_QUARTERS, Vec3::Y, options);
    let Some(gpu) = gpu else {
        return Ok(studio::draw(&shot, &positions, mesh.normals(), mesh.triangles(), 1)?);
    };
    let (positions, normals) =
        (gpu.upload("positions", &positions)?, gpu.upload("normals", mesh.normals())?);
    let indices = gpu.upload("indices", mesh.triangles().as_flattened())?;
    gpu::studio::draw(gpu, &shot, &positions, &normals, &indices, 1)
}
