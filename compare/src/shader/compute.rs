//! The rule for `compute`: each element that a pass can write is within its bound.
//!
//! `refrast_pipeline::bounds` derives the bounds. An element that does not depend on rounding or on
//! order has a single value, and so does one that nothing writes. A list that is filled through an
//! atomic counter is judged up to order.

use rayon::prelude::*;
use refrast_pipeline::bounds::{Bound, PassBounds, VariableBounds, WordBound};
use refrast_pipeline::reflect::{Contents, Member, MemberScalar, Resources};
use refrast_pipeline::{ComputePass, Settings};
use refrast_reference::{Arrays, InputError};

use super::element::{Elements, describe, refusal, typical_size, verdict};
use super::lists::{Listed, Lists, Words};
use crate::{Check, Rule, Verdict};

/// The elements that one thread judges at a time.
const ELEMENTS_PER_TASK: usize = 1 << 14;

/// About so many elements of an output give its typical size.
const ELEMENTS_FOR_SIZE: usize = 1 << 12;

/// One array that a pass can write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Output {
    /// A storage buffer, or a member of one.
    Buffer(Member),
    /// A storage texture, with the values that a shader would read from it.
    Texture {
        /// The name of its array.
        name: String,
        /// The variable's `@group`.
        group: u32,
        /// The variable's `@binding`.
        binding: u32,
        /// The type of a channel, as a shader sees it.
        scalar: MemberScalar,
        /// The shape of its array.
        shape: Vec<usize>,
        /// The channels of its format, from 1 to 4.
        channels: usize,
    },
}

impl Output {
    /// Each array of `resources` that the shader can write.
    pub fn all(resources: &Resources) -> Vec<Self> {
        let mut outputs = Vec::new();
        for bound in resources.variables().iter().filter(|bound| bound.variable.is_writable()) {
            match &bound.contents {
                Contents::Buffer { members, .. } => {
                    outputs.extend(members.iter().cloned().map(Self::Buffer))
                }
                Contents::Texture { texture, shape, .. } => {
                    let format = texture.descriptor().format;
                    outputs.push(Self::Texture {
                        name: bound.variable.name.clone(),
                        group: bound.variable.group,
                        binding: bound.variable.binding,
                        scalar: format.scalar(),
                        shape: shape.clone(),
                        channels: format.channels(),
                    });
                }
                _ => {}
            }
        }
        outputs
    }
}

/// Judges a `candidate`'s `outputs`. `pass` holds the inputs, and is not changed.
///
/// # Errors
/// If an output is missing or has another shape or type, or if the pass cannot be run.
pub fn judge(
    pass: &ComputePass,
    outputs: &[Output],
    candidate: &Arrays,
) -> Result<Verdict, InputError> {
    let outputs: Vec<_> =
        outputs.iter().map(|output| Given::new(output, candidate)).collect::<Result<_, _>>()?;
    let bounds = pass.bounds(&Settings::default()).map_err(refusal)?;
    let lists = Lists::find(&bounds, &list_words(&bounds, &outputs));

    // An empty array has nothing to judge.
    let filled = outputs.iter().filter(|output| !output.bits.is_empty());
    let checks: Result<_, _> = filled.map(|output| output.check(&bounds, &lists)).collect();
    Ok(verdict(checks?, bounds.assumptions()))
}

/// The candidate's words, in each buffer that holds a list.
fn list_words(bounds: &PassBounds, outputs: &[Given]) -> Words {
    let mut words = Words::new();
    for part in bounds.records().iter().flat_map(|record| &record.parts) {
        words.entry(part.variable).or_default();
    }
    for output in outputs.iter().filter(|output| output.scalar != MemberScalar::F16) {
        let Some(words) = words.get_mut(&output.variable) else { continue };
        for (&half, &bits) in output.halves.iter().zip(&output.bits) {
            let word = half as usize / 2;
            words.resize(words.len().max(word + 1), None);
            words[word] = Some(bits);
        }
    }
    words
}

/// An output of the candidate.
struct Given<'a> {
    name: &'a str,
    shape: &'a [usize],
    scalar: MemberScalar,
    variable: [u32; 2],
    /// Where each element lies in its variable, in halves of a word.
    halves: Vec<u32>,
    bits: Vec<u32>,
}

