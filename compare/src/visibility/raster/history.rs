//! Every state that one sample may be in, as primitives arrive in order.
//!
//! Where a primitive's coverage or depth test is in doubt, both outcomes are kept. Two things that
//! the specifications promise narrow them: equal vertices give equal depths, and a sample near a
//! shared edge belongs to exactly one of the triangles there.
//!
//! Each state has one exact stencil. So a stencil test is never in doubt by itself, and the stencil
//! that a sample ends with must go with the primitive that it shows.

use refrast_reference::raster::{Compare, Settings};

use super::interval::Interval;
use super::seams::{self, Contact, Member};
use super::stencil::{Facing, StencilTest, passing_orders};
use super::values::Color;
use super::{blend, formats};
use crate::Bounded;

/// One state that a sample may be in.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub id: u32,
    /// The depth in the buffer.
    pub depth: Interval,
    /// The stencil. Without a stencil test it never changes.
    pub stencil: u8,
    /// The colour after blending. Without blending it stays the clear colour, and is not used.
    pub blended: Color,
    /// The bit of each unfinished seam of which a triangle has covered the sample.
    taken: u8,
}

impl Outcome {
    /// All that is exact in the state. States with the same key are merged.
    fn key(&self) -> (u32, u8, u8) {
        (self.id, self.taken, self.stencil)
    }

    /// Widens this state to include `other`.
    fn absorb(&mut self, other: &Self) {
        self.depth = self.depth.hull(other.depth);
        for (own, other) in self.blended.iter_mut().zip(other.blended) {
            *own = own.or(other);
        }
    }
}

/// A primitive's fragment at a sample that it must or may cover.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub id: u32,
    pub must_cover: bool,
    pub facing: Facing,
    /// The edges on which alone its coverage depends.
    pub contact: Option<Contact>,
    /// Its depth, in the buffer's format.
    pub depth: Interval,
    /// Its colour, if it is blended.
    pub source: Option<Color>,
}

/// What all the histories of a draw need to know of it.
pub(super) struct Draw<'a> {
    pub settings: &'a Settings,
    /// Whether the primitives with two ids have the same vertices.
    pub have_same_vertices: &'a dyn Fn(u32, u32) -> bool,
    /// Room for a sample's next states.
    pub scratch: Vec<Outcome>,
}

/// A sample's possible states. Nearly all samples have one, which needs no allocation.
#[derive(Clone)]
pub(super) struct History {
    first: Outcome,
    others: Vec<Outcome>,
    /// The fragments since the first that may belong to a seam, which only later ones can tell.
    waiting: Vec<Fragment>,
}

impl History {
    pub fn cleared(settings: &Settings) -> Self {
        let depth = Interval::point(settings.clear_depth.into());
        let color = settings.clear_color.to_array().map(Bounded::from);
        let first = Outcome {
            id: 0,
            depth: formats::stored_depth(settings.depth_format, depth),
            stencil: settings.clear_stencil,
            blended: blend::cleared(settings.color_format, color),
            taken: 0,
        };
        Self { first, others: Vec::new(), waiting: Vec::new() }
    }

    /// Sets the stencil that the sample holds before any primitive.
    pub fn load_stencil(&mut self, stencil: u8) {
        self.first.stencil = stencil;
    }

