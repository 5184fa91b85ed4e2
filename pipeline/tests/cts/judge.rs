//! Whether a result is right, and what to say if it is not.

use crate::list::{Case, List};
use crate::types::Scalar;

/// Whether every component of `result` lies within the same one of the case's alternatives.
pub fn allows(case: &Case, scalar: Scalar, result: &[u32]) -> bool {
    let is_of_the_type = result.iter().all(|&word| scalar.holds(word));
    let is_within = case.alternatives.iter().any(|intervals| {
        assert_eq!(intervals.len(), result.len());
        intervals.iter().zip(result).all(|(interval, &word)| interval.contains(scalar.value(word)))
    });
    is_of_the_type && is_within
}

/// Names a case, with its operands.
pub fn describe_case(list: &List, case: usize) -> String {
    let operands = list.operands.iter();
    let operands: Vec<_> =
        operands.map(|operand| describe_value(operand.ty.scalar, operand.words_of(case))).collect();
    format!("{}.{} case {case}, of {}", list.file, list.name, operands.join(" and "))
}

/// The components of a value, with their bits.
pub fn describe_value(scalar: Scalar, words: &[u32]) -> String {
    let components: Vec<_> =
        words.iter().map(|&word| format!("{:e} ({word:#x})", scalar.value(word))).collect();
    format!("[{}]", components.join(", "))
}
