//! The coverage, depth and colour that a line may have.
//!
//! WebGPU's back ends draw a line as a rectangle, as a parallelogram, or by the diamond-exit rule. All
//! three cover what is within half a pixel of it along the minor axis, except near its ends. None
//! covers what is more than half its width across it, or past an end by more than a diamond's width.

use glam::{DVec2, DVec3, DVec4, UVec2};
use refrast_reference::raster::{Sampling, Settings};

use super::coverage::{Coverage, NoOutline};
use super::geometry::{bounding_box, mix};
use super::values::OPEN;
use super::vertices::{AtVertices, Varying, Vertices};
use super::window::{CLIP_ERROR, INTERPOLATION_ERROR, TINY, Window};
use crate::Bounded;

/// The width of a pixel's diamond. That near to an end, the ways of drawing a line differ.
const END: f64 = 1.0;

/// The greatest width of a multisampled line: Direct3D 11.3, 3.4.5.
const MULTISAMPLED_WIDTH: f64 = 1.4;

/// Where a point lies relative to a line, in pixels.
struct Place {
    /// The distance along the line from its start.
    along: f64,
    /// The distance from the line, on either side.
    across: f64,
}

/// A line that may be visible. Lengths are in pixels.
pub(crate) struct Line {
    pub bounds: [DVec2; 2],
    /// The ends of all that may be visible, as the vertices' weights in clip space.
    ends: [DVec3; 2],
    start: DVec2,
    direction: DVec2,
    length: f64,
    /// How far along it the part starts and ends that clipping surely keeps.
    kept: Option<[f64; 2]>,
    /// The greatest width that it may have.
    width: f64,
    /// What a mapping of z to −w to w and back adds to the error of its depth.
    remap_error: f64,
    /// How far its points may move.
    shift: f64,
    /// The error of a value, as a share of the greatest at its vertices.
    rounding: f64,
    z: AtVertices,
    w: AtVertices,
}

impl Line {
    /// The line from the first vertex to the second, which the third repeats.
    pub fn new(window: &Window, vertices: &Vertices) -> Result<Self, NoOutline> {
        let clipped = vertices.crossed() != 0;
        let cut_error = if clipped { window.clip_error(vertices.middles) } else { DVec4::ZERO };
        let error = cut_error + vertices.greatest_radius();
        let slack = cut_error + vertices.slack();

        // Clip generously, to find all that any rasterizer may keep.
        let ends =
            visible_ends(window, vertices, 2.0 * END, slack).ok_or(NoOutline::ClippedAway)?;
        let [z, w] = [2, 3].map(|axis| vertices.component(axis));
        let least_w = ends[0].dot(w.values).min(ends[1].dot(w.values)) - error.w;
        if least_w < error.w + TINY {
            return Err(NoOutline::Unbounded);
        }

        // Project that part.
        let project = |weights| window.project(mix(vertices.middles, weights));
        let [start, end] = ends.map(project);
        let direction = (end - start).normalize_or(DVec2::X);
        let length = start.distance(end);

        // Clip strictly, to find what every rasterizer keeps.
        let along = |weights| (project(weights) - start).dot(direction);
        let kept = visible_ends(window, vertices, 0.0, -slack).map(|ends| ends.map(along));

        // Bound the errors. A short line has a steep gradient, whose rounding may be followed across
        // the whole window.
        let shift = window.rounding() + window.snap() + window.clip_shift(error) / least_w;
        let remapped_cuts = if window.remaps_depth() { cut_error.z / least_w } else { 0.0 };
        let interpolation = INTERPOLATION_ERROR * (1.0 + 2.0 * window.extent.length() / length);
        let clipping = if clipped { CLIP_ERROR } else { 0.0 };
        Ok(Self {
            bounds: bounding_box(&[start, end], shift + END),
            ends,
            start,
            direction,
            length,
            kept,
            width: if window.is_multisampled { MULTISAMPLED_WIDTH } else { 1.0 },
            remap_error: window.remap_error() + remapped_cuts,
            shift: shift.length(),
            rounding: interpolation + clipping,
            z,
            w,
        })
    }

