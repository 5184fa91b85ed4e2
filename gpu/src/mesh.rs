//! Triangles in storage buffers.

use glam::Vec3;
use refrast_reference::Mesh;

use crate::{Buffer, Error, Gpu};

/// A [`Mesh`] on the GPU, without its uvs.
#[derive(Clone, Debug)]
pub struct MeshBuffers {
    /// Each vertex.
    pub positions: Buffer<Vec3>,
    /// Its normal.
    pub normals: Buffer<Vec3>,
    /// Three vertices for each triangle.
    pub indices: Buffer<u32>,
}

impl MeshBuffers {
    /// A copy of `mesh`.
    pub fn upload(gpu: &Gpu, mesh: &Mesh) -> Result<Self, Error> {
        Ok(Self {
            positions: gpu.upload("positions", mesh.positions())?,
            normals: gpu.upload("normals", mesh.normals())?,
            indices: gpu.upload("indices", mesh.triangles().as_flattened())?,
        })
    }
}
