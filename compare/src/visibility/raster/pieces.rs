//! How thin the piece of a clipped triangle may be that holds a given sample.
//!
//! A clipper makes a polygon and cuts it into triangles, in a way that it is free to choose. Values
//! are interpolated within each piece, and less accurately the thinner it is. But a thin piece lies
//! in a thin strip, so it loosens the bounds of few samples.

use glam::{DVec2, DVec3, DVec4};

use super::geometry::{FAR, NEAR, change, mix};
use super::vertices::Vertices;
use super::window::Window;

/// Stands for any guard band that is far wider than the window.
const WIDE_MARGIN: f64 = 16_384.0;

/// The least height, in subpixel steps, of a sliver that covers a sample in a polygon that is not
/// itself thinner: before its corners are snapped, and after.
///
/// These are our choice. A sliver between grid points can be thinner still, but the chance that it
/// holds a sample falls with its area.
const LEAST_HEIGHTS: Heights = Heights { unsnapped: 1.0, snapped: 1.0 / 16.0 };

/// The step that [`LEAST_HEIGHTS`] takes for an unsnapped sliver on any coarser grid: Vulkan's coarsest.
const COARSEST_STEP: f64 = 1.0 / 16.0;

/// An unsnapped sliver counts as no thinner than this share of the window's diagonal. It is our
/// choice: the rounding of its gradient is then bounded by a twentieth of the range of the values.
const LEAST_ASPECT: f64 = 1.0 / 32_768.0;

/// The least height of a piece, in pixels.
#[derive(Clone, Copy)]
pub(super) struct Heights {
    pub unsnapped: f64,
    pub snapped: f64,
}

/// A corner of the clipped polygon.
#[derive(Clone, Copy)]
struct Corner {
    point: DVec2,
    /// How far rounding may move it.
    doubt: f64,
}

/// The strip in which one possible piece lies.
struct Strip {
    /// The signed distance from the piece's longest side, as a plane over (x, y, 1).
    base: DVec3,
    /// The distance of its third corner from that side.
    width: f64,
    /// Its least height once rounding has moved its corners.
    height: f64,
}

impl Strip {
    /// The whole window, for a polygon of which nothing is known.
    const EVERYWHERE: Self = Self { base: DVec3::ZERO, width: 0.0, height: 0.0 };

    /// The strip of the triangle with these `corners`.
    fn of(mut corners: [Corner; 3]) -> Self {
        // Turn the longest side to the front.
        let length = |side: usize| corners[side].point.distance(corners[(side + 1) % 3].point);
        let longest = (0..3).max_by(|&one, &other| length(one).total_cmp(&length(other)));
        corners.rotate_left(longest.unwrap_or(0));
        let [from, to, apex] = corners;

        // The least height is the one over the longest side. The normal points to the apex.
        let side = to.point - from.point;
        let to_apex = apex.point - from.point;
        let normal = side.perp().normalize_or(DVec2::X) * side.perp_dot(to_apex).signum();
        let width = normal.dot(to_apex);

        // Rounding moves the apex, and the foot of the height by a blend of the side's ends.
        let foot = side.dot(to_apex) / side.length_squared().max(f64::MIN_POSITIVE);
        let doubt = apex.doubt + from.doubt + (to.doubt - from.doubt) * foot;
        let base = normal.extend(-normal.dot(from.point));
        Self { base, width, height: (width - doubt).max(0.0) }
    }

    /// Whether the strip may hold `point`, once it has moved by up to `shift`.
    fn reaches(&self, point: DVec2, shift: DVec2) -> bool {
        let margin = change(self.base, shift);
        let across = self.base.dot(point.extend(1.0));
        -margin <= across && across <= self.width + margin
    }
}

/// Every piece that clipping may cut a triangle into, with a guard band or without.
pub(super) struct Pieces {
    /// From the thinnest piece to the widest.
    strips: Vec<Strip>,
    /// How much snapping may take from a height.
    snapping: f64,
    /// No piece that covers a sample is thinner.
    floor: Heights,
}

