//! A model file of any format, and the arrays that a case can take from it.

use std::path::Path;

use refrast_reference::camera::Camera;
use refrast_reference::glam::Vec3;
use refrast_reference::{Array, Arrays, Mesh, math};

use super::{obj, patches};
use crate::Error;
use crate::folder::File;

/// The geometry of a model file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// Bicubic Bezier patches, with u along each row of four. Their files have z up.
    Patches(Vec<[Vec3; 16]>),
    /// Triangles, with y up.
    Mesh(Mesh),
}

impl Model {
    /// The extensions of the files that [`read`](Self::read) knows.
    pub const EXTENSIONS: &[&str] = &["bpt", "newell", "obj"];

    /// Reads the format that the extension names.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::decode(&File::read(path)?)
    }

    pub(crate) fn decode(file: &File) -> Result<Self, Error> {
        match file.extension().as_str() {
            "bpt" | "newell" => patches::decode(file).map(Self::Patches),
            "obj" => obj::decode(file).map(Self::Mesh),
            _ => {
                let known = Self::EXTENSIONS.join(", .");
                Err(Error::new(&file.path, format!("is no model: the formats are .{known}")))
            }
        }
    }

    /// What a case can take from this model, under the names of the stages' inputs.
    pub(crate) fn arrays(self) -> Arrays {
        match self {
            Self::Patches(control) => Arrays::new().with("control", Array::from_list(control)),
            Self::Mesh(mesh) => mesh_arrays(&mesh),
        }
    }
}

fn mesh_arrays(mesh: &Mesh) -> Arrays {
    let camera = Camera::framing(mesh.positions(), Vec3::new(0.6, 0.4, 1.0), Vec3::Y, 1.0);
    let to_clip = camera.view_projection();
    let clip = mesh.positions().iter().map(|&point| math::transform_point(&to_clip, point));
    let colors = mesh.normals().iter().map(|normal| (normal * 0.5 + 0.5).extend(1.0));
    Arrays::new()
        .with("positions", Array::from_list(mesh.positions().to_vec()))
        .with("normals", Array::from_list(mesh.normals().to_vec()))
        .with("uvs", Array::from_list(mesh.uvs().to_vec()))
        .with("indices", Array::from_list(mesh.triangles().to_vec()))
        .with("clip_positions", Array::from_list(clip.collect()))
        .with("attributes", Array::from_list(colors.collect()))
}
