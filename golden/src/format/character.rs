//! A mesh with its bones and clips.

use refrast_reference::InputError;
use refrast_reference::glam::Vec2;
use refrast_reference::skin::{Animation, Vertex};

/// A mesh with its bones and clips, with y up. A still model has one clip of one key.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Character {
    /// Its vertices in the bind pose.
    pub vertices: Vec<Vertex>,
    /// Each vertex's texture coordinate, with v running down the image.
    pub uvs: Vec<Vec2>,
    /// Each triangle's vertices, counter-clockwise from the front.
    pub triangles: Vec<[u32; 3]>,
    /// Its clips, baked.
    pub animation: Animation,
    /// Each clip's name, if it has one.
    pub clip_names: Vec<Option<String>>,
}

impl Character {
    /// Its triangles in the bind pose.
    pub fn bind_mesh(&self) -> Result<refrast_reference::Mesh, InputError> {
        let (positions, normals): (_, Vec<_>) =
            self.vertices.iter().map(|it| (it.position, it.normal)).unzip();
        refrast_reference::Mesh::new(positions, self.triangles.clone())?
            .with_normals(&normals)?
            .with_uvs(self.uvs.clone())
    }

    /// A character whose clips have no names.
    pub fn new(
        vertices: Vec<Vertex>,
        uvs: Vec<Vec2>,
        triangles: Vec<[u32; 3]>,
        animation: Animation,
    ) -> Self {
        Self {
            vertices,
            uvs,
            triangles,
            clip_names: vec![None; animation.clips().len()],
            animation,
        }
    }

    /// The clip of this name, else of this index. The error lists the clips.
    pub fn clip(&self, name_or_index: &str) -> Result<u32, InputError> {
        let names = &self.clip_names;
        let named = names.iter().position(|name| name.as_deref() == Some(name_or_index));
        let numbered = name_or_index.parse().ok().filter(|&index| index < names.len());
        named.or(numbered).map(|index| index as u32).ok_or_else(|| {
            let clips = names.iter().zip(self.animation.clips()).enumerate();
            let list: Vec<_> = clips
                .map(|(index, (name, clip))| {
                    let name = name.as_ref().map(|name| format!(" `{name}`")).unwrap_or_default();
                    format!("{index}{name} ({:.2} s)", clip.duration)
                })
                .collect();
            let cause = format!("there is no `{name_or_index}`; the clips are {}", list.join(", "));
            InputError::new("clip", cause)
        })
    }
}
