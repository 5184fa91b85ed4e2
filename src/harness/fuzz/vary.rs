//! New inputs for a user's own case, made from those that it has.
//!
//! Nothing says what an input means. So each keeps its shape, and each of its components stays within
//! the range that it has in the case: an index stays an index, and what is zero stays zero.

use refrast_golden::Case;
use refrast_reference::{Array, InputError, Random, Scalar, Values};

/// The longest last axis whose places are taken for the components of a vector.
const MAX_COMPONENTS: usize = 4;

/// An array of at most this many rows is taken for a constant, such as a matrix, and not for data.
const MAX_CONSTANT_ROWS: usize = 4;

/// One way to change the values of a component.
#[derive(Clone, Copy)]
enum Change {
    /// All are drawn again.
    Redraw,
    /// They are put in another order.
    Shuffle,
    /// Each becomes the least, the greatest, the middle or, if that is in range, zero.
    Extremes,
    /// Half of them become equal to the one before, which provokes ties.
    Repeat,
    /// Each moves by up to a hundredth of the range.
    Nudge,
}

/// Variation number `index` of `case`, in the sequence for `seed`. Number 0 is the case itself. The
/// inputs that are `kept`, and their members, do not change.
///
/// # Errors
/// If a name in `kept` is no input of the case.
pub fn variation(case: &Case, kept: &[String], seed: u64, index: u32) -> Result<Case, InputError> {
    let covers = |kept: &str, name: &str| {
        name.strip_prefix(kept).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let names: Vec<_> = case.inputs.iter().map(|(name, _)| name).collect();
    if let Some(stray) = kept.iter().find(|kept| !names.iter().any(|name| covers(kept, name))) {
        return Err(crate::stages::unknown("input", stray, names));
    }

    let mut varied = case.clone();
    varied.has_golden = false;
    if index == 0 {
        return Ok(varied);
    }
    let mut random = Random::new(Random::new(seed).bits() ^ u64::from(index));
    for (name, array) in case.inputs.iter() {
        // One in four stays as it is, so that inputs which depend on each other often still agree.
        if random.below(4) != 0 && !kept.iter().any(|kept| covers(kept, name)) {
            varied.inputs.insert(name, vary(name, array, &mut random)?);
        }
    }
    Ok(varied)
}

fn vary(name: &str, array: &Array, random: &mut Random) -> Result<Array, InputError> {
    let values = array.values();
    let is_float = array.scalar() == Scalar::F32;
    let components = match *array.shape() {
        [_, .., last] if (1..=MAX_COMPONENTS).contains(&last) => last,
        _ => 1,
    };
    let mut numbers: Vec<_> = (0..values.len()).map(|offset| values.number(offset)).collect();

    if numbers.len() > MAX_CONSTANT_ROWS * components {
        use Change::*;
        let change = random.pick(&[Redraw, Redraw, Shuffle, Extremes, Repeat, Nudge]);
        for component in 0..components {
            let mut column: Vec<_> =
                numbers[component..].iter().step_by(components).copied().collect();
            change.apply(&mut column, is_float, random);
            for (number, changed) in numbers[component..].iter_mut().step_by(components).zip(column)
            {
                *number = changed;
            }
        }
    } else if is_float {
        // A constant has no range, so it shrinks by up to a quarter. An integer may be a count, and stays.
        for number in &mut numbers {
            *number *= f64::from(random.between(0.75, 1.0));
        }
    }
    Array::new(array.shape(), Values::F64(numbers))?.convert(name, array.scalar())
}

impl Change {
    fn apply(self, column: &mut [f64], is_float: bool, random: &mut Random) {
        let finite = column.iter().copied().filter(|number| number.is_finite());
        let least = finite.clone().fold(f64::INFINITY, f64::min);
        let greatest = finite.fold(f64::NEG_INFINITY, f64::max);
        let range = greatest - least;
        if let Self::Shuffle = self {
            return random.shuffle(column);
        }

        for place in 0..column.len() {
            // An infinity or a NaN is there on purpose.
            if !column[place].is_finite() {
                continue;
            }
            let unit = (random.bits() >> 11) as f64 / (1u64 << 53) as f64;
            let changed = match self {
                Self::Redraw => least + unit * range,
                Self::Extremes => random.pick(&[least, greatest, least + range / 2.0, 0.0]),
                Self::Repeat if place > 0 && unit < 0.5 && column[place - 1].is_finite() => {
                    column[place - 1]
                }
                Self::Nudge => column[place] + (2.0 * unit - 1.0) * range / 100.0,
                Self::Repeat | Self::Shuffle => column[place],
            };
            column[place] = if is_float { changed } else { changed.round() }.clamp(least, greatest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inputs_change_within_their_own_ranges() {
        let points: Vec<_> = (0..20).map(|row| [row as f32, 1.0, -100.0 - row as f32]).collect();
        let case = Case::new("test")
            .with_input("points", Array::from_list(points))
            .with_input("ids", Array::from_list((3..23u32).collect()))
            .with_input("count", Array::from_elements(&[], vec![20u32]))
            .with_input("light.power", Array::from_elements(&[], vec![2.0f32]));
        let kept = ["light".to_owned()];
        assert_eq!(variation(&case, &kept, 1, 0).unwrap().inputs, case.inputs);

        let mut changed = 0;
        for index in 1..50 {
            let inputs = variation(&case, &kept, 1, index).unwrap().inputs;
            for [x, y, z] in inputs.list::<[f32; 3]>("points").unwrap() {
                assert!((0.0..=19.0).contains(&x) && y == 1.0 && (-119.0..=-100.0).contains(&z));
            }
            assert!(inputs.list::<u32>("ids").unwrap().iter().all(|id| (3..23).contains(id)));
            assert_eq!(inputs.get("count"), case.inputs.get("count"));
            assert_eq!(inputs.get("light.power"), case.inputs.get("light.power"));
            changed += u32::from(inputs != case.inputs);
        }
        assert!(changed > 40);
        assert!(variation(&case, &["lihgt".into()], 1, 1).is_err());
    }
}