impl Pieces {
    /// The pieces of the triangle with these `vertices` and `edges`, whose cuts move a corner by up
    /// to `shift` over its w.
    pub fn new(window: &Window, vertices: &Vertices, edges: [DVec3; 3], shift: DVec2) -> Self {
        // Without a guard band, any three corners of the polygon may form a piece.
        let corners = clipped_polygon(window, vertices, 0.0, shift);
        let mut strips = triples(&corners);
        let widest = strips.iter().map(|strip| strip.height).fold(0.0, f64::max);
        if widest == 0.0 {
            strips.push(Strip::EVERYWHERE);
        }

        // Where three lines nearly meet, rounding may make two corners of one. A sliver then runs
        // from them to any other corner.
        let lines = bounding_lines(window, vertices, edges);
        for &corner in &corners {
            let is_near = |line: &&DVec3| {
                let reach = 2.0 * corner.doubt * line.truncate().length();
                line.dot(corner.point.extend(1.0)).abs() <= reach
            };
            if lines.iter().filter(is_near).count() > 2 {
                let others = corners.iter().filter(|other| other.point != corner.point);
                strips.extend(others.map(|&other| Strip::of([corner, other, corner])));
            }
        }

        // With a guard band the polygon has other corners.
        strips.extend(triples(&clipped_polygon(window, vertices, WIDE_MARGIN, shift)));
        strips.sort_by(|one, other| one.height.total_cmp(&other.height));

        // Snapping may move a piece's apex and its base toward each other.
        let snapping = 2.0 * window.snap().length();

        // The floors never exceed the widest piece, so a polygon that is itself thin counts as thin.
        let sliver = LEAST_HEIGHTS.unsnapped * window.step.min(COARSEST_STEP);
        let floor = Heights {
            unsnapped: sliver.max(LEAST_ASPECT * window.extent.length()).min(widest),
            snapped: (LEAST_HEIGHTS.snapped * window.step).min(widest - snapping).max(0.0),
        };
        Self { strips, snapping, floor }
    }

    /// The least heights of any piece that may hold one of `samples`, once it has moved by up to `shift`.
    pub fn heights(&self, samples: &[DVec2], shift: DVec2) -> Heights {
        let height = self.least_height(samples, shift);
        Heights {
            unsnapped: height.max(self.floor.unsnapped),
            snapped: (height - self.snapping).max(self.floor.snapped),
        }
    }

    /// Whether snapping may turn over a piece that a `shift` may bring to `point`.
    pub fn may_fold(&self, point: DVec2, shift: DVec2) -> bool {
        self.least_height(&[point], shift) <= self.snapping
    }

    /// The height of the thinnest piece that may hold one of `samples`, or else of the thinnest of all.
    fn least_height(&self, samples: &[DVec2], shift: DVec2) -> f64 {
        let holds_one = |strip: &&Strip| samples.iter().any(|&sample| strip.reaches(sample, shift));
        let thinnest = self.strips.iter().find(holds_one);
        thinnest.or(self.strips.first()).map_or(0.0, |strip| strip.height)
    }
}

/// The corners of a triangle that is clipped `margin` pixels outside the window, by cuts that move a
/// corner by up to `shift` over its w.
fn clipped_polygon(window: &Window, vertices: &Vertices, margin: f64, shift: DVec2) -> Vec<Corner> {
    let corner = |weights| {
        let clip = mix(vertices.middles, weights);
        let doubt = (window.rounding() + shift / clip.w).length();
        Corner { point: window.project(clip), doubt }
    };
    window.visible(vertices, margin, DVec4::ZERO).into_iter().map(corner).collect()
}

/// The strip of each triangle that three of `corners` form.
fn triples(corners: &[Corner]) -> Vec<Strip> {
    let mut strips = Vec::new();
    for third in 0..corners.len() {
        for second in 0..third {
            for first in 0..second {
                strips.push(Strip::of([corners[first], corners[second], corners[third]]));
            }
        }
    }
    strips
}

/// The lines in the window along which a side of the clipped polygon may run.
fn bounding_lines(window: &Window, vertices: &Vertices, edges: [DVec3; 3]) -> Vec<DVec3> {
    // The window's four borders, and the triangle's own edges.
    let mut lines = Vec::new();
    for corner in [window.origin, window.origin + window.size] {
        lines.extend([DVec3::new(1.0, 0.0, -corner.x), DVec3::new(0.0, 1.0, -corner.y)]);
    }
    lines.extend(edges);
    // The near and the far plane, where they cut the triangle.
    let [z, w] = [2, 3].map(|axis| vertices.component(axis).values);
    for (plane, distances) in [(NEAR, z), (FAR, w - z)] {
        if vertices.crossed() & plane != 0 {
            lines.push((0..3).map(|corner| edges[corner] * distances[corner]).sum());
        }
    }
    lines
}
