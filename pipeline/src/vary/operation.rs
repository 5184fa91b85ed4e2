//! The instruction that stands for every float operation of a varied device.

use refrast_reference::simd::Vectorizer;

use super::chains::{self, Term};
use super::format::Format;
use super::functions::{Function, Functions, Lean};
use crate::lanes::{VECTOR, lanes_of};
use crate::program::Register;

/// The most operands of a [`Varied`] operation.
pub(crate) const MAX_OPERANDS: usize = 16;

/// A float operation, with the choices of the device that runs it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Varied {
    pub(super) operation: Operation,
    pub(super) format: Format,
    pub(crate) operands: Vec<Register>,
    pub(crate) result: Register,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// Adds at least two terms, from the first. Each takes one or two of the operands.
    Sum(Vec<Term>),
    /// Multiplies the operands, from the first.
    Product,
    /// Rounds an `f32` to the format, or flushes it.
    FromFloat,
    FromSigned,
    FromUnsigned,
    Function(Function, Lean),
}

impl Varied {
    /// The results for one vector of each operand. Those outside `lanes` may be anything.
    pub(crate) fn apply(
        &self,
        vectorizer: Vectorizer,
        operands: &[[u32; VECTOR]],
        lanes: u16,
    ) -> [u32; VECTOR] {
        let format = self.format;
        let first = &operands[0];
        if let Operation::Function(function, lean) = self.operation {
            let mut results = [0; VECTOR];
            for lane in lanes_of(lanes.into()) {
                let arguments = [first[lane], operands[operands.len() - 1][lane]];
                results[lane] = Functions::new(format, lean, arguments).apply(function);
            }
            return results;
        }

        vectorizer.run(
            #[inline(always)]
            || {
                let values = match &self.operation {
                    Operation::Sum(terms) => chains::sum(format, terms, operands),
                    Operation::Product => chains::product(format, operands),
                    Operation::FromSigned => first.map(|word| f64::from(word as i32)),
                    Operation::FromUnsigned => first.map(f64::from),
                    _ => first.map(|word| f32::from_bits(word).into()),
                };
                let mut results = [0; VECTOR];
                for (result, value) in results.iter_mut().zip(values) {
                    *result = format.write(value);
                }
                results
            },
        )
    }
}
