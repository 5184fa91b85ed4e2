//! Sutherland and Hodgman's clipping, in homogeneous coordinates and in doubles.
//!
//! An edge is always cut from its inner end toward its outer one, by the planes in one order. So the
//! two triangles that share it get the same bits, and no crack opens between them.
//!
//! No plane is needed for w: the guard band leaves none negative, and leaves w = 0 to the eye
//! alone. A primitive through the eye is seen edge-on, and covers nothing.

use glam::{DVec2, DVec3, DVec4};

const PLANES: usize = 6;

/// Each plane adds at most one corner to a convex polygon.
pub(super) const MAX_CORNERS: usize = 3 + PLANES;

/// A point of a primitive, with the weight that each of the primitive's vertices has in it.
#[derive(Clone, Copy, Default)]
pub(super) struct Corner {
    pub position: DVec4,
    pub weights: DVec3,
}

/// A convex polygon, on the stack.
#[derive(Default)]
pub(super) struct Polygon {
    corners: [Corner; MAX_CORNERS],
    count: usize,
}

impl Polygon {
    pub fn corners(&self) -> &[Corner] {
        &self.corners[..self.count]
    }

    fn push(&mut self, corner: Corner) {
        // Rounding can dent a polygon that lies in a plane, and give it corners to spare.
        if self.count < MAX_CORNERS {
            self.corners[self.count] = corner;
            self.count += 1;
        }
    }
}

/// The clip volume: from near to far, and within the guard band on each side.
#[derive(Clone, Copy)]
pub(super) struct Volume {
    /// The greatest |x/w| and |y/w|.
    pub guard_band: DVec2,
    /// Without this, nothing is outside the near or the far plane.
    pub clips_depth: bool,
}

impl Volume {
    /// How far inside each plane `position` lies: near, far, left, right, bottom and top.
    #[inline]
    fn distances(&self, position: DVec4) -> [f64; PLANES] {
        let DVec4 { x, y, z, w } = position;
        let reach = self.guard_band * w;
        let [near, far] = if self.clips_depth { [z, w - z] } else { [0.0; 2] };
        [near, far, reach.x + x, reach.x - x, reach.y + y, reach.y - y]
    }

    /// One bit for each plane that `position` is outside of.
    #[inline]
    pub fn outcode(&self, position: DVec4) -> u8 {
        let mut code = 0;
        for distance in self.distances(position) {
            code = code << 1 | u8::from(distance < 0.0);
        }
        code
    }

    /// The part of a triangle that is inside.
    pub fn clip_triangle(&self, triangle: [Corner; 3]) -> Polygon {
        let mut polygon = Polygon::default();
        for corner in triangle {
            polygon.push(corner);
        }
        for plane in 0..PLANES {
            polygon = self.clip_polygon(plane, polygon.corners());
        }
        polygon
    }

    /// The part of a polygon that is inside one plane.
    fn clip_polygon(&self, plane: usize, corners: &[Corner]) -> Polygon {
        let mut clipped = Polygon::default();
        for (index, &from) in corners.iter().enumerate() {
            let to = corners[(index + 1) % corners.len()];

            // Each side gives its start if that is inside, and then its crossing if it has one.
            match (self.is_inside(plane, from), self.is_inside(plane, to)) {
                (true, true) => clipped.push(from),
                (true, false) => {
                    clipped.push(from);
                    clipped.push(self.cut(plane, from, to));
                }
                (false, true) => clipped.push(self.cut(plane, to, from)),
                (false, false) => {}
            }
        }
        clipped
    }

    /// The part of a line that is inside.
    pub fn clip_line(&self, [mut from, mut to]: [Corner; 2]) -> Option<[Corner; 2]> {
        for plane in 0..PLANES {
            match (self.is_inside(plane, from), self.is_inside(plane, to)) {
                (true, true) => {}
                (true, false) => to = self.cut(plane, from, to),
                (false, true) => from = self.cut(plane, to, from),
                (false, false) => return None,
            }
        }
        Some([from, to])
    }

    fn is_inside(&self, plane: usize, corner: Corner) -> bool {
        self.distances(corner.position)[plane] >= 0.0
    }

    /// Where the edge from a corner inside `plane` to one outside it crosses that plane.
    fn cut(&self, plane: usize, inner: Corner, outer: Corner) -> Corner {
        let inside = self.distances(inner.position)[plane];
        let outside = self.distances(outer.position)[plane];
        let t = inside / (inside - outside);
        Corner {
            position: inner.position + (outer.position - inner.position) * t,
            weights: inner.weights + (outer.weights - inner.weights) * t,
        }
    }
}
