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

/// The id of a state that stands for several primitives.
pub(crate) const SEVERAL: u32 = u32::MAX;

/// The number of states from which those that differ only in their layers are merged.
const MOST_LAYERED: usize = 16;

/// What a state knows of a sample's colours.
pub(crate) trait Paint: Clone {
    /// What a fragment brings to them.
    type Source: Clone;

    /// Widens these colours to include `other`.
    fn absorb(&mut self, other: &Self);
}

/// In `raster` a state has one colour, which a fragment changes only if it is blended.
impl Paint for Color {
    type Source = Option<Color>;

    fn absorb(&mut self, other: &Self) {
        for (own, &other) in self.iter_mut().zip(other) {
            *own = own.or(other);
        }
    }
}

/// One state that a sample may be in.
#[derive(Clone, Copy)]
pub(crate) struct Outcome<P = Color> {
    pub id: u32,
    /// The depth in the buffer.
    pub depth: Interval,
    /// The stencil. Without a stencil test it never changes.
    pub stencil: u8,
    /// The colours after blending.
    pub blended: P,
    /// The bit of each unfinished seam of which a triangle has covered the sample.
    taken: u8,
    /// A hash of the ids that have passed, where [`Draw::keeps_layers_apart`]. It is 0 elsewhere.
    layers: u32,
}

impl<P: Paint> Outcome<P> {
    /// All that is exact in the state. States with the same key are merged.
    fn key(&self) -> (u32, u8, u8, u32) {
        (self.id, self.taken, self.stencil, self.layers)
    }

    /// Widens this state to include `other`.
    fn absorb(&mut self, other: &Self) {
        self.depth = self.depth.hull(other.depth);
        self.blended.absorb(&other.blended);
    }
}

/// Whether a fragment reaches the tests, once it covers its sample.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    Kept,
    MayBeDiscarded,
    Discarded,
}

/// A primitive's fragment at a sample that it must or may cover.
#[derive(Clone)]
pub(crate) struct Fragment<P: Paint = Color> {
    pub id: u32,
    pub must_cover: bool,
    pub fate: Fate,
    pub facing: Facing,
    /// The edges on which alone its coverage depends.
    pub contact: Option<Contact>,
    /// Its depth, in the buffer's format.
    pub depth: Interval,
    pub source: P::Source,
}

/// What all the histories of a draw need to know of it.
pub(crate) struct Draw<'a, P: Paint = Color> {
    pub settings: &'a Settings,
    /// Whether the primitives with two ids have the same vertices.
    pub have_same_vertices: &'a dyn Fn(u32, u32) -> bool,
    /// Writes a fragment that has passed into the colours of a state.
    pub paint: &'a dyn Fn(&P::Source, &mut P),
    /// Whether states with the same id stay apart if other primitives have passed before it.
    pub keeps_layers_apart: bool,
    /// Room for a sample's next states.
    pub scratch: Vec<Outcome<P>>,
}

/// A sample's possible states. Nearly all samples have one, which needs no allocation.
#[derive(Clone)]
pub(crate) struct History<P: Paint = Color> {
    first: Outcome<P>,
    others: Vec<Outcome<P>>,
    /// The fragments since the first that may belong to a seam, which only later ones can tell.
    waiting: Vec<Fragment<P>>,
}

impl History {
    pub fn cleared(settings: &Settings) -> Self {
        let depth = Interval::point(settings.clear_depth.into());
        let color = settings.clear_color.to_array().map(Bounded::from);
        Self::new(
            formats::stored_depth(settings.depth_format, depth),
            settings.clear_stencil,
            blend::cleared(settings.color_format, color),
        )
    }
}

impl<P: Paint> History<P> {
    /// The history of a sample that holds these values before any primitive.
    pub fn new(depth: Interval, stencil: u8, colors: P) -> Self {
        let first = Outcome { id: 0, depth, stencil, blended: colors, taken: 0, layers: 0 };
        Self { first, others: Vec::new(), waiting: Vec::new() }
    }

    /// Sets the stencil that the sample holds before any primitive.
    pub fn load_stencil(&mut self, stencil: u8) {
        self.first.stencil = stencil;
    }

    /// The possible states. Once the history is [finished](Self::finish), their ids rise.
    pub fn outcomes(&self) -> impl Iterator<Item = &Outcome<P>> + Clone {
        [&self.first].into_iter().chain(&self.others)
    }

    /// The bounds of all states in which the sample shows this id, if it may.
    pub fn outcome(&self, id: u32) -> Option<Outcome<P>> {
        let mut states = self.outcomes().filter(|outcome| outcome.id == id);
        let mut hull = states.next()?.clone();
        for state in states {
            hull.absorb(state);
        }
        Some(hull)
    }

    /// The state in which the sample shows this id and holds this stencil, if it may.
    pub fn outcome_with(&self, id: u32, stencil: u32) -> Option<Outcome<P>> {
        let fits = |state: &&Outcome<P>| state.id == id && u32::from(state.stencil) == stencil;
        self.outcomes().find(fits).cloned()
    }

    /// Whether the sample may show several ids.
    pub fn is_in_doubt(&self) -> bool {
        self.others.iter().any(|other| other.id != self.first.id)
    }

