//! Makes a failing case small and plain, knowing nothing of its stage but the signature.
//!
//! It cuts runs out of each named axis, as in Zeller's delta debugging, so the inputs stay consistent
//! with each other. A strategy's own shrinking cannot: it redraws a grid when its size changes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use refrast_golden::{Case, DeclaredInput, Signature};
use refrast_reference::{Array, Scalar, Values};

/// Bounds the time that shrinking takes. A count, unlike a clock, keeps the result repeatable.
const MOST_ATTEMPTS: u32 = 3000;

/// In larger arrays nobody reads each value, so they are only simplified as a whole.
const READABLE: usize = 64;

/// Shrinks `case` to a small one for which `fails` still returns true. `fails` must return false
/// for a case that the stage refuses.
pub fn shrink(signature: &Signature, case: Case, fails: impl FnMut(&Case) -> bool) -> Case {
    let Ok(inputs) = signature.inputs_of(&case) else { return case };
    let mut shrinker =
        Shrinker { signature, inputs: &inputs, case, fails, attempts: 0, successes: 0 };
    loop {
        // Make the case smaller, and only when that stops helping, make its values plainer.
        let before = shrinker.successes;
        shrinker.drop_optional();
        shrinker.lower_workgroups();
        shrinker.cut_axes();
        shrinker.lower_params();
        if shrinker.successes == before {
            shrinker.simplify_values();
        }
        if shrinker.successes == before {
            return shrinker.case;
        }
    }
}

struct Shrinker<'a, F> {
    signature: &'a Signature,
    inputs: &'a [DeclaredInput],
    case: Case,
    fails: F,
    attempts: u32,
    successes: u32,
}

impl<F: FnMut(&Case) -> bool> Shrinker<'_, F> {
    /// Applies `change`, and keeps it if the case still fails.
    fn attempt(&mut self, change: impl FnOnce(&mut Case)) -> bool {
        if self.attempts == MOST_ATTEMPTS {
            return false;
        }
        self.attempts += 1;
        let mut smaller = self.case.clone();
        change(&mut smaller);
        let kept = (self.fails)(&smaller);
        if kept {
            self.case = smaller;
            self.successes += 1;
        }
        kept
    }

    /// Tries to do without each optional input, and each parameter.
    fn drop_optional(&mut self) {
        for port in self.inputs.iter().filter(|port| port.optional) {
            if self.case.inputs.get(&port.name).is_some() {
                self.attempt(|case| drop(case.inputs.remove(&port.name)));
            }
        }
        for &name in self.signature.params {
            if self.case.params.contains(name) {
                self.attempt(|case| case.params.set(name, None::<u32>));
            }
        }
    }

    /// Tries to cut runs of elements out of each named axis, the longest runs first.
    fn cut_axes(&mut self) {
        let inputs = self.inputs;
        let has_indices = self.case.inputs.iter().any(|(_, array)| array.scalar() == Scalar::U32);
        for axis in named_axes(inputs, &self.case) {
            let Some(mut length) = axis.length(inputs, &self.case) else { continue };
            // Runs of a power of two keep the parity, and the alignment, that many faults need.
            for run in powers_of_two_down_from(length) {
                let mut start = 0;
                while start + run <= length && run < length {
                    let mut attempt = |renumber| {
                        self.attempt(|case| cut(inputs, case, &axis, start..start + run, renumber))
                    };
                    if attempt(false) || (has_indices && attempt(true)) {
                        length -= run;
                    } else {
                        start += run;
                    }
                }
            }
        }
    }

    /// Lowers each whole-number parameter by bisection, but not to 0.
    fn lower_params(&mut self) {
        for &name in self.signature.params {
            let Ok(mut value) = self.case.params.get::<u32>(name) else { continue };
            for step in powers_of_two_down_from(value as usize).map(|step| step as u32) {
                if step < value && self.attempt(|case| case.params.set(name, value - step)) {
                    value -= step;
                }
            }
        }
    }

    /// Lowers each count of a dispatch by bisection, but not to 0.
    fn lower_workgroups(&mut self) {
        let Ok(mut counts) = self.case.params.get::<Vec<u32>>("workgroups") else { return };
        for axis in 0..counts.len() {
            for step in powers_of_two_down_from(counts[axis] as usize).map(|step| step as u32) {
                let mut fewer = counts.clone();
                fewer[axis] = counts[axis].saturating_sub(step);
                if fewer[axis] > 0 && self.attempt(|case| case.params.set("workgroups", &fewer)) {
                    counts = fewer;
                }
            }
        }
    }

    /// Tries plainer values in each input: in all of it at once, and then one by one.
    fn simplify_values(&mut self) {
        for port in self.inputs {
            let count = self.case.inputs.get(&port.name).map_or(0, |array| array.values().len());
            self.simplify(&port.name, 0..count);
            if count <= READABLE {
                for offset in 0..count {
                    self.simplify(&port.name, offset..offset + 1);
                }
            }
        }
    }

    /// Tries zero for the integers at `offsets`, and fewer decimals for floats. Zeroing floats would
    /// trade the fault that was found for some other, in degenerate input.
    fn simplify(&mut self, name: &str, offsets: Range<usize>) {
        let Some(array) = self.case.inputs.get(name).cloned() else { return };
        let simplifications: &[fn(f64) -> f64] = if array.scalar() == Scalar::F32 {
            &[|x| round_to(x, 1.0), |x| round_to(x, 10.0), |x| round_to(x, 100.0)]
        } else {
            &[|_| 0.0]
        };
        for simplified in simplifications {
            let numbers = (0..array.values().len()).map(|offset| {
                let number = array.values().number(offset);
                if offsets.contains(&offset) { simplified(number) } else { number }
            });
            let plainer = Array::new(array.shape(), Values::F64(numbers.collect()))
                .and_then(|plainer| plainer.convert(name, array.scalar()));
            let Ok(plainer) = plainer else { continue };
            let as_plain_already = plainer.values().bytes() == array.values().bytes();
            if as_plain_already || self.attempt(|case| case.inputs.insert(name, plainer)) {
                return;
            }
        }
    }
}

