//! One triangle of a primitive within one tile, evaluated at sixteen points at a time.
//!
//! The edge functions are whole numbers that an `f64` holds exactly, and unlike an `i64` it has vector
//! instructions on every CPU. So each result has the bits that `triangle` defines.

use super::screen::SAMPLE_BITS;
use super::triangle::{Edge, Equations, Triangle};
use super::weights::Corners;
use super::{Primitives, QUAD_BLOCK_PIXELS, QuadBatch, Rect};

/// One value for each of sixteen points.
pub(super) type Lanes<T> = [T; QUAD_BLOCK_PIXELS];

/// Sixteen points of the window, in eighths of a pixel from its top left corner.
#[derive(Clone, Copy, Debug)]
pub struct Points {
    /// To the right.
    pub x: [i32; QUAD_BLOCK_PIXELS],
    /// Downward.
    pub y: [i32; QUAD_BLOCK_PIXELS],
}

impl Points {
    /// The point of each of these pixels that is `offset` eighths from its top left corner.
    #[inline(always)]
    pub fn in_pixels(columns: &Lanes<u32>, rows: &Lanes<u32>, offset: [u32; 2]) -> Self {
        let mut points = Self { x: [0; QUAD_BLOCK_PIXELS], y: [0; QUAD_BLOCK_PIXELS] };
        for lane in 0..QUAD_BLOCK_PIXELS {
            points.x[lane] = (columns[lane] << SAMPLE_BITS).wrapping_add(offset[0]) as i32;
            points.y[lane] = (rows[lane] << SAMPLE_BITS).wrapping_add(offset[1]) as i32;
        }
        points
    }
}

/// The weights of a primitive's vertices at sixteen points. That of the first is 1 less the others.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Weights {
    /// The weight of the second vertex.
    pub second: [f32; QUAD_BLOCK_PIXELS],
    /// The weight of the third vertex.
    pub third: [f32; QUAD_BLOCK_PIXELS],
}

/// An edge function of a point in eighths of a pixel.
#[derive(Clone, Copy)]
pub(super) struct EdgeFunction {
    pub gradient: [f64; 2],
    /// The value at the window's corner.
    pub constant: f64,
    /// The least value that is inside.
    pub threshold: f64,
}

impl EdgeFunction {
    /// The function of an `edge` whose points have `bits` fractional bits.
    #[inline(always)]
    fn new(edge: &Edge, bits: u32) -> Self {
        let [x, y] = edge.gradient;
        let shift = bits - SAMPLE_BITS;
        Self {
            gradient: [(x << shift) as f64, (y << shift) as f64],
            constant: edge.at([0, 0]) as f64,
            threshold: edge.threshold as f64,
        }
    }

    /// What the function gains over this many eighths along x and y.
    #[inline(always)]
    pub fn gain(&self, x: i32, y: i32) -> f64 {
        self.gradient[0] * f64::from(x) + self.gradient[1] * f64::from(y)
    }
}

/// The part of a primitive in one tile. A line, a point or a clipped triangle comes as several.
pub struct Piece<'a> {
    pub(super) batch: &'a QuadBatch,
    /// The pixels that it may cover.
    pub(super) bounds: Rect,
    pub(super) edges: [EdgeFunction; 3],
    equations: Equations,
    corners: Corners,
    vertices: [usize; 3],
    /// The w of each of the primitive's vertices.
    w: [f32; 3],
    front_facing: bool,
}

