//! Every state that one sample may be in, as primitives arrive in order.
//!
//! Where a primitive's coverage or depth test is in doubt, both outcomes are kept. Two things that
//! the specifications promise narrow them: equal vertices give equal depths, and a sample near a
//! shared edge belongs to one of the two triangles.

use glam::Vec4;
use refrast_reference::raster::{Compare, Settings};

use super::blend::blend;
use super::shape::Color;
use crate::Bounded;

/// The ends of a triangle's edge in clip space, with its inside on the right.
type Edge = [Vec4; 2];

/// One state that a sample may be in.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub id: u32,
    pub depth: Bounded,
    /// The colour after blending. Without blending it stays the clear colour, and is not used.
    pub blended: Color,
    /// This state lasted only if the sample lay outside that edge.
    outside: Option<Edge>,
}

/// A primitive's fragment at a sample that it must or may cover.
pub(super) struct Arrival {
    pub id: u32,
    pub must_cover: bool,
    /// The one edge on which its coverage depends.
    pub edge: Option<Edge>,
    pub depth: Bounded,
    /// Its colour, if it is blended.
    pub source: Option<Color>,
}

/// A sample's possible states. Nearly all samples have one, which needs no allocation.
#[derive(Clone)]
pub(super) struct History {
    latest: Outcome,
    earlier: Vec<Outcome>,
}

impl History {
    pub fn cleared(settings: &Settings) -> Self {
        let blended =
            settings.clear_color.to_array().map(|channel| Bounded::as_half(channel.into()));
        let latest = Outcome { id: 0, depth: settings.clear_depth.into(), blended, outside: None };
        Self { latest, earlier: Vec::new() }
    }

    /// The possible states, by rising id.
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.earlier.iter().chain([&self.latest])
    }

    /// Takes in `arrival`. `is_repeat` says whether its primitive has the vertices of an earlier id.
    pub fn advance(
        &mut self,
        settings: &Settings,
        arrival: &Arrival,
        is_repeat: impl Fn(u32) -> bool,
    ) {
        let pipeline = &settings.pipeline;
        let mut replaced: Option<Color> = None;
        // Notes whether the arrival may replace an outcome, and says whether that may last.
        let mut lasts = |outcome: &mut Outcome| {
            let repeats =
                outcome.id != 0 && outcome.depth == arrival.depth && is_repeat(outcome.id);
            let (may_pass, may_fail) = depth_test(
                pipeline.depth_compare,
                arrival.depth,
                outcome.depth,
                repeats && pipeline.depth_write,
            );
            if may_pass {
                let either = |known: Color| {
                    std::array::from_fn(|i| Bounded::or(known[i], outcome.blended[i]))
                };
                replaced = Some(replaced.map_or(outcome.blended, either));
            }
            let across = arrival.edge.is_some_and(|[from, to]| outcome.outside == Some([to, from]));
            if !may_fail && outcome.outside.is_none() {
                outcome.outside = arrival.edge;
            }
            may_fail || !(arrival.must_cover || across)
        };
        self.earlier.retain_mut(&mut lasts);
        let latest_lasts = lasts(&mut self.latest);
        let Some(destination) = replaced else { return };
        if latest_lasts {
            self.earlier.push(self.latest);
        }
        self.latest = Outcome {
            id: arrival.id,
            depth: if pipeline.depth_write { arrival.depth } else { self.latest.depth },
            blended: match (&pipeline.blend, arrival.source) {
                (Some(equations), Some(source)) => blend(equations, source, destination),
                _ => destination,
            },
            outside: None,
        };
    }
}

/// Whether the depth test may pass, and whether it may fail.
fn depth_test(compare: Compare, new: Bounded, stored: Bounded, equal: bool) -> (bool, bool) {
    // For a new depth that is less than, equal to and greater than the stored one:
    let possible = [
        !equal && new.low() < stored.high(),
        new.low() <= stored.high() && stored.low() <= new.high(),
        !equal && new.high() > stored.low(),
    ];
    let passes = match compare {
        Compare::Never => [false, false, false],
        Compare::Less => [true, false, false],
        Compare::Equal => [false, true, false],
        Compare::LessEqual => [true, true, false],
        Compare::Greater => [false, false, true],
        Compare::NotEqual => [true, false, true],
        Compare::GreaterEqual => [false, true, true],
        Compare::Always => [true, true, true],
    };
    let may = |outcome| (0..3).any(|order| possible[order] && passes[order] == outcome);
    (may(true), may(false))
}
