//! What the specifications say of one primitive: where it may be, and with what values.

use glam::{DVec2, DVec3, DVec4, Vec4};
use refrast_reference::raster::{Interpolation, Rect, Settings, Topology};

use super::coverage::{Coverage, NoOutline};
use super::geometry::{FAR, NEAR, SIDES};
use super::line::Line;
use super::stencil::Facing;
use super::triangle::Triangle;
use super::values::{Color, OPEN};
use super::vertices::{AtVertices, Varying, Vertices};
use super::window::{TINY, Window};
use crate::Bounded;

/// The error of a point's value. It may be divided by w and multiplied again: twice a reciprocal and
/// a product, of 3.5 ulp.
const POINT_ULPS: f64 = 7.0;

/// A primitive that may be visible.
#[expect(clippy::large_enum_variant, reason = "few live at once, and most are triangles")]
pub(crate) enum Shape {
    Triangle(Triangle),
    Line(Line),
    Point {
        /// Its centre in the window, in pixels.
        center: DVec2,
        /// How far rounding and snapping may move the centre along each axis, in pixels.
        doubt: DVec2,
        depth: Bounded,
        inverse_w: Bounded,
        may_be_clipped: bool,
    },
    /// In f32 its divide may overflow, or its clipping may cancel to nothing but error.
    Unbounded,
}

impl Shape {
    /// The shape with these vertices, of which a line or a point repeats its last.
    pub fn new(window: &Window, topology: Topology, vertices: &Vertices) -> Option<Self> {
        let Vertices { middles, radii, .. } = *vertices;
        let is_empty = window.size.min_element() == 0.0;
        if is_empty || !middles.iter().all(|position| position.is_finite()) {
            return None;
        }

        // Trivial rejection: every vertex is outside one plane. With a guard band, the width of a point
        // or a line may reach in from beyond a side, so the sides reject only triangles. Nor do sides
        // that pass through pixels reject anything, since all samples of those may be drawn.
        let sides_reject = topology == Topology::TriangleList && window.is_on_whole_pixels;
        let mut planes = NEAR | FAR | if sides_reject { SIDES } else { 0 };
        // Mapping z to 2z − w may round a vertex onto the near plane.
        let may_round_onto_near = |vertex: usize| {
            let greatest_w = middles[vertex].w.abs() + radii[vertex].w;
            middles[vertex].z + radii[vertex].z >= -window.remap_error() * greatest_w
        };
        if (0..3).any(may_round_onto_near) {
            planes &= !NEAR;
        }
        if vertices.rejecting() & planes != 0 {
            return None;
        }

        // WGSL states no accuracy for a division by more than 2¹²⁶.
        if (0..3).any(|vertex| (middles[vertex].abs() + radii[vertex]).max_element() > 1.0 / TINY) {
            return Some(Self::Unbounded);
        }

        let shape = match topology {
            Topology::PointList => Ok(Self::point(window, vertices)),
            Topology::LineList => Line::new(window, vertices).map(Self::Line),
            _ => Triangle::new(window, vertices).map(Self::Triangle),
        };
        match shape {
            Ok(shape) => Some(shape),
            Err(NoOutline::Unbounded) => Some(Self::Unbounded),
            Err(NoOutline::ClippedAway) => None,
        }
    }

    fn point(window: &Window, vertices: &Vertices) -> Self {
        let clip = vertices.middles[0];
        let radius = vertices.radii[0];
        if clip.w - radius.w < TINY {
            return Self::Unbounded;
        }

        // The divide may be a reciprocal and a product, which rounds more than one division does.
        let flushed = if clip.z.abs() < TINY { clip.z.abs() } else { 0.0 };
        let inverse_w = Bounded::from(1.0) / Bounded::new(clip.w, radius.w);
        let depth = Bounded::new(clip.z, radius.z + flushed) * inverse_w;
        Self::Point {
            center: window.project(clip),
            doubt: window.rounding() + window.snap() + window.doubt(clip, radius),
            depth: window.mapped_depth(depth.widened(window.remap_error()), 1.0),
            inverse_w,
            may_be_clipped: vertices.crossed() != 0,
        }
    }

    /// The least and the greatest corner of a box around all that it may cover.
    pub fn bounds(&self) -> [DVec2; 2] {
        match self {
            Self::Triangle(triangle) => triangle.bounds,
            Self::Line(line) => line.bounds,
            Self::Point { center, doubt, .. } => [center - doubt - 0.5, center + doubt + 0.5],
            Self::Unbounded => [DVec2::NEG_INFINITY, DVec2::INFINITY],
        }
    }

    /// The pixels that it may change.
    pub fn pixels(&self, settings: &Settings) -> Option<Rect> {
        let [low, high] = self.bounds();
        let first = low.as_uvec2();
        let size = (high + 1.0).as_uvec2().saturating_sub(first);
        let region = settings.pipeline.region(settings.width, settings.height);
        Rect::new(first.x, first.y, size.x, size.y).intersect(region)
    }

