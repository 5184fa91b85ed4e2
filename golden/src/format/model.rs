//! A model file of any format, and the arrays that a case can take from it.

use std::path::Path;

use refrast_reference::camera::Camera;
use refrast_reference::glam::Vec3;
use refrast_reference::skin::{self, Instance};
use refrast_reference::{Array, Arrays, InputError, Mesh, math};

use super::{Character, gltf, obj, patches, tfx};
use crate::Error;
use crate::folder::{File, Folder};
use crate::generate::skin::rig_arrays;

/// The geometry of a model file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Model {
    /// Bicubic Bezier patches, with u along each row of four. Their files have z up.
    Patches(Vec<[Vec3; 16]>),
    /// Triangles, with y up.
    Mesh(Mesh),
    /// Triangles with bones and clips: any glTF file.
    Character(Character),
}

impl Model {
    /// The extensions of the files that [`read`](Self::read) knows.
    pub const EXTENSIONS: &[&str] = &["bpt", "newell", "obj", "gltf", "glb", "tfxmesh"];

    /// Reads the format that the extension names.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let folder = Folder::Disk(path.parent().unwrap_or(path).into());
        Self::decode(&File::read(path)?, |name| folder.read(name))
    }

    /// Reads `file`, and through `beside` the files that it names.
    pub(crate) fn decode(
        file: &File,
        beside: impl FnMut(&str) -> Result<File, Error>,
    ) -> Result<Self, Error> {
        match file.extension().as_str() {
            "bpt" | "newell" => patches::decode(file).map(Self::Patches),
            "obj" => obj::decode(file).map(Self::Mesh),
            "tfxmesh" => tfx::mesh(file).map(Self::Mesh),
            "gltf" | "glb" => gltf::decode(file, beside).map(Self::Character),
            _ => {
                let known = Self::EXTENSIONS.join(", .");
                Err(Error::new(&file.path, format!("is no model: the formats are .{known}")))
            }
        }
    }

    /// What a case can take from this model, under the names of the stages' inputs.
    pub(crate) fn arrays(self) -> Result<Arrays, InputError> {
        Ok(match self {
            Self::Patches(control) => Arrays::new().with("control", Array::from_list(control)),
            Self::Mesh(mesh) => {
                let arrays = Arrays::new()
                    .with("positions", Array::from_list(mesh.positions().to_vec()))
                    .with("normals", Array::from_list(mesh.normals().to_vec()))
                    .with("uvs", Array::from_list(mesh.uvs().to_vec()))
                    .with("indices", Array::from_list(mesh.triangles().to_vec()));
                with_raster_inputs(arrays, mesh.positions(), mesh.normals())
            }
            Self::Character(Character { vertices, uvs, triangles, animation, .. }) => {
                let arrays = rig_arrays(&vertices, &animation)
                    .with("uvs", Array::from_list(uvs))
                    .with("indices", Array::from_list(triangles));
                // A bind pose may lie any way up, so the picture is of the first clip's start.
                let first = [Instance::new(0, 0.0, skin::IDENTITY)];
                let posed = skin::evaluate(&vertices, &animation, &first, 0.0)?;
                with_raster_inputs(arrays, &posed.positions, &posed.normals)
            }
        })
    }
}

fn with_raster_inputs(arrays: Arrays, positions: &[Vec3], normals: &[Vec3]) -> Arrays {
    let camera = Camera::framing(positions, Vec3::new(0.6, 0.4, 1.0), Vec3::Y, 1.0);
    let to_clip = camera.view_projection();
    let clip = positions.iter().map(|&point| math::transform_point(&to_clip, point));
    let colors = normals.iter().map(|normal| (normal * 0.5 + 0.5).extend(1.0));
    arrays
        .with("clip_positions", Array::from_list(clip.collect()))
        .with("attributes", Array::from_list(colors.collect()))
}
