//! Refusals that many stages share. Each names the field, and the place in it.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use crate::{InputError, unravel};

/// The largest coordinate, colour or weight that a stage takes. Its fourth power still fits an f32.
pub const MAX_MAGNITUDE: f32 = 1e9;

/// Refuses a parameter outside `range`, or NaN.
pub fn within<T: PartialOrd + Debug>(
    field: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), InputError> {
    if range.contains(&value) {
        return Ok(());
    }
    let cause = format!("{value:?} is outside {:?} to {:?}", range.start(), range.end());
    Err(InputError::new(field, cause))
}

/// Refuses the first of `values` that is not `valid`, saying that it `must` be something else.
/// `shape` turns its offset into an index; the first axis may be left at 0.
pub fn each<T: Debug + Sync>(
    field: &str,
    (values, shape): (&[T], &[usize]),
    must: &str,
    valid: impl Fn(&T) -> bool + Sync,
) -> Result<(), InputError> {
    const RUN: usize = 1 << 14;
    let all_valid = |run: &[T]| run.iter().fold(true, |all, value| all & valid(value));
    if values.par_chunks(RUN).all(all_valid) {
        return Ok(());
    }
    let offset = values.iter().take_while(|value| valid(value)).count();
    let (value, index) = (&values[offset], unravel(shape, offset));
    Err(InputError::new(field, format!("{value:?} at {index:?} must {must}")))
}

/// Refuses a list of floats or float vectors that holds NaN or exceeds [`MAX_MAGNITUDE`].
pub fn moderate<T: bytemuck::Pod>(field: &str, list: &[T]) -> Result<(), InputError> {
    let shape = [0, size_of::<T>() / size_of::<f32>()];
    let floats = (bytemuck::cast_slice(list), &shape[..shape[1].min(2)]);
    each(field, floats, "lie within ±1e9", |value: &f32| value.abs() <= MAX_MAGNITUDE)
}

/// Refuses a list that does not have the `expected` length.
pub fn length(field: &str, length: usize, expected: usize) -> Result<(), InputError> {
    if length == expected {
        return Ok(());
    }
    Err(InputError::new(field, format!("has {length} elements, but must have {expected}")))
}
