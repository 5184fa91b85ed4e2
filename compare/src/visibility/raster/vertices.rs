//! The vertices of a primitive, and what it interpolates, where each number is known up to a radius.
//!
//! The stage `raster` gives them exactly. A vertex shader's results are known only to some ulps.

use glam::{DVec3, DVec4, Vec4};

use super::geometry::{FAR, outside_within};

/// The clip positions of a primitive. A line or a point repeats its last.
#[derive(Clone, Copy)]
pub(crate) struct Vertices {
    pub middles: [DVec4; 3],
    /// How far each component may be from its middle.
    pub radii: [DVec4; 3],
    /// Each z is the same number as its w, whichever that is, as in a sky box.
    pub is_on_far_plane: bool,
}

impl Vertices {
    pub fn exact(positions: [Vec4; 3]) -> Self {
        Self {
            middles: positions.map(|position| position.as_dvec4()),
            radii: [DVec4::ZERO; 3],
            is_on_far_plane: false,
        }
    }

    /// The planes that one vertex may be outside of, as an outcode.
    pub fn may_be_outside(&self, vertex: usize) -> u8 {
        let planes = outside_within(self.middles[vertex], self.radii[vertex]);
        if self.is_on_far_plane { planes & !FAR } else { planes }
    }

    /// The planes that any vertex may be outside of.
    pub fn crossed(&self) -> u8 {
        (0..3).fold(0, |planes, vertex| planes | self.may_be_outside(vertex))
    }

    /// The planes that every vertex is surely outside of.
    pub fn rejecting(&self) -> u8 {
        let surely_outside =
            |vertex: usize| outside_within(self.middles[vertex], -self.radii[vertex]);
        (0..3).fold(!0, |planes, vertex| planes & surely_outside(vertex))
    }

    /// How far each component may be off at any point between the vertices.
    pub fn greatest_radius(&self) -> DVec4 {
        self.radii[0].max(self.radii[1]).max(self.radii[2])
    }

    /// What to add to the slack of the clip volume. A side moves with w as well as with x or y.
    pub fn slack(&self) -> DVec4 {
        let radius = self.greatest_radius();
        radius + DVec4::new(radius.w, radius.w, 0.0, 0.0)
    }

    /// One component, at each vertex.
    pub fn component(&self, axis: usize) -> AtVertices {
        AtVertices {
            values: DVec3::from(self.middles.map(|middle| middle[axis])),
            radii: DVec3::from(self.radii.map(|radius| radius[axis])),
        }
    }
}

/// One quantity at the three vertices.
#[derive(Clone, Copy)]
pub(crate) struct AtVertices {
    pub values: DVec3,
    /// How far each may be from its value.
    pub radii: DVec3,
}

impl AtVertices {
    pub const ONE: Self = Self::exact(DVec3::ONE);

    pub const fn exact(values: DVec3) -> Self {
        Self { values, radii: DVec3::ZERO }
    }

    /// The exact product at each vertex: (a + α)(b + β) − ab = α(b + β) + aβ.
    pub fn times(self, other: Self) -> Self {
        let radii =
            self.radii * (other.values.abs() + other.radii) + self.values.abs() * other.radii;
        Self { values: self.values * other.values, radii }
    }
}

/// A quantity that a primitive interpolates.
#[derive(Clone, Copy)]
pub(crate) struct Varying {
    pub at_vertices: AtVertices,
    /// It is linear in the window, and not in clip space.
    pub is_linear: bool,
}