impl<'a> Given<'a> {
    fn new(output: &'a Output, candidate: &Arrays) -> Result<Self, InputError> {
        let (name, shape, scalar, variable) = match output {
            Output::Buffer(member) => {
                (&member.name, &member.shape, member.scalar, [member.group, member.binding])
            }
            Output::Texture { name, shape, scalar, group, binding, .. } => {
                (name, shape, *scalar, [*group, *binding])
            }
        };
        let array = candidate
            .get(name)
            .ok_or_else(|| InputError::missing(name, "this output is missing"))?;

        // A lone scalar has no axis, which many a writer of arrays cannot say.
        if array.shape() != shape && !(shape.is_empty() && array.shape() == [1]) {
            let cause = format!("has the shape {:?}, but must be {shape:?}", array.shape());
            return Err(InputError::shape(name, cause));
        }
        let bits = scalar.words(name, array)?;
        let halves = match *output {
            Output::Buffer(ref member) => member.offsets().map(|byte| (byte / 2) as u32).collect(),
            Output::Texture { channels, .. } => {
                let channels = channels.max(1);
                (0..bits.len())
                    .map(|index| 2 * (index / channels * 4 + index % channels) as u32)
                    .collect()
            }
        };
        Ok(Self { name, shape, scalar, variable, halves, bits })
    }

    /// The bound of the element at `offset`.
    #[inline]
    fn bound(&self, variable: &VariableBounds, offset: usize) -> WordBound {
        let half = self.halves[offset];
        let mut word = variable.word(half / 2);
        if self.scalar == MemberScalar::F16 {
            word.bound = word.bound.half(half % 2 == 1);
        }
        word
    }

    fn check(&self, bounds: &PassBounds, lists: &Lists) -> Result<Check, InputError> {
        let [group, binding] = self.variable;
        let unwritable =
            || InputError::new(self.name, "is not a variable that the shader can write");
        let variable = bounds.variable(group, binding).ok_or_else(unwritable)?;

        // Step 1: the size that tells a wide bound from a narrow one. A stride that shares no factor with
        // 2, 3 or 4 meets every component.
        let count = self.bits.len();
        let sampled = (0..count).step_by(count / ELEMENTS_FOR_SIZE / 6 * 6 + 1);
        let size =
            typical_size(self.scalar, sampled.map(|offset| self.bound(variable, offset).bound));

        // Step 2: each element.
        let tally = |first: usize| {
            let mut elements =
                Elements::new(self.name, self.shape, self.scalar, size, bounds.steps());
            for offset in first..count.min(first + ELEMENTS_PER_TASK) {
                let word = self.bound(variable, offset);
                if word.is_listed {
                    self.judge_listed(&mut elements, offset, word, lists);
                } else {
                    elements.judge(offset, word.bound, word.origin, self.bits[offset]);
                }
            }
            elements
        };
        let parts: Vec<_> =
            (0..count).into_par_iter().step_by(ELEMENTS_PER_TASK).map(tally).collect();
        let mut elements =
            parts.into_iter().reduce(Elements::merge).unwrap_or_else(|| tally(count));

        // Step 3: what a list lacks.
        if lists.reach(self.variable) {
            elements.check.rule = Rule::ExactUpToOrder;
            elements.check.statement += ", with the list's records in any order";
        }
        for part in lists.missing().filter(|part| part.variable == self.variable) {
            let Ok(offset) = self.halves.binary_search(&(2 * part.first_word)) else { continue };
            elements.fail_with(offset, f64::MAX, Some(part.origin), || {
                let record =
                    format!("a record with {} at some place", describe(self.scalar, part.bound));
                [record, "none".into(), "any order".into()]
            });
        }
        Ok(elements.finish())
    }

    /// Judges an element on which a record may land.
    fn judge_listed(&self, elements: &mut Elements, offset: usize, word: WordBound, lists: &Lists) {
        let got = self.bits[offset];
        match lists.at(self.variable, self.halves[offset] / 2) {
            Listed::Held(bound) => elements.pass(offset, bound, got),
            Listed::Undecided(cause) => elements.pass_open(offset, Bound::ANY.or_cause(cause)),
            Listed::Free if elements.admits(word.bound, got) => {
                elements.judge(offset, word.bound, word.origin, got)
            }
            Listed::Free => elements.fail_with(offset, 0.0, lists.origin(self.variable), || {
                let got = describe(self.scalar, Bound::exact(got));
                [
                    "a record that the shader stores".into(),
                    got,
                    "each record once, in any order".into(),
                ]
            }),
        }
    }
}