    /// The possible states. Once the history is [finished](Self::finish), their ids rise.
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        [&self.first].into_iter().chain(&self.others)
    }

    /// The bounds of all states in which the sample shows this id, if it may.
    pub fn outcome(&self, id: u32) -> Option<Outcome> {
        let mut states = self.outcomes().filter(|outcome| outcome.id == id);
        let mut hull = *states.next()?;
        for state in states {
            hull.absorb(state);
        }
        Some(hull)
    }

    /// The state in which the sample shows this id and holds this stencil, if it may.
    pub fn outcome_with(&self, id: u32, stencil: u32) -> Option<Outcome> {
        let fits = |state: &&Outcome| state.id == id && u32::from(state.stencil) == stencil;
        self.outcomes().find(fits).copied()
    }

    /// Whether the sample may show several ids.
    pub fn is_in_doubt(&self) -> bool {
        self.others.iter().any(|other| other.id != self.first.id)
    }

    /// Whether the sample may hold several stencils.
    pub fn is_stencil_in_doubt(&self) -> bool {
        self.others.iter().any(|other| other.stencil != self.first.stencil)
    }

    /// Takes in the next primitive.
    pub fn push(&mut self, draw: &mut Draw, fragment: &Fragment) {
        if fragment.contact.is_none() && self.waiting.is_empty() {
            self.advance(draw, fragment, None);
        } else {
            self.waiting.push(*fragment);
        }
    }

    /// Settles the states, once every primitive has been pushed.
    pub fn finish(&mut self, draw: &mut Draw) {
        if self.waiting.is_empty() {
            return;
        }
        let waiting = std::mem::take(&mut self.waiting);
        let contacts: Vec<_> = waiting.iter().map(|fragment| fragment.contact).collect();
        for (fragment, member) in waiting.iter().zip(seams::find(&contacts)) {
            self.advance(draw, fragment, member);
        }
    }

    /// Replaces the states by those that may follow `fragment`, which may be a `member` of a seam.
    fn advance(&mut self, draw: &mut Draw, fragment: &Fragment, member: Option<Member>) {
        let Draw { settings, have_same_vertices, scratch: next } = draw;
        let pipeline = &settings.pipeline;
        let bit = member.map_or(0, |member| member.bit);
        // The last triangle of a closed seam must cover the sample if no earlier one did.
        let is_last_chance = member.is_some_and(|member| member.is_last && member.is_closed);
        // A finished seam is forgotten, so that states which differ only in it merge.
        let kept_bits = if member.is_some_and(|member| member.is_last) { !bit } else { !0 };
        let test = |outcome: &Outcome| {
            // A primitive that repeats the stored one's vertices has exactly its depth.
            let repeats = pipeline.depth_write
                && outcome.id != 0
                && outcome.depth.overlaps(fragment.depth)
                && have_same_vertices(outcome.id, fragment.id);
            DepthTest::new(pipeline.depth_compare, fragment.depth, outcome.depth, repeats)
        };
        let settings = *settings;
        let stencil_tests = |stored: u8| {
            fragment.facing.each().map(move |is_front| StencilTest::new(settings, is_front, stored))
        };

        // The states that last, because the primitive misses the sample or fails a test.
        next.clear();
        for outcome in self.outcomes() {
            let is_taken = outcome.taken & bit != 0;
            let may_miss = is_taken || !(fragment.must_cover || is_last_chance);
            if may_miss {
                next.push(Outcome { taken: outcome.taken & kept_bits, ..*outcome });
            }
            if is_taken {
                continue;
            }
            for stencil in stencil_tests(outcome.stencil) {
                let is_listed =
                    may_miss && member.is_none() && stencil.if_dropped == outcome.stencil;
                if !is_listed && (!stencil.passes || test(outcome).may_fail) {
                    let taken = (outcome.taken | bit) & kept_bits;
                    next.push(Outcome { taken, stencil: stencil.if_dropped, ..*outcome });
                }
            }
        }

        // The states in which it passes: one for each stencil and each set of seams that are taken.
        let lasting = next.len();
        for outcome in self.outcomes() {
            if outcome.taken & bit != 0 || !test(outcome).may_pass {
                continue;
            }
            let depth = if pipeline.depth_write {
                passing_part(pipeline.depth_compare, fragment.depth, outcome.depth)
            } else {
                outcome.depth
            };
            let taken = (outcome.taken | bit) & kept_bits;
            for stencil in stencil_tests(outcome.stencil).filter(|stencil| stencil.passes) {
                let stencil = stencil.if_drawn;
                let passed = Outcome { id: fragment.id, depth, stencil, taken, ..*outcome };
                match next[lasting..].iter_mut().find(|known| known.key() == passed.key()) {
                    Some(known) => known.absorb(&passed),
                    None => next.push(passed),
                }
            }
        }

        // Blend into the states that passed.
        if let (Some(equations), Some(source)) = (&pipeline.blend, fragment.source) {
            for passed in &mut next[lasting..] {
                passed.blended =
                    blend::blend(equations, settings.color_format, source, passed.blended);
            }
        }

        // Only a seam or a stencil operation can have made two states alike.
        if member.is_some() || settings.stencil.is_some() {
            merge_alike(next);
        }
        if let Some((first, others)) = next.split_first() {
            self.first = *first;
            self.others.clear();
            self.others.extend_from_slice(others);
        }
    }
}

/// Sorts `outcomes` by id, and merges those that have the same [key](Outcome::key).
fn merge_alike(outcomes: &mut Vec<Outcome>) {
    outcomes.sort_by_key(Outcome::key);
    outcomes.dedup_by(|later, earlier| {
        let is_alike = later.key() == earlier.key();
        if is_alike {
            earlier.absorb(later);
        }
        is_alike
    });
}

/// The results that a depth test may have. At least one holds.
struct DepthTest {
    may_pass: bool,
    may_fail: bool,
}

impl DepthTest {
    /// The test of a `new` depth against a `stored` one, which may be known to be `equal`.
    fn new(compare: Compare, new: Interval, stored: Interval, equal: bool) -> Self {
        // For a new depth that is less than, equal to and greater than the stored one:
        let possible = [
            !equal && new.low < stored.high,
            new.overlaps(stored),
            !equal && new.high > stored.low,
        ];
        let passes = passing_orders(compare);
        let may = |result| (0..3).any(|order| possible[order] && passes[order] == result);
        Self { may_pass: may(true), may_fail: may(false) }
    }
}

/// The part of a `new` depth that can have passed the test against a `stored` one.
fn passing_part(compare: Compare, new: Interval, stored: Interval) -> Interval {
    let mut part = new;
    if matches!(compare, Compare::Less | Compare::LessEqual | Compare::Equal) {
        part.high = new.high.min(stored.high);
    }
    if matches!(compare, Compare::Greater | Compare::GreaterEqual | Compare::Equal) {
        part.low = new.low.max(stored.low);
    }
    part
}
