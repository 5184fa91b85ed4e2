//! A snapped triangle, and the definition of its coverage, weights and depth at a point.
//!
//! All three follow from edge functions, which are exact integers. So none depends on the tile or
//! the order in which pixels are visited, and a sliver is as accurate as any other triangle: a plane
//! equation in f32 would lose a bit for each doubling of its length over its width.

use super::formats::binade;
use super::screen::{Point, Projected};
use super::{FillRule, Pipeline, Rect};

/// What setup leaves of a primitive: a whole triangle, or a piece of a clipped one, a line or a point.
#[derive(Clone, Copy)]
pub(super) struct Triangle {
    /// The snapped corners, in fixed point.
    pub points: [Point; 3],
    /// The depth at the first point, and how much deeper the other two are.
    pub depth: [f32; 3],
    /// The pixels that it may cover.
    pub bounds: Rect,
    pub primitive: u32,
    /// For a piece, where its batch keeps the weights of the primitive's vertices.
    pub piece: Option<u16>,
    pub front_facing: bool,
    pub fill_rule: FillRule,
    /// In any span that meets the bounding box, the edge functions are under 2^`function_bits`.
    pub function_bits: u8,
}

/// Twice the area of a triangle: positive if it is clockwise as seen in the window.
///
/// The unit is the square of a [`Point`]'s, as for an edge function.
#[inline]
pub(super) fn doubled_area([a, b, c]: [Point; 3]) -> i64 {
    let from_a = |point: Point, axis: usize| i64::from(point[axis]) - i64::from(a[axis]);
    from_a(b, 0) * from_a(c, 1) - from_a(b, 1) * from_a(c, 0)
}

/// The edge opposite one corner. Its function is 0 on the edge, and twice the area at that corner.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// One end of the edge, where the function is 0.
    pub origin: Point,
    /// What the function gains for each unit of a [`Point`] along x and y. It points inward.
    pub gradient: [i64; 2],
    /// The least value that is inside: 0 on an edge that the fill rule includes, and otherwise 1.
    pub threshold: i64,
}

impl Edge {
    /// The edge of a triangle whose [`doubled_area`] has this `sign`.
    #[inline]
    fn new(from: Point, to: Point, sign: i64, fill_rule: FillRule) -> Self {
        // The gradient is the edge turned by a right angle. The sign makes it point inward.
        let along = |axis: usize| sign * (i64::from(to[axis]) - i64::from(from[axis]));
        let gradient = [-along(1), along(0)];

        // The fill rule. The inside is to the right of a left edge, straight below a top edge, and
        // straight above a bottom edge.
        let downward = if fill_rule == FillRule::BottomLeft { -gradient[1] } else { gradient[1] };
        let is_included = (gradient[0] > 0) | ((gradient[0] == 0) & (downward > 0));
        Self { origin: from, gradient, threshold: i64::from(!is_included) }
    }

    /// The edge function at `point`, exactly.
    #[inline]
    pub fn at(&self, point: Point) -> i64 {
        let along = |axis: usize| i64::from(point[axis]) - i64::from(self.origin[axis]);
        self.gradient[0] * along(0) + self.gradient[1] * along(1)
    }
}

/// A triangle's coverage, weights and depth, as functions of a point in the window.
#[derive(Clone, Copy)]
pub(super) struct Equations {
    pub edges: [Edge; 3],
    /// The factor from an edge function to a barycentric weight: 1 over the doubled area.
    pub inverse_area: f32,
    /// The depth at the first corner, and how much deeper the other two are.
    pub depth: [f32; 3],
}

impl Equations {
    #[inline(always)]
    pub fn new(triangle: &Triangle) -> Self {
        let [a, b, c] = triangle.points;
        let area = doubled_area(triangle.points);
        let sign = area.signum();
        let fill_rule = triangle.fill_rule;
        Self {
            edges: [
                Edge::new(b, c, sign, fill_rule),
                Edge::new(c, a, sign, fill_rule),
                Edge::new(a, b, sign, fill_rule),
            ],
            inverse_area: 1.0 / area.abs() as f32,
            depth: triangle.depth,
        }
    }

    /// The three edge functions at `point`.
    #[inline]
    pub fn at(&self, point: Point) -> [i64; 3] {
        [self.edges[0].at(point), self.edges[1].at(point), self.edges[2].at(point)]
    }

    /// Whether the point with these edge functions is covered, by the fill rule.
    #[inline]
    pub fn covers(&self, [a, b, c]: [i64; 3]) -> bool {
        let [first, second, third] = &self.edges;

        // The OR of the three margins is negative if any of them is.
        (a - first.threshold) | (b - second.threshold) | (c - third.threshold) >= 0
    }

    /// The barycentric coordinates, in the window, of the point with these edge functions.
    #[inline]
    pub fn weights(&self, functions: [i64; 3]) -> [f32; 3] {
        functions.map(|function| function as f32 * self.inverse_area)
    }

    /// The depth of the point with these edge functions.
    #[inline]
    pub fn depth(&self, functions: [i64; 3]) -> f32 {
        self.depth_of(self.weights(functions))
    }

    /// The depth of the point with these barycentric coordinates.
    #[inline(always)]
    pub fn depth_of(&self, [_, b, c]: [f32; 3]) -> f32 {
        let [base, to_b, to_c] = self.depth;
        (base + (b * to_b + c * to_c)).clamp(0.0, 1.0)
    }
}

/// What the pipeline's bias adds to the depth of a triangle whose points have `bits` fractional bits.
#[inline]
pub(super) fn depth_offset(corners: [Projected; 3], pipeline: &Pipeline, bits: u32) -> f32 {
    let bias = pipeline.depth_bias;
    let [a, b, c] = corners.map(|corner| corner.depth);
    let to_b = b - a;
    let to_c = c - a;
    let points = corners.map(|corner| corner.point);

    // Step 1: the steeper of the depth's slopes along x and y, by Cramer's rule. The factor of
    // 2^bits makes it a slope per pixel.
    let [along_x, along_y] = [1, 0].map(|across| {
        let span = |corner: usize| f64::from(points[corner][across]) - f64::from(points[0][across]);
        (f64::from(to_b) * span(2) - f64::from(to_c) * span(1)).abs()
    });
    let slope = along_x.max(along_y) * f64::from(1 << bits) / doubled_area(points).abs() as f64;

    // Step 2: the unit of the constant, a step of the format or else an ulp of the greatest depth.
    let ulp = binade(a.max(b).max(c)) * f32::EPSILON;
    let unit = pipeline.conventions.depth_format.unorm_step().unwrap_or(f64::from(ulp));

    // Step 3: their sum, limited on the side that the clamp's sign names.
    let offset = f64::from(bias.constant) * unit + f64::from(bias.slope_scale) * slope;
    match bias.clamp {
        limit if limit > 0.0 => (offset as f32).min(limit),
        limit if limit < 0.0 => (offset as f32).max(limit),
        _ => offset as f32,
    }
}
