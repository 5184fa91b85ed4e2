//! The bounds of one block of lanes, with one plane for each of their parts so that loops vectorize.

use super::bound::{Form, Progression};
use super::fields::Fields;
use super::float::{Chain, Float};
use super::operations::Value;
use super::{Bound, Cause};
use crate::lanes::{BLOCK, Block, lanes_of, lanes_where};

/// The tag of each [`Form`]. That of floats has the kind of their chain above it.
const EXACT: u32 = 0;
const FLOATS: u32 = 1;
const EITHER: u32 = 2;
const FIELDS: u32 = 3;
const PROGRESSION: u32 = 4;
const ANY: u32 = 5;
const TAG_BITS: u32 = 3;

/// One [`Value`] for each lane. An exact lane uses only its tag and its first word.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Planes {
    tags: Block<u32>,
    pub(super) words: [Block<u32>; 4],
    pub(super) causes: Block<u32>,
    counts: Block<f32>,
    grains: Block<f32>,
    exact_lows: Block<f64>,
    exact_highs: Block<f64>,
}

impl Planes {
    /// Exactly 0 in every lane.
    pub(super) const ZERO: Self = Self {
        tags: [EXACT; BLOCK],
        words: [[0; BLOCK]; 4],
        causes: [0; BLOCK],
        counts: [0.0; BLOCK],
        grains: [0.0; BLOCK],
        exact_lows: [0.0; BLOCK],
        exact_highs: [0.0; BLOCK],
    };

    #[inline]
    pub(super) fn bound(&self, lane: usize) -> Bound {
        let word = |index: usize| self.words[index][lane];
        let form = match self.tags[lane] % (1 << TAG_BITS) {
            EXACT => return Bound::exact(word(0)),
            FLOATS => Form::Floats([f32::from_bits(word(0)), f32::from_bits(word(1))]),
            EITHER => Form::Either([word(0), word(1)]),
            FIELDS => Form::Fields(Fields { low: word(0), span: word(1), starts: word(2) }),
            PROGRESSION => Form::Progression(Progression {
                first: word(0),
                stride: word(1),
                last_turn: word(2),
                ticket: word(3),
            }),
            _ => Form::Any,
        };
        Bound { form, cause: Cause::from_word(self.causes[lane]) }
    }

    #[inline]
    pub(super) fn value(&self, lane: usize) -> Value {
        Value { bound: self.bound(lane), chain: self.float(lane).chain }
    }

    #[inline]
    pub(super) fn set(&mut self, lane: usize, value: Value) {
        let cause = Cause::to_word(value.bound.cause);
        let (tag, words) = match value.bound.form {
            Form::Exact(bits) => return self.set_exact(lane, bits),
            Form::Floats([low, high]) => {
                return self.set_float(lane, Float { low, high, chain: value.chain }, cause);
            }
            Form::Either([first, second]) => (EITHER, [first, second, 0, 0]),
            Form::Fields(Fields { low, span, starts }) => (FIELDS, [low, span, starts, 0]),
            Form::Progression(Progression { first, stride, last_turn, ticket }) => {
                (PROGRESSION, [first, stride, last_turn, ticket])
            }
            Form::Any => (ANY, [0; 4]),
        };
        self.tags[lane] = tag;
        self.causes[lane] = cause;
        for (plane, word) in self.words.iter_mut().zip(words) {
            plane[lane] = word;
        }
    }

    #[inline(always)]
    pub(super) fn set_exact(&mut self, lane: usize, bits: u32) {
        self.tags[lane] = EXACT;
        self.words[0][lane] = bits;
    }

    /// Sets every lane.
    pub(super) fn fill(&mut self, value: Value) {
        if let Form::Exact(bits) = value.bound.form {
            return self.set_all_exact([bits; BLOCK]);
        }
        self.set(0, value);
        for plane in [&mut self.tags, &mut self.causes].into_iter().chain(&mut self.words) {
            *plane = [plane[0]; BLOCK];
        }
        for plane in [&mut self.counts, &mut self.grains] {
            *plane = [plane[0]; BLOCK];
        }
        for plane in [&mut self.exact_lows, &mut self.exact_highs] {
            *plane = [plane[0]; BLOCK];
        }
    }

