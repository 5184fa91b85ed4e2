//! A lit picture of a model, framed automatically, made wholly on the CPU or wholly on the GPU.

use glam::{DVec3, Vec2, Vec3, vec3};
use refrast_golden::{Character, Model};
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::bezier::{self, Patch};
use refrast_reference::camera::Camera;
use refrast_reference::skin::{self, IDENTITY, Instance};
use refrast_reference::studio::{self, Shot};
use refrast_reference::tessellate::{self, Counts, Domain, Partitioning};
use refrast_reference::{Grid, InputError, Mesh, limits};

use crate::{Picture, picture};

/// A picture is drawn this many times too large, and shrunk. Multisampling would be cheaper, but
/// drivers that misplace a sample's depth then show back faces along every silhouette.
const OVERSIZE: u32 = 2;

/// Where the camera stands, seen from a model with y up.
const THREE_QUARTERS: Vec3 = vec3(0.8, 0.4, 1.0);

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
        Model::Patches(control) => patches(control, options, gpu)?,
        Model::Mesh(mesh) => triangles(mesh, options, gpu)?,
        Model::Character(character) => posed(character, options, gpu)?,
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

fn posed(
    character: &Character,
    options: &Options,
    gpu: Option<&Gpu>,
) -> Result<Grid<Vec3>, gpu::Error> {
    let Character { vertices, animation, triangles, .. } = character;
    let clip = options.clip.as_deref().map_or(Ok(0), |clip| character.clip(clip))?;
    let pose = |instance| skin::evaluate(vertices, animation, &[instance], options.time);

    // The reference's pose aims the camera, so that both sides take the same shot.
    let outline = pose(Instance::new(clip, 0.0, IDENTITY))?.positions;
    let shot = frame(&unit_sized(&outline)?, THREE_QUARTERS, Vec3::Y, options);
    let (centre, radius) = bounding_cube(&outline)?;
    let to_unit = [0, 1, 2].map(|row| (DVec3::AXES[row].extend(-centre[row]) / radius).as_vec4());
    let instance = Instance::new(clip, 0.0, to_unit);

    let Some(gpu) = gpu else {
        let skinned = pose(instance)?;
        return Ok(studio::draw(&shot, &skinned.positions, &skinned.normals, triangles, 1)?);
    };
    let animation = gpu::skin::AnimationTexture::new(gpu, animation)?;
    let (vertices, instances) =
        (gpu.upload("vertices", vertices)?, gpu.upload("instances", &[instance])?);
    let skinned = gpu.submit(|encoder| {
        gpu::skin::encode(gpu, encoder, &vertices, &animation, &instances, options.time)
    })?;
    let indices = gpu.upload("indices", triangles.as_flattened())?;
    gpu::studio::draw(gpu, &shot, &skinned.positions, &skinned.normals, &indices, 1)
}

/// Every patch gets one pattern, so neighbours agree on their edges.
fn patches(
    control: &[Patch],
    options: &Options,
    gpu: Option<&Gpu>,
) -> Result<Grid<Vec3>, gpu::Error> {
    const CELL_BUDGET: usize = 1 << 19;
    let control = unit_sized(control.as_flattened())?.as_chunks().0.to_vec();
    let segments = (CELL_BUDGET / control.len()).isqrt().clamp(1, 32) as u64;
    let (factors, pattern) =
        ([segments as f32; 6], tessellate::Options::new(Domain::Quad, Partitioning::Integer));

    // Control points can lie far off the surface, so the camera is aimed at points on it.
    let coarse: Vec<_> = (0..25).map(|k| Vec2::new((k % 5) as f32, (k / 5) as f32) / 4.0).collect();
    let outline = bezier::evaluate(&control, &coarse)?.positions;
    let shot = frame(&outline, vec3(0.35, -1.0, 0.45), Vec3::Z, options);

    let Some(gpu) = gpu else {
        let domain = tessellate::tessellate(&factors, &pattern)?;
        let surface = bezier::evaluate(&control, &domain.points)?;
        let triangles = domain.indices.as_chunks().0;
        return Ok(studio::draw(
            &shot,
            &surface.positions,
            &surface.normals,
            triangles,
            control.len(),
        )?);
    };
    let capacity = Counts { points: (segments + 1).pow(2), primitives: 2 * segments.pow(2) };
    let (domain, surface) = gpu.submit(|encoder| {
        let factors = gpu.upload("factors", &factors)?;
        let domain = gpu::tessellate::encode(gpu, encoder, &factors, &pattern, capacity)?;
        let surface =
            gpu::bezier::encode(gpu, encoder, &gpu.upload("control", &control)?, &domain.points)?;
        Ok((domain, surface))
    })?;
    gpu::studio::draw(
        gpu,
        &shot,
        &surface.positions,
        &surface.normals,
        &domain.indices,
        control.len(),
    )
}

fn frame(points: &[Vec3], back: Vec3, up: Vec3, options: &Options) -> Shot {
    let [width, height] = options.size.map(|extent| extent as f32);
    let (sin, cos) = libm::sincosf(options.turn.to_radians());
    let back = back * cos + up.cross(back) * sin + up * (up.dot(back) * (1.0 - cos));
    let camera = Camera::framing(points, back, up, width / height);
    let mut shot = Shot::new(options.size.map(|extent| extent * OVERSIZE), camera);
    shot.subpixel_bits = options.subpixel_bits;
    shot
}

/// The points moved and scaled into the cube from −1 to 1, so that any units and origin will do.
fn unit_sized(points: &[Vec3]) -> Result<Vec<Vec3>, InputError> {
    let (centre, radius) = bounding_cube(points)?;
    Ok(points.iter().map(|point| ((point.as_dvec3() - centre) / radius).as_vec3()).collect())
}

/// The centre of the smallest cube around the points, and half its side.
fn bounding_cube(points: &[Vec3]) -> Result<(DVec3, f64), InputError> {
    let points = || points.iter().map(|point| point.as_dvec3());
    let (low, high) =
        (points().fold(DVec3::MAX, DVec3::min), points().fold(DVec3::MIN, DVec3::max));
    let radius = (high - low).max_element() / 2.0;
    if radius <= 0.0 {
        return Err(InputError::new("positions", "the model has no extent: it is a single point"));
    }
    Ok(((low + high) / 2.0, radius))
}