    /// Whether it covers a sample.
    pub fn coverage(&self, window: &Window, sample: DVec2) -> Coverage {
        let [low, high] = self.bounds();
        if sample.cmplt(low).any() || sample.cmpgt(high).any() {
            return Coverage::MustNot;
        }
        let coverage = match self {
            Self::Triangle(triangle) => triangle.coverage(sample),
            Self::Line(line) => line.coverage(sample),
            Self::Point { center, doubt, may_be_clipped, .. } => {
                let inside = ((sample - center).abs() + doubt).max_element() < 0.5;
                // A point on the border reaches half a pixel beyond it, and no other reaches further.
                let is_near = (window.inset(sample) + doubt).min_element() >= -0.5;
                let may = is_near || window.meets_pixel_of(sample).all();
                Coverage::new(inside && !may_be_clipped, may)
            }
            Self::Unbounded => Coverage::May,
        };
        if coverage == Coverage::MustNot || window.holds_pixel_of(sample) {
            coverage
        } else {
            Coverage::May
        }
    }

    /// The ways that it may face, at a `sample` that it may cover.
    pub fn facing(&self, window: &Window, sample: DVec2) -> Facing {
        match self {
            Self::Triangle(triangle) => triangle.facing(sample),
            Self::Line(_) | Self::Point { .. } => Facing::FRONT,
            Self::Unbounded => Facing { may_be_front: true, ..window.facing(true, true) },
        }
    }

    /// The depth of a covered sample, before it is clamped.
    pub fn depth(&self, window: &Window, settings: &Settings, sample: DVec2) -> Bounded {
        self.depth_at(window, settings, sample, &[sample])
    }

    /// The depth at `point` before it is clamped, for a fragment that covers one of `samples`.
    pub fn depth_at(
        &self,
        window: &Window,
        settings: &Settings,
        point: DVec2,
        samples: &[DVec2],
    ) -> Bounded {
        match self {
            Self::Triangle(triangle) => triangle.depth(settings, point, samples),
            Self::Line(line) => line.depth(window, point),
            Self::Point { depth, .. } => *depth,
            Self::Unbounded => OPEN,
        }
    }

    /// 1/w at `point`, for a fragment that covers one of `samples`.
    pub fn inverse_w(&self, point: DVec2, samples: &[DVec2]) -> Bounded {
        match self {
            Self::Triangle(triangle) => triangle.inverse_w(point, samples),
            Self::Line(line) => line.inverse_w(point),
            Self::Point { inverse_w, .. } => *inverse_w,
            Self::Unbounded => OPEN,
        }
    }

    /// Bounds each of `varyings` at `point`, for a fragment that covers one of `samples`.
    pub fn interpolate(
        &self,
        varyings: &[Varying],
        point: DVec2,
        samples: &[DVec2],
        results: &mut [Bounded],
    ) {
        if let Self::Triangle(triangle) = self {
            return triangle.interpolate(varyings, point, samples, results);
        }
        for (varying, result) in varyings.iter().zip(results) {
            let AtVertices { values, radii } = varying.at_vertices;
            *result = match self {
                Self::Line(line) => line.interpolate(varying, point, 0.0),
                Self::Point { .. } => Bounded::new(values.x, radii.x).rounded(POINT_ULPS),
                _ => OPEN,
            };
        }
    }

    /// The colour of its fragment in `pixel`, before blending.
    pub fn color(&self, settings: &Settings, attributes: [Vec4; 3], pixel: [u32; 2]) -> Color {
        let first = attributes[0].to_array().map(Bounded::from);

        // Transpose, to each channel's values at the three vertices.
        let rows = attributes.map(|attribute| attribute.as_dvec4());
        let channels = [0, 1, 2, 3].map(|channel| Varying {
            at_vertices: AtVertices::exact(DVec3::from(rows.map(|row: DVec4| row[channel]))),
            is_linear: settings.interpolation == Interpolation::Linear,
        });
        let color = match self {
            _ if settings.interpolation == Interpolation::Flat => match settings.derivative {
                // The derivative of a constant is 0, unless one of its two values is flushed.
                Some(_) => first.map(|value| Bounded::new(0.0, value.error * 2.0)),
                None => first,
            },
            Self::Triangle(triangle) => triangle.color(settings, &channels, pixel),
            Self::Line(line) => channels.map(|channel| line.color(settings, &channel, pixel)),
            Self::Point { .. } => first.map(|value| value.rounded(POINT_ULPS)),
            Self::Unbounded => [OPEN; 4],
        };
        // A NaN bound admits nothing, but stands for a result that may be anything.
        color.map(|bound| Bounded::new(bound.value, bound.error))
    }
}
