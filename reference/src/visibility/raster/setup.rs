//! Turns primitives into snapped triangles: clips, culls, and widens lines and points.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::batch::{Batch, Origin};
use super::clip::{Corner, MAX_CORNERS};
use super::lanes::function_bits;
use super::screen::{Point, Projected, Screen, Vertex};
use super::triangle::{Triangle, depth_offset, doubled_area};
use super::{Cull, FrontFace, Pipeline, Primitives, Topology};

/// One draw, after its vertices are shaded.
pub(super) struct Draw<'a> {
    pub screen: Screen,
    pub pipeline: &'a Pipeline,
    pub primitives: Primitives<'a>,
    pub vertices: Vec<Vertex>,
}

impl Draw<'_> {
    pub fn primitive_count(&self) -> usize {
        self.primitives.count(self.pipeline.topology)
    }

    /// Adds `primitives` to a batch, which holds at most [`BATCH_SIZE`](super::batch::BATCH_SIZE).
    pub fn set_up(&self, primitives: Range<usize>, batch: &mut Batch) {
        for primitive in primitives {
            let [a, b, c] = self.primitives.vertices(self.pipeline.topology, primitive);
            let a = &self.vertices[a];
            let b = &self.vertices[b];
            let c = &self.vertices[c];
            let primitive = primitive as u32;

            // The planes that some vertex is outside of, and those that all are.
            let outside_any = a.outcode | b.outcode | c.outcode;
            let outside_all = a.outcode & b.outcode & c.outcode;

            if outside_any == 0 && self.pipeline.topology == Topology::TriangleList {
                // Trivially accepted, as most triangles are, thanks to the guard band.
                self.add_whole_triangle(batch, primitive, [a.projected, b.projected, c.projected]);
            } else if outside_all == 0 && outside_any & Vertex::UNUSABLE == 0 {
                // Not trivially rejected either.
                self.add_in_pieces(batch, primitive, clip_corners([a, b, c]));
            }
        }
    }

    #[inline(always)]
    fn add_whole_triangle(&self, batch: &mut Batch, primitive: u32, corners: [Projected; 3]) {
        let [a, b, c] = corners;
        if let Some(front_facing) = self.facing(doubled_area([a.point, b.point, c.point]))
            && let Some(triangle) = self.triangle(primitive, corners, front_facing)
        {
            batch.triangles.push(triangle);
        }
    }

    /// The rare path, kept out of line so that the loop over whole triangles stays small.
    #[inline(never)]
    fn add_in_pieces(&self, batch: &mut Batch, primitive: u32, corners: [Corner; 3]) {
        match self.pipeline.topology {
            Topology::TriangleList => self.add_clipped_triangle(batch, primitive, corners),
            Topology::LineList => self.add_line(batch, primitive, [corners[0], corners[1]]),
            Topology::PointList => self.add_point(batch, primitive, corners[0]),
        }
    }

    fn add_clipped_triangle(&self, batch: &mut Batch, primitive: u32, triangle: [Corner; 3]) {
        // Step 1: clip. A polygon through the eye is seen edge-on, and covers nothing.
        let polygon = self.screen.volume.clip_triangle(triangle);
        let corners = polygon.corners();
        if corners.len() < 3 || corners.iter().any(|corner| corner.position.w <= 0.0) {
            return;
        }

        // Step 2: project and snap its corners.
        let mut snapped = [self.snap(corners[0]); MAX_CORNERS];
        for index in 1..corners.len() {
            snapped[index] = self.snap(corners[index]);
        }
        let snapped = &snapped[..corners.len()];

        // Step 3: cull by the area of the whole polygon, so that all its pieces face one way.
        // On the finest grid, the doubled area of the whole guard band is just beyond an `i64`.
        let area: i128 = fan(snapped).map(|piece| i128::from(piece_area(piece))).sum();
        let sign = area.signum() as i64;
        let Some(front_facing) = self.facing(sign) else { return };

        // Step 4: triangulate. Snapping can fold a thin piece over. Its neighbours cover what it would.
        for piece in fan(snapped).filter(|&piece| piece_area(piece).signum() == sign) {
            self.add_piece(batch, primitive, piece, front_facing);
        }
    }

    fn add_line(&self, batch: &mut Batch, primitive: u32, line: [Corner; 2]) {
        // Step 1: clip, project and snap.
        let Some(ends) = self.screen.volume.clip_line(line) else { return };
        if ends.iter().any(|end| end.position.w <= 0.0) {
            return;
        }
        let [from, to] = ends.map(|end| self.snap(end));

        // Step 2: choose the direction in which to widen it.
        let dx = f64::from(to.projected.point[0]) - f64::from(from.projected.point[0]);
        let dy = f64::from(to.projected.point[1]) - f64::from(from.projected.point[1]);
        let across = match self.screen.sample_count() {
            // One pixel in each column or row, as Bresenham's algorithm gives.
            1 if dx.abs() >= dy.abs() => DVec2::Y,
            1 => DVec2::X,
            _ => DVec2::new(-dy, dx).normalize_or_zero(),
        };

        // Step 3: move each end by half a pixel to either side, in whole fixed-point units.
        let half_pixel = f64::from(self.screen.half_pixel());
        let [x, y] = (across * half_pixel).to_array().map(|step| step.round_ties_even() as i32);
        let quad = [from.moved([x, y]), to.moved([x, y]), to.moved([-x, -y]), from.moved([-x, -y])];
        self.add_quad(batch, primitive, quad);
    }

    fn add_point(&self, batch: &mut Batch, primitive: u32, center: Corner) {
        let center = self.snap(center);
        let half = self.screen.half_pixel();
        let offsets = [[-half, -half], [half, -half], [half, half], [-half, half]];
        self.add_quad(batch, primitive, offsets.map(|offset| center.moved(offset)));
    }

    /// Adds the two halves of a line or a point, which always face the front.
    fn add_quad(&self, batch: &mut Batch, primitive: u32, quad: [PieceCorner; 4]) {
        for piece in fan(&quad).filter(|&piece| piece_area(piece) != 0) {
            self.add_piece(batch, primitive, piece, true);
        }
    }

    fn add_piece(
        &self,
        batch: &mut Batch,
        primitive: u32,
        piece: [PieceCorner; 3],
        front_facing: bool,
    ) {
        let corners = piece.map(|corner| corner.projected);
        if let Some(triangle) = self.triangle(primitive, corners, front_facing) {
            batch.triangles.push(Triangle { piece: Some(batch.pieces.len() as u16), ..triangle });
            batch.pieces.push(piece.map(|corner| corner.origin));
        }
    }

    /// Whether a triangle whose area has this sign faces the front, or `None` if it is not drawn.
    #[inline]
    fn facing(&self, sign: i64) -> Option<bool> {
        // A negative area is counter-clockwise.
        let front_facing = (sign < 0) == (self.pipeline.front_face == FrontFace::Ccw);
        let face = if front_facing { Cull::Front } else { Cull::Back };
        if sign == 0 || self.pipeline.cull == face { None } else { Some(front_facing) }
    }

    /// The triangle with these corners, unless its bounding box holds no sample that may be drawn.
    #[inline(always)]
    fn triangle(
        &self,
        primitive: u32,
        corners: [Projected; 3],
        front_facing: bool,
    ) -> Option<Triangle> {
        let [a, b, c] = corners;
        let points = [a.point, b.point, c.point];
        let bounds = self.screen.bounds(points)?;

        // The other two depths are relative to the first, so a bias on it moves the whole plane.
        let base = if self.pipeline.depth_bias.is_set() {
            a.depth + depth_offset(corners, self.pipeline, self.screen.bits)
        } else {
            a.depth
        };
        Some(Triangle {
            points,
            depth: [base, b.depth - a.depth, c.depth - a.depth],
            bounds,
            primitive,
            piece: None,
            front_facing,
            fill_rule: self.pipeline.conventions.fill_rule,
            function_bits: function_bits(points, self.screen.bits),
        })
    }

    fn snap(&self, Corner { position, weights }: Corner) -> PieceCorner {
        PieceCorner {
            projected: self.screen.project(position),
            origin: Origin { weights: weights.as_vec3(), w: position.w as f32 },
        }
    }
}

/// The corner of a piece: where it is in the window, and where in its primitive.
#[derive(Clone, Copy)]
struct PieceCorner {
    projected: Projected,
    origin: Origin,
}

impl PieceCorner {
    /// This corner elsewhere in the window, with the same depth and varyings.
    fn moved(mut self, offset: Point) -> Self {
        self.projected.point[0] += offset[0];
        self.projected.point[1] += offset[1];
        self
    }
}

/// A primitive's vertices as the clipper takes them, each with all the weight on itself.
fn clip_corners(vertices: [&Vertex; 3]) -> [Corner; 3] {
    std::array::from_fn(|index| Corner {
        position: vertices[index].position.as_dvec4(),
        weights: DVec3::AXES[index],
    })
}

/// The triangles of a convex polygon, all from its first corner.
fn fan(polygon: &[PieceCorner]) -> impl Iterator<Item = [PieceCorner; 3]> {
    polygon[1..].windows(2).map(|side| [polygon[0], side[0], side[1]])
}

fn piece_area(piece: [PieceCorner; 3]) -> i64 {
    doubled_area(piece.map(|corner| corner.projected.point))
}
