//! Vertices at full precision.

use glam::{Vec2, Vec3, Vec4};

use super::{Bounds, check_count, has_direction};
use crate::InputError;

/// One vertex at full precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertex {
    /// Where it is.
    pub position: Vec3,
    /// The normal's direction.
    pub normal: Vec3,
    /// The tangent's direction, and in w the frame's handedness, ±1.
    pub tangent: Vec4,
    /// Its texture coordinates.
    pub uv: Vec2,
}

impl Vertex {
    /// A vertex of these attributes.
    pub fn new(position: Vec3, normal: Vec3, tangent: Vec4, uv: Vec2) -> Self {
        Self { position, normal, tangent, uv }
    }

    /// Whether the position, the normal, the tangent and the uv each pack without being clamped.
    #[inline]
    pub fn fits(&self, bounds: Bounds) -> [bool; 4] {
        [
            (self.position.cmpge(bounds.min()) & self.position.cmple(bounds.max())).all(),
            has_direction(self.normal),
            has_direction(self.tangent.truncate()),
            (self.uv.cmpge(Vec2::ZERO) & self.uv.cmple(Vec2::ONE)).all(),
        ]
    }
}

/// Vertices, as one list for each attribute of a [`Vertex`].
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Vertices {
    /// Each [`Vertex::position`].
    pub positions: Vec<Vec3>,
    /// Each [`Vertex::normal`].
    pub normals: Vec<Vec3>,
    /// Each [`Vertex::tangent`].
    pub tangents: Vec<Vec4>,
    /// Each [`Vertex::uv`].
    pub uvs: Vec<Vec2>,
}

impl Vertices {
    /// Those of `mesh`, with [its tangents](crate::Mesh::tangents).
    pub fn of_mesh(mesh: &crate::Mesh) -> Self {
        Self::new(
            mesh.positions().to_vec(),
            mesh.normals().to_vec(),
            mesh.tangents(),
            mesh.uvs().to_vec(),
        )
    }

    /// Vertices of these lists, which should have one length.
    pub fn new(
        positions: Vec<Vec3>,
        normals: Vec<Vec3>,
        tangents: Vec<Vec4>,
        uvs: Vec<Vec2>,
    ) -> Self {
        Self { positions, normals, tangents, uvs }
    }

    /// The name and the length of each list.
    pub fn lengths(&self) -> [(&'static str, usize); 4] {
        [
            ("positions", self.positions.len()),
            ("normals", self.normals.len()),
            ("tangents", self.tangents.len()),
            ("uvs", self.uvs.len()),
        ]
    }

    /// The number of vertices that have every attribute.
    pub fn len(&self) -> usize {
        self.lengths().into_iter().fold(usize::MAX, |least, (_, length)| least.min(length))
    }

    /// Whether there is no such vertex.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The vertex at `index`.
    ///
    /// # Panics
    /// If `index` is not under [`len`](Self::len).
    #[inline]
    pub fn at(&self, index: usize) -> Vertex {
        let Self { positions, normals, tangents, uvs } = self;
        Vertex::new(positions[index], normals[index], tangents[index], uvs[index])
    }

    /// Each vertex in turn.
    pub fn iter(&self) -> impl Iterator<Item = Vertex> {
        (0..self.len()).map(|index| self.at(index))
    }

    /// Refuses what [`pack`](super::pack) would: no vertex, too many, or lists of unequal length.
    pub fn validate(&self) -> Result<(), InputError> {
        let count = self.positions.len();
        check_count("positions", count)?;
        match self.lengths().into_iter().find(|&(_, length)| length != count) {
            Some((name, length)) => {
                Err(InputError::new(name, format!("has {length} elements for {count} positions")))
            }
            None => Ok(()),
        }
    }
}

impl FromIterator<Vertex> for Vertices {
    fn from_iter<I: IntoIterator<Item = Vertex>>(vertices: I) -> Self {
        let parts = |vertex: Vertex| (vertex.position, vertex.normal, vertex.tangent, vertex.uv);
        let (positions, normals, tangents, uvs) = vertices.into_iter().map(parts).collect();
        Self { positions, normals, tangents, uvs }
    }
}
