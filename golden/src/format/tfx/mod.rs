//! TressFX's files: strands (`.tfx`), their binding to triangles (`.tfxskin`) or to bones
//! (`.tfxbone`), and collision meshes (`.tfxmesh`).

mod binary;
mod text;

use std::path::Path;

use refrast_reference::glam::{Vec2, Vec4};
use refrast_reference::simulate::validate_strands;
use refrast_reference::{Array, Arrays, Grid, Mesh};

use crate::Error;
use crate::error::InFile;
use crate::folder::File;

pub(crate) const EXTENSIONS: &[&str] = &["tfx", "tfxskin", "tfxbone", "tfxmesh"];

/// The strands of a `.tfx` file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Strands {
    /// Each strand in a row. A vertex whose w is 0 is pinned.
    pub rest: Grid<Vec4>,
    /// Each strand's texture coordinate, if the file has them.
    pub uvs: Option<Vec<Vec2>>,
}

/// Reads a `.tfx` file: binary 3.x or 4.x, or text 2.0.
pub fn read(path: &Path) -> Result<Strands, Error> {
    strands(&File::read(path)?)
}

fn strands(file: &File) -> Result<Strands, Error> {
    let version = file.bytes.first_chunk().map(|&bytes| f32::from_le_bytes(bytes));
    let strands = match version {
        // The first four letters of any text make a number far from these.
        Some(1.0..100.0) if file.bytes[..file.bytes.len().min(32)].ends_with(&[0, 0]) => {
            binary::strands(file)?
        }
        _ => text::strands(file)?,
    };
    validate_strands("strands", &strands.rest).in_file(&file.path)?;
    Ok(strands)
}

/// What a case can take from any of these files, under the names of the stages' inputs.
pub(crate) fn arrays(file: &File) -> Result<Arrays, Error> {
    match file.extension().as_str() {
        "tfxskin" => binary::skin(file),
        "tfxbone" => binary::bones(file),
        "tfxmesh" => text::mesh(file).map(|(mesh, bones)| {
            let positions = Array::from_list(mesh.positions().to_vec());
            (bones.with("bind", positions.clone()).with("positions", positions))
                .with("normals", Array::from_list(mesh.normals().to_vec()))
                .with("indices", Array::from_list(mesh.triangles().to_vec()))
        }),
        _ => strands(file).map(|Strands { rest, uvs }| {
            let arrays: Arrays =
                uvs.map(|uvs| ("strand_uvs", Array::from_list(uvs))).into_iter().collect();
            arrays.with("rest", Array::from_grid(rest))
        }),
    }
}

pub(super) fn mesh(file: &File) -> Result<Mesh, Error> {
    text::mesh(file).map(|(mesh, _)| mesh)
}

/// The inverse mass of a vertex in a file that stores none: two are pinned at the root, or at both ends.
fn inverse_mass(vertex: u32, count: u32, both_ends: bool) -> f32 {
    if vertex < 2 || both_ends && vertex + 2 >= count { 0.0 } else { 1.0 }
}
