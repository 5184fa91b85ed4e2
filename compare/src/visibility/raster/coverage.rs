//! Whether a primitive covers a sample, where rounding may leave that in doubt.

use glam::{DVec2, DVec3};

/// Why a line or a triangle has no outline to test samples against.
pub(crate) enum NoOutline {
    /// No part of it is left after clipping.
    ClippedAway,
    /// Its w comes within rounding of 0, so it may land anywhere in the window.
    Unbounded,
}

/// Whether a primitive covers a sample.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Coverage {
    Must,
    May,
    /// It may, and all depends on one or two edges.
    AtEdges {
        /// The corners at the ends of each, which run clockwise.
        edges: [Option<[usize; 2]>; 2],
        /// Whether it does if each sample in doubt is on the side that it leans to.
        covers_nominally: bool,
    },
    MustNot,
}

/// Which side of an edge a sample is on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Inside,
    /// Either side. Of two triangles that share the edge, the sample leans to one.
    InDoubt {
        leans_inside: bool,
    },
    Outside,
    /// The edge has no length, so its triangle has no inside.
    Collapsed,
}

impl Side {
    /// The side of `sample`, for an `edge` function that may be off by `slack`.
    pub fn of(edge: DVec3, sample: DVec2, slack: f64) -> Self {
        let value = edge.dot(sample.extend(1.0));
        if value.abs() > slack {
            return if value > 0.0 { Self::Inside } else { Self::Outside };
        }
        // The triangle across the edge has all three numbers negated, so just one of the two leans inside.
        Self::InDoubt { leans_inside: (value, edge.x, edge.y) > (0.0, 0.0, 0.0) }
    }

    /// The side of the same sample for the edge run backward.
    pub fn opposite(self) -> Self {
        match self {
            Self::Inside => Self::Outside,
            Self::Outside => Self::Inside,
            Self::InDoubt { leans_inside } => Self::InDoubt { leans_inside: !leans_inside },
            Self::Collapsed => Self::Collapsed,
        }
    }
}

impl Coverage {
    /// The coverage of a triangle, from the sides of the edges opposite its corners.
    pub fn within(sides: [Side; 3], clockwise: bool) -> Self {
        if sides.iter().any(|side| matches!(side, Side::Outside | Side::Collapsed)) {
            return Self::MustNot;
        }

        // With no edge in doubt the sample is inside. With all three, no neighbour can settle it.
        let mut in_doubt = (0..3).filter(|&corner| sides[corner] != Side::Inside).map(|corner| {
            let next = (corner + 1) % 3;
            let last = (corner + 2) % 3;
            if clockwise { [next, last] } else { [last, next] }
        });
        let edges = [in_doubt.next(), in_doubt.next()];
        if edges[0].is_none() {
            return Self::Must;
        }
        if in_doubt.next().is_some() {
            return Self::May;
        }
        let covers_nominally = !sides.contains(&Side::InDoubt { leans_inside: false });
        Self::AtEdges { edges, covers_nominally }
    }

    /// The coverage of a sample that `must` be covered, `may` be, or neither.
    pub fn new(must: bool, may: bool) -> Self {
        match (must, may) {
            (_, false) => Self::MustNot,
            (false, true) => Self::May,
            (true, true) => Self::Must,
        }
    }
}
