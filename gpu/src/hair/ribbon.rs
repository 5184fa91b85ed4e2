//! Strands as quads that face the eye: an invocation for each vertex.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};
use refrast_reference::follow::Strands;
use refrast_reference::ribbon::View;

use super::follow::StrandBuffers;
use crate::device::{Binding, Work, compute_source};
use crate::{Buffer, Error, Gpu, Shader};

/// The stage's WGSL.
pub const SHADER: Shader = Shader {
    name: "ribbon",
    source: compute_source!("ribbon.wgsl", "view.wgsl", "../vectors.wgsl"),
};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Params {
    view_projection: Mat4,
    eye: Vec3,
    radius: f32,
    size: [f32; 2],
    strands: [u32; 2],
}

/// The bindings of `view.wgsl`.
pub(super) fn view_bindings(
    gpu: &Gpu,
    strands: &StrandBuffers,
    view: &View,
) -> Result<Vec<Binding>, Error> {
    view.validate()?;
    let View { size, eye, view_projection, radius, .. } = *view;
    let params = Params {
        view_projection,
        eye,
        radius,
        size: size.map(|it| it as f32),
        strands: strands.positions.size(),
    };
    Ok(vec![
        gpu.uniform(8, &params)?,
        strands.positions.cells().read(9),
        strands.tangents.cells().read(10),
    ])
}

/// Records the two corners at each vertex of each strand.
pub fn encode(
    gpu: &Gpu,
    encoder: &mut wgpu::CommandEncoder,
    strands: &StrandBuffers,
    view: &View,
) -> Result<Buffer<[Vec4; 2]>, Error> {
    let corners = gpu.zeroed("corners", strands.positions.area())?;
    let bindings = [view_bindings(gpu, strands, view)?, vec![corners.write(0)]].concat();
    gpu.dispatch(encoder, &SHADER, "widen", &bindings, Work::Items(corners.len()))?;
    Ok(corners)
}

/// The two corners at each vertex of each strand, read back.
pub fn corners(gpu: &Gpu, strands: &Strands, view: &View) -> Result<Vec<[Vec4; 2]>, Error> {
    strands.validate()?;
    let strands = StrandBuffers::upload(gpu, strands)?;
    gpu.download(&gpu.submit(|encoder| encode(gpu, encoder, &strands, view))?)
}