    #[inline(always)]
    pub(super) fn set_all_exact(&mut self, words: Block<u32>) {
        self.tags = [EXACT; BLOCK];
        self.words[0] = words;
    }

    /// Copies every lane of `source`.
    #[inline(always)]
    pub(super) fn copy(&mut self, source: &Self) {
        if source.inexact_lanes() == 0 {
            self.set_all_exact(source.words[0]);
        } else {
            *self = *source;
        }
    }

    /// Copies these `lanes` of `source`.
    pub(super) fn blend(&mut self, source: &Self, lanes: u64) {
        if lanes == u64::MAX {
            return self.copy(source);
        }
        let inexact = source.inexact_lanes();
        for lane in lanes_of(lanes) {
            self.tags[lane] = source.tags[lane];
            self.words[0][lane] = source.words[0][lane];
        }
        for lane in lanes_of(lanes & inexact) {
            for (plane, source) in self.words.iter_mut().zip(&source.words) {
                plane[lane] = source[lane];
            }
            self.causes[lane] = source.causes[lane];
            self.counts[lane] = source.counts[lane];
            self.grains[lane] = source.grains[lane];
            self.exact_lows[lane] = source.exact_lows[lane];
            self.exact_highs[lane] = source.exact_highs[lane];
        }
    }

    /// A bit for each lane that is not a single word.
    #[inline(always)]
    pub(super) fn inexact_lanes(&self) -> u64 {
        lanes_where(|lane| self.tags[lane] != EXACT)
    }

    /// A lane as floats. They are not finite unless it is a range of floats, or one finite word.
    #[inline(always)]
    pub(super) fn float(&self, lane: usize) -> Float {
        let tag = self.tags[lane];
        let [first, second, third, fourth] = &self.words;
        let low = f32::from_bits(first[lane]);
        let unless_exact =
            if tag % (1 << TAG_BITS) == FLOATS { f32::from_bits(second[lane]) } else { f32::NAN };
        let chain = Chain {
            kind: tag >> TAG_BITS,
            low: self.exact_lows[lane],
            high: self.exact_highs[lane],
            count: self.counts[lane],
            below: f32::from_bits(third[lane]),
            above: f32::from_bits(fourth[lane]),
            grain: self.grains[lane],
        };
        Float { low, high: if tag == EXACT { low } else { unless_exact }, chain }
    }

    /// The cause of a lane, as a word.
    #[inline(always)]
    pub(super) fn cause(&self, lane: usize) -> u32 {
        let cause = self.causes[lane];
        if self.tags[lane] == EXACT { 0 } else { cause }
    }

    #[inline(always)]
    pub(super) fn set_float(&mut self, lane: usize, float: Float, cause: u32) {
        self.set_range(lane, float);
        self.set_chain(lane, float.chain);
        self.causes[lane] = cause;
    }

    /// Makes a lane a range of floats that ends this chain. Its ends and its cause are still to be set.
    #[inline(always)]
    pub(super) fn set_chain(&mut self, lane: usize, chain: Chain) {
        self.tags[lane] = FLOATS | chain.kind << TAG_BITS;
        self.words[2][lane] = chain.below.to_bits();
        self.words[3][lane] = chain.above.to_bits();
        self.counts[lane] = chain.count;
        self.grains[lane] = chain.grain;
        self.exact_lows[lane] = chain.low;
        self.exact_highs[lane] = chain.high;
    }

    #[inline(always)]
    pub(super) fn set_range(&mut self, lane: usize, Float { low, high, .. }: Float) {
        self.words[0][lane] = low.to_bits();
        self.words[1][lane] = high.to_bits();
    }
}
