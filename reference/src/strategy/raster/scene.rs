//! What the strategies for `raster` make.

use glam::Vec4;

use crate::raster::{Mesh, Settings};

/// One input of the `raster` stage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The parameters.
    pub settings: Settings,
    /// Each vertex in clip space.
    pub positions: Vec<Vec4>,
    /// Each primitive's vertices, or those along each strip.
    pub indices: Vec<u32>,
    /// Each vertex's colour.
    pub attributes: Option<Vec<Vec4>>,
    /// Each pixel's stencil before the draw.
    pub stencil: Option<Vec<u8>>,
}

impl Scene {
    /// The scene's arrays, as the stage takes them.
    pub fn mesh(&self) -> Mesh<'_> {
        let attributes = self.attributes.as_deref();
        let stencil = self.stencil.as_deref();
        Mesh { attributes, stencil, ..Mesh::new(&self.positions).with_indices(&self.indices) }
    }
}
