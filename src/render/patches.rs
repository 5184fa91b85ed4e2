//! Bezier patches: tessellate, evaluate, draw.

use glam::{Vec2, Vec3, vec3};
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::bezier::{self, Patch};
use refrast_reference::tessellate::{self, Counts, Domain, Partitioning};
use refrast_reference::{Grid, studio};

use super::Options;
use super::framing::{frame, unit_sized};

/// Every patch gets one pattern, so neighbours agree on their edges.
pub(super) fn draw(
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