    /// Whether the sample may hold several stencils.
    pub fn is_stencil_in_doubt(&self) -> bool {
        self.others.iter().any(|other| other.stencil != self.first.stencil)
    }

    /// Whether a `depth` fails the test against each state so far.
    pub fn hides(&self, compare: Compare, depth: Interval) -> bool {
        self.outcomes()
            .all(|outcome| !DepthTest::new(compare, depth, outcome.depth, false).may_pass)
    }

    /// Gives up detail, so that about `most` states are kept and as many fragments wait.
    pub fn limit(&mut self, draw: &mut Draw<P>, most: usize) {
        // A seam that is settled too early is only not found.
        if self.waiting.len() > most {
            self.finish(draw);
        }
        if self.others.len() < most {
            return;
        }
        self.others.push(self.first.clone());
        for outcome in self.others.iter_mut().filter(|outcome| outcome.id != 0) {
            outcome.id = SEVERAL;
            outcome.layers = 0;
        }
        merge_alike(&mut self.others);
        self.first = self.others.remove(0);
    }

    /// Takes in the next primitive.
    pub fn push(&mut self, draw: &mut Draw<P>, fragment: &Fragment<P>) {
        if fragment.contact.is_none() && self.waiting.is_empty() {
            self.advance(draw, fragment, None);
        } else {
            self.waiting.push(fragment.clone());
        }
    }

    /// Settles the states, once every primitive has been pushed.
    pub fn finish(&mut self, draw: &mut Draw<P>) {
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
    fn advance(&mut self, draw: &mut Draw<P>, fragment: &Fragment<P>, member: Option<Member>) {
        let Draw { settings, have_same_vertices, paint, keeps_layers_apart, scratch: next } = draw;
        let pipeline = &settings.pipeline;
        let bit = member.map_or(0, |member| member.bit);
        // The last triangle of a closed seam must cover the sample if no earlier one did.
        let is_last_chance = member.is_some_and(|member| member.is_last && member.is_closed);
        // A finished seam is forgotten, so that states which differ only in it merge.
        let kept_bits = if member.is_some_and(|member| member.is_last) { !bit } else { !0 };
        let test = |outcome: &Outcome<P>| {
            // A primitive that repeats the stored one's vertices has exactly its depth.
            let repeats = pipeline.depth_write
                && outcome.id != 0
                && outcome.id != SEVERAL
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
                next.push(Outcome { taken: outcome.taken & kept_bits, ..outcome.clone() });
            }
            if is_taken {
                continue;
            }

            // A fragment that is discarded changes nothing, but takes the sample from its seam.
            let taken = (outcome.taken | bit) & kept_bits;
            let mut is_unchanged_listed = may_miss && member.is_none();
            if fragment.fate != Fate::Kept && !is_unchanged_listed {
                next.push(Outcome { taken, ..outcome.clone() });
                is_unchanged_listed = true;
            }
            if fragment.fate == Fate::Discarded {
                continue;
            }
            for stencil in stencil_tests(outcome.stencil) {
                let is_listed = is_unchanged_listed && stencil.if_dropped == outcome.stencil;
                if !is_listed && (!stencil.passes || test(outcome).may_fail) {
                    next.push(Outcome { taken, stencil: stencil.if_dropped, ..outcome.clone() });
                }
            }
        }

        // The states in which it passes: one for each stencil and each set of seams that are taken.
        let lasting = next.len();
        let keeps_layers_apart = *keeps_layers_apart && lasting + self.others.len() < MOST_LAYERED;
        for outcome in self.outcomes() {
            if fragment.fate == Fate::Discarded
                || outcome.taken & bit != 0
                || !test(outcome).may_pass
            {
                continue;
            }
            let depth = if pipeline.depth_write {
                passing_part(pipeline.depth_compare, fragment.depth, outcome.depth)
            } else {
                outcome.depth
            };
            let taken = (outcome.taken | bit) & kept_bits;
            let layers = if keeps_layers_apart { hash(outcome.layers, fragment.id) } else { 0 };
            for stencil in stencil_tests(outcome.stencil).filter(|stencil| stencil.passes) {
                let stencil = stencil.if_drawn;
                let blended = outcome.blended.clone();
                let passed = Outcome { id: fragment.id, depth, stencil, blended, taken, layers };
                match next[lasting..].iter_mut().find(|known| known.key() == passed.key()) {
                    Some(known) => known.absorb(&passed),
                    None => next.push(passed),
                }
            }
        }

        // Blend into the states that passed.
        for passed in &mut next[lasting..] {
            paint(&fragment.source, &mut passed.blended);
        }

        // Only a seam or a stencil operation can have made two states alike.
        if member.is_some() || settings.stencil.is_some() {
            merge_alike(next);
        }
        let mut states = next.drain(..);
        if let Some(first) = states.next() {
            self.first = first;
            self.others.clear();
            self.others.extend(states);
        }
    }
}

/// The hash of some `layers` and one more. Two states whose hashes collide are only merged.
fn hash(layers: u32, id: u32) -> u32 {
    (layers.rotate_left(13) ^ id).wrapping_mul(0x9E37_79B9)
}

/// Sorts `outcomes` by id, and merges those that have the same [key](Outcome::key).
fn merge_alike<P: Paint>(outcomes: &mut Vec<Outcome<P>>) {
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