    pub fn coverage(&self, sample: DVec2) -> Coverage {
        let Place { along, across } = self.place(sample);
        let slack = self.slack();

        // It must cover what is within half a pixel along the minor axis, away from its ends.
        let half_width = self.direction.abs().max_element() / 2.0;
        let end = END + self.shift;
        let between_ends =
            self.kept.is_some_and(|[from, to]| from + end < along && along < to - end);

        // It may cover what is within the widest rectangle.
        let near =
            across <= self.width / 2.0 + slack && -end <= along && along <= self.length + end;
        Coverage::new(between_ends && across < half_width - slack, near)
    }

    pub fn depth(&self, window: &Window, sample: DVec2) -> Bounded {
        // Bresenham's algorithm gives a whole pixel the depth at its centre.
        let to_center = sample.distance(sample.floor() + 0.5);
        let share = self.ratio(self.z, self.w, sample, to_center).widened(self.remap_error);
        // The gradient's rounding grows as it is followed, for mapped depths as for any value.
        window.mapped_depth(share, self.rounding / INTERPOLATION_ERROR)
    }

    pub fn color(&self, settings: &Settings, varying: &Varying, pixel: [u32; 2]) -> Bounded {
        // A centroid may lie anywhere in the pixel: up to half a diagonal from its centre.
        let anywhere = settings.sampling == Sampling::Centroid && settings.samples > 1;
        let radius = if anywhere { 0.5f64.sqrt() } else { 0.0 };
        let center = UVec2::from(pixel).as_dvec2() + 0.5;
        self.interpolate(varying, center, radius)
    }

    /// Bounds a `varying` within `radius` of `point`.
    pub fn interpolate(&self, varying: &Varying, point: DVec2, radius: f64) -> Bounded {
        if varying.is_linear {
            self.ratio(varying.at_vertices.times(self.w), self.w, point, radius)
        } else {
            self.ratio(varying.at_vertices, AtVertices::ONE, point, radius)
        }
    }

    /// 1/w at `point`.
    pub fn inverse_w(&self, point: DVec2) -> Bounded {
        self.ratio(AtVertices::ONE, self.w, point, 0.0)
    }

    /// How far along the line `point` is, and how far from it.
    fn place(&self, point: DVec2) -> Place {
        let offset = point - self.start;
        Place { along: offset.dot(self.direction), across: offset.perp_dot(self.direction).abs() }
    }

    /// How far a point within a pixel of the line may move, as the line shifts and turns.
    fn slack(&self) -> f64 {
        self.shift * (1.0 + 4.0 / (self.length - 2.0 * self.shift).max(0.0))
    }

    /// The ratio of two quantities that are linear in clip space, within `radius` of `point`.
    fn ratio(&self, above: AtVertices, below: AtVertices, point: DVec2, radius: f64) -> Bounded {
        // The point is projected onto the line at right angles or along the minor axis, which is at
        // most 45° from that.
        let Place { along, across } = self.place(point);
        let leeway = across + (radius + self.slack()) * 2.0f64.sqrt();

        // The ratio is monotonic while its divisor is positive, so it is extreme at the ends of that
        // leeway. Weights divided by w are linear in the window.
        let [from, to] = self.ends.map(|end| end / end.dot(self.w.values));
        let [first, last] = [along - leeway, along + leeway].map(|along| {
            let fraction = along / self.length;
            let weights = from.lerp(to, fraction);
            let magnitude = from.max(to).element_sum() * (fraction.abs() + (1.0 - fraction).abs());
            let [above, below] = [above, below].map(|AtVertices { values, radii }| {
                let error = self.rounding * magnitude * values.abs().max_element();
                Bounded::new(weights.dot(values), error + weights.abs().dot(radii))
            });
            if below.low() > 0.0 { above / below } else { OPEN }
        });
        Bounded::or(first, last)
    }
}

/// The ends of the part of a line that [`Window::visible`] keeps, the one nearer to its start first.
fn visible_ends(
    window: &Window,
    vertices: &Vertices,
    margin: f64,
    slack: DVec4,
) -> Option<[DVec3; 2]> {
    let corners = window.visible(vertices, margin, slack);
    let by_first_weight = |a: &&DVec3, b: &&DVec3| a.x.total_cmp(&b.x);
    Some([*corners.iter().max_by(by_first_weight)?, *corners.iter().min_by(by_first_weight)?])
}