impl<'a> Piece<'a> {
    #[inline(always)]
    pub(super) fn new(batch: &'a QuadBatch, triangle: &Triangle, bounds: Rect) -> Self {
        let primitives = Primitives::indexed(batch.vertices.len(), &batch.indices);
        let topology = batch.window.pipeline.topology;
        let vertices = primitives.vertices(topology, triangle.primitive as usize);
        let w_of = |corner: usize| batch.vertices[vertices[corner]].position.w;
        let w = [w_of(0), w_of(1), w_of(2)];
        let corners = match triangle.piece {
            Some(piece) => Corners::of_piece(batch.binned.batch.pieces[usize::from(piece)]),
            None => Corners::of_vertices(w),
        };
        let equations = Equations::new(triangle);
        let edge = |index: usize| EdgeFunction::new(&equations.edges[index], batch.screen.bits);
        Self {
            batch,
            bounds,
            edges: [edge(0), edge(1), edge(2)],
            equations,
            corners,
            vertices,
            w,
            front_facing: triangle.front_facing,
        }
    }

    /// The primitive's vertices, as places in the batch's positions. A line or a point repeats its last.
    #[inline]
    pub fn vertices(&self) -> [usize; 3] {
        self.vertices
    }

    /// Whether the primitive faces the front. Lines and points always do.
    #[inline]
    pub fn front_facing(&self) -> bool {
        self.front_facing
    }

    /// The depth at each point, with any bias, within the viewport's range.
    #[inline(always)]
    pub fn depths(&self, points: &Points) -> [f32; QUAD_BLOCK_PIXELS] {
        let viewport = self.batch.window.viewport;
        let mut depths = [0.0; QUAD_BLOCK_PIXELS];
        for (lane, depth) in depths.iter_mut().enumerate() {
            *depth = viewport.clamp_depth(self.equations.depth_of(self.in_window(points, lane)));
        }
        depths
    }

    /// The weights with perspective correction at each point, and 1 / w.
    #[inline(always)]
    pub fn perspective(&self, points: &Points) -> (Weights, [f32; QUAD_BLOCK_PIXELS]) {
        let mut weights = Weights::default();
        let mut inverse_w = [0.0; QUAD_BLOCK_PIXELS];
        for (lane, inverse_w) in inverse_w.iter_mut().enumerate() {
            let (in_primitive, sum) = self.corners.perspective(self.in_window(points, lane));
            weights.second[lane] = in_primitive.y;
            weights.third[lane] = in_primitive.z;
            *inverse_w = sum;
        }
        (weights, inverse_w)
    }

    /// The weights that are linear in the window, at each point.
    #[inline(always)]
    pub fn linear(&self, points: &Points) -> Weights {
        let mut weights = Weights::default();
        for lane in 0..QUAD_BLOCK_PIXELS {
            let in_primitive = self.corners.linear(self.in_window(points, lane), self.w);
            weights.second[lane] = in_primitive.y;
            weights.third[lane] = in_primitive.z;
        }
        weights
    }

    /// A bit for each point at which no clip distance is negative or NaN.
    pub(super) fn unclipped(&self, points: &Points) -> u16 {
        let distances = &self.batch.clip_distances;
        let planes = distances.len() / self.batch.vertices.len();
        let (weights, _) = self.perspective(points);
        let mut kept = u16::MAX;
        for plane in 0..planes {
            let [a, b, c] = self.vertices.map(|vertex| distances[vertex * planes + plane]);
            // Rounding must not cut into a primitive that is wholly inside.
            if a >= 0.0 && b >= 0.0 && c >= 0.0 {
                continue;
            }
            let mut inside = 0;
            for lane in 0..QUAD_BLOCK_PIXELS {
                let change = (b - a) * weights.second[lane] + (c - a) * weights.third[lane];
                inside |= u16::from(a + change >= 0.0) << lane;
            }
            kept &= inside;
        }
        kept
    }

    /// The barycentric coordinates of one point in this triangle.
    #[inline(always)]
    fn in_window(&self, points: &Points, lane: usize) -> [f32; 3] {
        let mut weights = [0.0; 3];
        for (weight, edge) in weights.iter_mut().zip(&self.edges) {
            let function = edge.gain(points.x[lane], points.y[lane]) + edge.constant;
            *weight = function as f32 * self.equations.inverse_area;
        }
        weights
    }
}
