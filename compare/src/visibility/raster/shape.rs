//! What the specifications say of one primitive: where it may be, and with what values.

use glam::{DVec2, DVec3, DVec4, Vec4};
use refrast_reference::raster::{Interpolation, Settings, Topology};

use super::line::Line;
use super::triangle::Triangle;
use super::window::{TINY, Window, outside};
use crate::Bounded;

/// Whether a primitive covers a sample.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coverage {
    Must,
    May,
    /// It may, and all depends on the one edge between these corners, which run clockwise.
    AtEdge([usize; 2]),
    MustNot,
}

/// Which side of an edge a sample is on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Inside,
    InDoubt,
    Outside,
    /// The edge has no length, so its triangle has no inside.
    Collapsed,
}

impl Side {
    /// The side where an edge function is `value`, give or take `slack`.
    pub fn of(value: f64, slack: f64) -> Self {
        match value.abs() > slack {
            true if value > 0.0 => Self::Inside,
            true => Self::Outside,
            false => Self::InDoubt,
        }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Inside => Self::Outside,
            Self::Outside => Self::Inside,
            same => same,
        }
    }
}

impl Coverage {
    /// The coverage of a triangle, from the sides of the edges opposite its corners.
    pub fn within(sides: [Side; 3], clockwise: bool) -> Self {
        if sides.iter().any(|side| matches!(side, Side::Outside | Side::Collapsed)) {
            return Self::MustNot;
        }
        let mut in_doubt = (0..3).filter(|&edge| sides[edge] == Side::InDoubt);
        match (in_doubt.next(), in_doubt.next()) {
            (None, _) => Self::Must,
            (Some(edge), None) if clockwise => Self::AtEdge([(edge + 1) % 3, (edge + 2) % 3]),
            (Some(edge), None) => Self::AtEdge([(edge + 2) % 3, (edge + 1) % 3]),
            _ => Self::May,
        }
    }

    pub fn new(must: bool, may: bool) -> Self {
        match (must, may) {
            (_, false) => Self::MustNot,
            (false, true) => Self::May,
            (true, true) => Self::Must,
        }
    }
}

/// The bounds on the four channels of a colour.
pub(super) type Color = [Bounded; 4];

/// Any value at all.
pub(super) const OPEN: Bounded = Bounded { value: 0.0, error: f64::INFINITY };

/// A primitive that may be visible.
pub(super) enum Shape {
    Triangle(Triangle),
    Line(Line),
    Point {
        center: DVec2,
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
        if !positions.iter().all(|position| position.is_finite()) {
            return None;
        }
        // Whether a point goes with its centre differs among the back ends.
        let planes = if topology == Topology::PointList { 0b11_0000 } else { 0b11_1111 };
        if a & b & c & planes != 0 {
            return None;
        }
        if vertices.iter().any(|vertex| vertex.abs().max_element() > 1.0 / TINY) {
            return Some(Self::Unbounded);
        }
        match topology {
            Topology::PointList => Some(Self::point(window, positions[0])),
            Topology::LineList => Line::shape(window, vertices, a | b != 0),
            _ => Triangle::shape(window, vertices, a | b | c != 0),
        }
    }

    fn point(window: &Window, position: Vec4) -> Self {
        let clip = position.as_dvec4();
        if clip.w < TINY {
            return Self::Unbounded;
        }
        Self::Point {
            center: window.project(clip),
            doubt: window.rounding() + window.step / 2.0,
            depth: Bounded::from(position.z) * (Bounded::from(1.0) / position.w),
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

    /// The coverage of a sample within the bounds.
    pub fn coverage(&self, sample: DVec2) -> Coverage {
        match self {
            Self::Triangle(triangle) => triangle.coverage(sample),
            Self::Line(line) => line.coverage(sample),
            Self::Point { center, doubt, may_be_clipped, .. } => {
                let inside = ((sample - center).abs() + doubt).max_element() < 0.5;
                Coverage::new(inside && !may_be_clipped, true)
            }
            Self::Unbounded => Coverage::May,
        }
    }

    /// The depth of a covered sample, before it is clamped.
    pub fn depth(&self, settings: &Settings, sample: DVec2) -> Bounded {
        match self {
            Self::Triangle(triangle) => triangle.depth(settings.pipeline.depth_bias, sample),
            Self::Line(line) => line.depth(sample),
            Self::Point { depth, .. } => *depth,
            Self::Unbounded => OPEN,
        }
    }

    /// The colour of its fragment in `pixel`, before blending.
    pub fn color(&self, settings: &Settings, attributes: [Vec4; 3], pixel: [u32; 2]) -> Color {
        let first = attributes[0].to_array().map(Bounded::from);
        let rows = attributes.map(|attribute| attribute.as_dvec4());
        let channels = [0, 1, 2, 3].map(|channel| DVec3::from(rows.map(|row: DVec4| row[channel])));
        let color = match self {
            _ if settings.interpolation == Interpolation::Flat => match settings.derivative {
                Some(_) => first.map(|value| Bounded::new(0.0, value.error * 2.0)),
                None => first,
            },
            Self::Triangle(triangle) => triangle.color(settings, channels, pixel),
            Self::Line(line) => channels.map(|values| line.color(settings, values, pixel)),
            // It may be divided by w and multiplied again.
            Self::Point { .. } => first.map(|value| value.rounded(7.0)),
            Self::Unbounded => [OPEN; 4],
        };
        // A NaN bound admits nothing, but stands for a result that may be anything.
        color.map(|bound| Bounded::new(bound.value, bound.error))
    }
}
