//! The passes that make a lowered entry point ready to run.

mod allocate;
mod dead_code;
mod flatten;
mod graph;
mod order;
mod uniformity;
mod unordered;

pub(crate) use dead_code::remove_dead_code;
pub(crate) use order::order_atomics;
pub(crate) use unordered::forget_other_fragments;

use crate::Error;
use crate::lower::Lowered;
use crate::program::{Input, Program};
use crate::vary::vary_arithmetic;

/// Finds what all lanes agree on, and gives each register its place for batches of so many `lanes`.
/// `is_varying` says which inputs may differ within a batch.
pub(crate) fn finish(
    mut lowered: Lowered,
    lanes: usize,
    is_varying: impl Fn(Input) -> bool,
) -> Result<Program, Error> {
    flatten::flatten_short_branches(&mut lowered);
    if let Some(variation) = lowered.variation {
        vary_arithmetic(&mut lowered, variation);
    }
    let varying = uniformity::varying_registers(&mut lowered, is_varying);
    allocate::allocate(lowered, &varying, lanes)
}
