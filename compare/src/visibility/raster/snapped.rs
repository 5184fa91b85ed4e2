//! The coverage of a triangle that nothing clips, in integers.
//!
//! Each coordinate is known up to the grid points that it may snap to. Nearly always that is one, and
//! then coverage is exact, down to the top-left rule.

use glam::DVec2;

use super::shape::{Coverage, Side};
use super::window::Window;

/// The unit of the integers: half the finest subpixel step.
const UNITS_A_PIXEL: f64 = (1 << 17) as f64;

/// A snapped coordinate: `middle`, give or take `radius`.
#[derive(Clone, Copy)]
struct Coordinate {
    middle: i64,
    radius: i64,
}

pub(super) struct Snapped {
    corners: [[Coordinate; 2]; 3],
    /// The greatest distance from a vertex to a grid point that it may snap to.
    pub shift: DVec2,
}

impl Snapped {
    pub fn new(window: &Window, points: [DVec2; 3]) -> Self {
        let mut shift = DVec2::ZERO;
        let corners = points.map(|point| {
            // A tie may go either way.
            let low = ((point - window.rounding()) / window.step - 0.5).ceil() * window.step;
            let high = ((point + window.rounding()) / window.step + 0.5).floor() * window.step;
            shift = shift.max(point - low).max(high - point);
            let units = |pixels: f64| (pixels * UNITS_A_PIXEL / 2.0) as i64;
            [0, 1].map(|axis| Coordinate {
                middle: units(high[axis] + low[axis]),
                radius: units(high[axis] - low[axis]),
            })
        });
        Self { corners, shift }
    }

    pub fn coverage(&self, window: &Window, sample: DVec2) -> Coverage {
        let sample = (sample * UNITS_A_PIXEL).as_i64vec2();
        let corners = self.corners.map(|corner| {
            [0, 1].map(|axis| Coordinate {
                middle: corner[axis].middle - sample[axis],
                ..corner[axis]
            })
        });
        let clockwise = [0, 1, 2].map(|i| side(corners[(i + 1) % 3], corners[(i + 2) % 3]));
        // Run backward, an edge has every sample on its other side, even one that lies on it.
        let anticlockwise = clockwise.map(Side::opposite);
        let coverage = |sides, clockwise| match window.draws(clockwise) {
            true => Coverage::within(sides, clockwise),
            false => Coverage::MustNot,
        };
        match (coverage(clockwise, true), coverage(anticlockwise, false)) {
            (Coverage::MustNot, only) | (only, Coverage::MustNot) => only,
            _ => Coverage::May,
        }
    }
}

/// The side of the origin, for an edge of a clockwise triangle.
fn side([ax, ay]: [Coordinate; 2], [bx, by]: [Coordinate; 2]) -> Side {
    // (a + α)(b + β) − ab = αb + βa + αβ
    let doubt = |a: Coordinate, b: Coordinate| {
        a.radius * b.middle.abs() + b.radius * a.middle.abs() + a.radius * b.radius
    };
    let (function, slack) =
        (ax.middle * by.middle - ay.middle * bx.middle, doubt(ax, by) + doubt(ay, bx));
    if function != 0 || slack != 0 {
        return Side::of(function as f64, slack as f64);
    }
    // The sample is on the edge. Clockwise, a left edge runs up and a top edge runs right.
    let (up, up_slack) = (ay.middle - by.middle, ay.radius + by.radius);
    let (right, right_slack) = (bx.middle - ax.middle, ax.radius + bx.radius);
    match (up, up_slack, right, right_slack) {
        (0, 0, 0, 0) => Side::Collapsed,
        (0, 0, ..) => Side::of(right as f64, right_slack as f64),
        _ => Side::of(up as f64, up_slack as f64),
    }
}
