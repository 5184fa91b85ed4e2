//! The coverage of a triangle that nothing clips, in integers.
//!
//! Each coordinate is known up to the grid points that it may snap to. Mostly that is one, and then
//! coverage is exact, down to the fill rule.

use glam::DVec2;
use refrast_reference::raster::FillRule;

use super::coverage::{Coverage, Side};
use super::window::Window;

/// Coordinates are fixed point with 17 fractional bits. That is half of the finest subpixel step, so
/// the middle of any two grid points is exact.
const UNITS_PER_PIXEL: f64 = (1 << 17) as f64;

/// A snapped coordinate: `middle`, give or take `radius`.
#[derive(Clone, Copy)]
struct Coordinate {
    middle: i64,
    radius: i64,
}

/// A vertex within the window, once it is snapped.
#[derive(Clone, Copy)]
pub(super) struct SnappedPoint([Coordinate; 2]);

impl SnappedPoint {
    /// The vertex that is within `doubt` of `point` before it is rounded.
    pub fn new(window: &Window, point: DVec2, doubt: DVec2) -> Self {
        let [low, high] = snapping_range(window, point, doubt);
        let half_in_units = |pixels: f64| (pixels * UNITS_PER_PIXEL / 2.0) as i64;
        Self([0, 1].map(|axis| Coordinate {
            middle: half_in_units(high[axis] + low[axis]),
            radius: half_in_units(high[axis] - low[axis]),
        }))
    }

    /// Its coordinates, with `origin` as the origin.
    fn seen_from(self, origin: DVec2) -> [Coordinate; 2] {
        let origin = (origin * UNITS_PER_PIXEL).as_i64vec2();
        [0, 1].map(|axis| Coordinate { middle: self.0[axis].middle - origin[axis], ..self.0[axis] })
    }
}

/// The outline of a triangle that lies wholly within the clip volume.
pub(super) struct Snapped {
    corners: [SnappedPoint; 3],
    /// The greatest distance from a vertex to a grid point that it may snap to.
    pub shift: DVec2,
    /// It surely has no area, and so covers nothing under any fill rule.
    is_flat: bool,
}

impl Snapped {
    /// The triangle whose vertices are within `doubts` of `points` before they are rounded.
    pub fn new(window: &Window, points: [DVec2; 3], doubts: [DVec2; 3]) -> Self {
        // The box of grid points that each vertex may snap to.
        let ranges = [0, 1, 2].map(|vertex| snapping_range(window, points[vertex], doubts[vertex]));
        let mut shift = DVec2::ZERO;
        for (point, [low, high]) in points.into_iter().zip(ranges) {
            shift = shift.max(point - low).max(high - point);
        }

        // The area is known only if each box is a single point.
        let [a, b, c] = ranges.map(|[low, _]| low);
        let is_exact = ranges.iter().all(|[low, high]| low == high);
        Self {
            corners: [0, 1, 2]
                .map(|vertex| SnappedPoint::new(window, points[vertex], doubts[vertex])),
            shift,
            is_flat: is_exact && (b - a).perp_dot(c - a) == 0.0,
        }
    }

    pub fn coverage(&self, window: &Window, sample: DVec2) -> Coverage {
        // Snapping may turn the triangle over, so try both windings.
        match self.coverage_by_winding(window, sample) {
            [Coverage::MustNot, only] | [only, Coverage::MustNot] => only,
            _ => Coverage::May,
        }
    }

    /// The coverage if the triangle runs clockwise, and if it runs anticlockwise.
    #[inline]
    pub fn coverage_by_winding(&self, window: &Window, sample: DVec2) -> [Coverage; 2] {
        if self.is_flat {
            return [Coverage::MustNot; 2];
        }
        let clockwise = [0, 1, 2].map(|corner| {
            let edge = [self.corners[(corner + 1) % 3], self.corners[(corner + 2) % 3]];
            side(window.fill_rule, edge, sample)
        });
        // Run backward, an edge has every sample on its other side, even one that lies on it.
        let anticlockwise = clockwise.map(Side::opposite);
        let coverage = |sides, clockwise| {
            if window.draws(clockwise) {
                Coverage::within(sides, clockwise)
            } else {
                Coverage::MustNot
            }
        };
        [coverage(clockwise, true), coverage(anticlockwise, false)]
    }
}

/// The least and the greatest grid point that a vertex within `doubt` of `point` may snap to.
fn snapping_range(window: &Window, point: DVec2, doubt: DVec2) -> [DVec2; 2] {
    window.grid_points(point, window.rounding() + window.snap() + doubt)
}

/// The side of `sample`, for an `edge` of a clockwise triangle.
#[inline]
pub(super) fn side(fill_rule: FillRule, edge: [SnappedPoint; 2], sample: DVec2) -> Side {
    // With the sample as the origin, the edge function is the cross product of the ends. It has 34
    // fractional bits.
    let [[ax, ay], [bx, by]] = edge.map(|end| end.seen_from(sample));
    // Each of its two products is off by at most (a + α)(b + β) − ab = αb + βa + αβ.
    let doubt = |a: Coordinate, b: Coordinate| {
        a.radius * b.middle.abs() + b.radius * a.middle.abs() + a.radius * b.radius
    };
    let function = ax.middle * by.middle - ay.middle * bx.middle;
    let slack = doubt(ax, by) + doubt(ay, bx);
    if function.abs() > slack {
        return if function > 0 { Side::Inside } else { Side::Outside };
    }

    // Clockwise, a left edge runs up and a top edge runs right.
    let up = ay.middle - by.middle;
    let right = bx.middle - ax.middle;
    let in_doubt = Side::InDoubt { leans_inside: (function, up, right) > (0, 0, 0) };
    if slack != 0 {
        return in_doubt;
    }

    // The sample is exactly on the edge, so the fill rule decides.
    let by_sign = |value: i64, slack: i64| match value {
        _ if value.abs() <= slack => in_doubt,
        1.. => Side::Inside,
        _ => Side::Outside,
    };
    let up_slack = ay.radius + by.radius;
    let right_slack = ax.radius + bx.radius;
    let is_level = up == 0 && up_slack == 0;
    match fill_rule {
        _ if is_level && right == 0 && right_slack == 0 => Side::Collapsed,
        FillRule::TopLeft if is_level => by_sign(right, right_slack),
        FillRule::BottomLeft if is_level => by_sign(-right, right_slack),
        FillRule::TopLeft | FillRule::BottomLeft => by_sign(up, up_slack),
        _ => in_doubt,
    }
}
