//! What the specifications say of one primitive: where it may be, and with what values.

use glam::{DVec2, DVec3, DVec4, Vec4};
use refrast_reference::raster::{Interpolation, Settings, Topology};

use super::coverage::{Coverage, NoOutline};
use super::geometry::{FAR, NEAR, SIDES, outside};
use super::line::Line;
use super::stencil::Facing;
use super::triangle::Triangle;
use super::values::{Color, OPEN};
use super::window::{TINY, Window};
use crate::Bounded;

/// A primitive that may be visible.
#[expect(clippy::large_enum_variant, reason = "few live at once, and most are triangles")]
pub(super) enum Shape {
    Triangle(Triangle),
    Line(Line),
    Point {
        /// Its centre in the window, in pixels.
        center: DVec2,
        /// How far rounding and snapping may move the centre along each axis, in pixels.
        doubt: DVec2,
        depth: Bounded,
        may_be_clipped: bool,
    },
    /// In f32 its divide may overflow, or its clipping may cancel to nothing but error.
    Unbounded,
}

impl Shape {
    /// The shape with these vertices, of which a line or a point repeats its last.
    pub fn new(window: &Window, topology: Topology, positions: [Vec4; 3]) -> Option<Self> {
        let vertices = positions.map(|position| position.as_dvec4());
        let [a, b, c] = vertices.map(outside);
        let is_empty = window.size.min_element() == 0.0;
        if is_empty || !positions.iter().all(|position| position.is_finite()) {
            return None;
        }

        // Trivial rejection: every vertex is outside one plane. With a guard band, the width of a point
        // or a line may reach in from beyond a side, so the sides reject only triangles. Nor do sides
        // that pass through pixels reject anything, since all samples of those may be drawn.
        let sides_reject = topology == Topology::TriangleList && window.is_on_whole_pixels;
        let mut planes = NEAR | FAR | if sides_reject { SIDES } else { 0 };
        // Mapping z to 2z − w may round a vertex onto the near plane.
        if vertices.iter().any(|vertex| vertex.z >= -window.remap_error() * vertex.w.abs()) {
            planes &= !NEAR;
        }
        if a & b & c & planes != 0 {
            return None;
        }

        // WGSL states no accuracy for a division by more than 2¹²⁶.
        if vertices.iter().any(|vertex| vertex.abs().max_element() > 1.0 / TINY) {
            return Some(Self::Unbounded);
        }

        let shape = match topology {
            Topology::PointList => Ok(Self::point(window, positions[0])),
            Topology::LineList => Line::new(window, vertices, a | b != 0).map(Self::Line),
            _ => Triangle::new(window, vertices, a | b | c != 0).map(Self::Triangle),
        };
        match shape {
            Ok(shape) => Some(shape),
            Err(NoOutline::Unbounded) => Some(Self::Unbounded),
            Err(NoOutline::ClippedAway) => None,
        }
    }

    fn point(window: &Window, position: Vec4) -> Self {
        let clip = position.as_dvec4();
        if clip.w < TINY {
            return Self::Unbounded;
        }

        // The divide may be a reciprocal and a product, which rounds more than one division does.
        let depth = Bounded::from(position.z) * (Bounded::from(1.0) / position.w);
        Self::Point {
            center: window.project(clip),
            doubt: window.rounding() + window.snap(),
            depth: window.mapped_depth(depth.widened(window.remap_error()), 1.0),
            may_be_clipped: outside(clip) != 0,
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
        match self {
            Self::Triangle(triangle) => triangle.depth(settings, sample),
            Self::Line(line) => line.depth(window, sample),
            Self::Point { depth, .. } => *depth,
            Self::Unbounded => OPEN,
        }
    }

    /// The colour of its fragment in `pixel`, before blending.
    pub fn color(&self, settings: &Settings, attributes: [Vec4; 3], pixel: [u32; 2]) -> Color {
        let first = attributes[0].to_array().map(Bounded::from);

        // Transpose, to each channel's values at the three vertices.
        let rows = attributes.map(|attribute| attribute.as_dvec4());
        let channels = [0, 1, 2, 3].map(|channel| DVec3::from(rows.map(|row: DVec4| row[channel])));
        let color = match self {
            _ if settings.interpolation == Interpolation::Flat => match settings.derivative {
                // The derivative of a constant is 0, unless one of its two values is flushed.
                Some(_) => first.map(|value| Bounded::new(0.0, value.error * 2.0)),
                None => first,
            },
            Self::Triangle(triangle) => triangle.color(settings, channels, pixel),
            Self::Line(line) => channels.map(|values| line.color(settings, values, pixel)),
            // It may be divided by w and multiplied again: twice a reciprocal and a product, of 3.5 ulp.
            Self::Point { .. } => first.map(|value| value.rounded(7.0)),
            Self::Unbounded => [OPEN; 4],
        };
        // A NaN bound admits nothing, but stands for a result that may be anything.
        color.map(|bound| Bounded::new(bound.value, bound.error))
    }
}