/// The nearest multiple of 1 ÷ `steps_per_unit`. Adding zero turns −0 into 0.
fn round_to(number: f64, steps_per_unit: f64) -> f64 {
    (number * steps_per_unit).round() / steps_per_unit + 0.0
}

/// The powers of two from the greatest that is at most `most`, down to 1. There is always the 1.
fn powers_of_two_down_from(most: usize) -> impl Iterator<Item = usize> {
    (0..=most.max(1).ilog2()).rev().map(|power| 1 << power)
}

/// An axis that is named with a letter, in the inputs of some owners.
struct Axis<'a> {
    letter: &'a str,
    owners: Vec<&'a str>,
}

impl Axis<'_> {
    /// Which axis this is of an array of this `shape` for `input`, if that has it.
    fn place(&self, input: &DeclaredInput, shape: &[usize]) -> Option<usize> {
        if !self.owners.contains(&input.owner.as_str()) {
            return None;
        }
        input.axes(shape)?.iter().position(|&letter| letter == self.letter)
    }

    /// The least length that the axis has in `case`.
    fn length(&self, inputs: &[DeclaredInput], case: &Case) -> Option<usize> {
        let length_in = |input: &DeclaredInput| {
            let shape = case.inputs.get(&input.name)?.shape();
            Some(shape[self.place(input, shape)?])
        };
        inputs.iter().filter_map(length_in).min()
    }
}

/// Each axis that is named with a letter.
///
/// A shader's variables each have axes of their own. Those of one length are likely to belong
/// together, so they come as one axis first, and then each alone.
fn named_axes<'a>(inputs: &'a [DeclaredInput], case: &Case) -> Vec<Axis<'a>> {
    let mut groups: BTreeMap<_, BTreeSet<&str>> = BTreeMap::new();
    for input in inputs {
        let Some(array) = case.inputs.get(&input.name) else { continue };
        let Some(letters) = input.axes(array.shape()) else { continue };
        for (letter, &length) in letters.into_iter().zip(array.shape()) {
            if letter.parse::<usize>().is_err() {
                groups.entry((letter, length)).or_default().insert(&input.owner);
            }
        }
    }

    let mut together = Vec::new();
    let mut alone = Vec::new();
    for ((letter, _), owners) in groups {
        if owners.len() > 1 {
            alone.extend(owners.iter().map(|&owner| Axis { letter, owners: vec![owner] }));
        }
        together.push(Axis { letter, owners: owners.into_iter().collect() });
    }
    together.into_iter().chain(alone).collect()
}

/// Removes `run` along `axis` from every input that has it. With `renumber`, the other inputs'
/// integers are taken to be places along that axis, and move with what they name.
fn cut(inputs: &[DeclaredInput], case: &mut Case, axis: &Axis, run: Range<usize>, renumber: bool) {
    for port in inputs {
        let Some(array) = case.inputs.get(&port.name) else { continue };
        let mut shape = array.shape().to_vec();
        let Some(place) = axis.place(port, &shape) else {
            // This input lacks the axis, but may hold indices into it.
            if renumber && let Values::U32(places) = array.values() {
                let moved =
                    |&at: &u32| if at as usize >= run.end { at - run.len() as u32 } else { at };
                let moved = Array::from_elements(&shape, places.iter().map(moved).collect());
                case.inputs.insert(&port.name, moved);
            }
            continue;
        };

        // Keep the values whose coordinate along the axis is outside the run.
        let length = shape[place];
        let stride = shape[place + 1..].iter().product::<usize>();
        let kept = (0..array.values().len()).filter(|at| !run.contains(&(at / stride % length)));
        shape[place] -= run.len();
        if let Ok(shorter) = Array::new(&shape, array.values().select(kept)) {
            case.inputs.insert(&port.name, shorter);
        }
    }
}

#[cfg(test)]
mod tests {
    use refrast_golden::Port;
    use refrast_reference::Grid;

    use super::*;

    #[test]
    fn keeps_only_what_the_failure_needs() {
        const SIGNATURE: Signature = Signature::new(
            &["steps", "unused"],
            &[Port::new("grid", Scalar::F32, "H,W"), Port::new("rows", Scalar::U32, "H")],
        );
        let case = Case::new("test")
            .with_param("steps", 1000)
            .with_param("unused", "x")
            .with_input(
                "grid",
                Array::from_grid(Grid::from_fn(40, 37, |x, y| (x * y) as f32 / 7.0)),
            )
            .with_input("rows", Array::from_list(vec![9u32; 37]));
        let small = shrink(&SIGNATURE, case, |case| {
            let grid = SIGNATURE.conform(case.clone()).unwrap().inputs.grid::<f32>("grid").unwrap();
            let odd = grid.height() > 1 && grid.height() % 2 == 1;
            odd && grid[(grid.width() - 1, grid.height() - 1)] > 200.0
                && case.params.get("steps").is_ok_and(|steps: u32| steps > 4)
        });
        let expected = Case::new("test")
            .with_param("steps", 5)
            .with_input("grid", Array::from_list(vec![[189.0f32], [195.0], [201.0]]))
            .with_input("rows", Array::from_list(vec![0u32; 3]));
        assert_eq!(small, expected);
    }
}
