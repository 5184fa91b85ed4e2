//! The bounded machine against the CTS's intervals: a bound must hold all that the CTS allows, and
//! little more. Run with `--nocapture` to see the figures of each operation.

use std::collections::BTreeMap;
use std::path::Path;

use half::f16;
use refrast_pipeline::Options;
use refrast_pipeline::bounds::{Assumption, Bound};

use crate::judge::{describe_case, describe_value};
use crate::list::{self, Case, Interval, List};
use crate::operation::Operation;
use crate::types::Scalar;
use crate::{SHOWN_FAILURES, files, shader};

/// How many times as wide as its interval a bound may be, in the median.
const MOST_WIDTH: f64 = 2.0;

/// What was found for some cases.
#[derive(Default)]
struct Tally {
    cases: usize,
    /// A line for each case whose bound is too narrow, and that lists no assumption.
    failures: Vec<String>,
    /// The cases whose bound is narrower than their interval by an assumption that they list.
    narrower: usize,
    /// How many of those list each assumption.
    assumptions: BTreeMap<Assumption, usize>,
    /// How many times as wide as its interval each bound is, where the interval is finite.
    widths: Vec<f64>,
}

impl Tally {
    fn add(&mut self, list: &List, operation: &Operation) {
        let scalar = operation.result.scalar;
        let count = list.cases.len();
        let for_all = shader::pipeline_for_lanes(list, operation, count, &Options::default());
        let for_one = shader::pipeline_for_lanes(list, operation, 1, &Options::default());
        let (all, _) = shader::bound_in_lanes(&for_all, list, operation, 0..count);
        let plain = shader::run_in_lanes(list, operation);

        self.cases += count;
        for (index, (case, bounds)) in list.cases.iter().zip(&all).enumerate() {
            for (component, &bound) in bounds.iter().enumerate() {
                self.widths.extend(relative_width(case, component, scalar, bound));
            }
            // No assumption may shut out our own device.
            let admits_plain =
                bounds.iter().zip(&plain[index]).all(|(bound, &word)| bound.admits(word));
            if admits_plain && holds(case, scalar, bounds) {
                continue;
            }

            // A pass lists the assumptions of all its lanes, so this case has to run alone.
            let (_, assumed) = shader::bound_in_lanes(&for_one, list, operation, index..index + 1);
            let is_excused = assumed.iter().any(|assumption| bears_on(assumption, list, index))
                || is_copy_of_subnormal(list, index);
            if !admits_plain || !is_excused {
                let name = describe_case(list, index);
                let ranges: Vec<_> = bounds.iter().map(|bound| bound.floats()).collect();
                let lacked = match admits_plain {
                    true => format!("{:?}", case.alternatives),
                    false => describe_value(scalar, &plain[index]),
                };
                self.failures.push(format!("{name}: {ranges:?} lacks {lacked}"));
                continue;
            }
            self.narrower += 1;
            for assumption in assumed.iter().filter(|&listed| bears_on(listed, list, index)) {
                *self.assumptions.entry(assumption).or_default() += 1;
            }
        }
    }

    /// The width that this `share` of the bounds do not exceed.
    fn width_at(&mut self, share: f64) -> f64 {
        self.widths.sort_by(f64::total_cmp);
        self.widths[((self.widths.len() - 1) as f64 * share) as usize]
    }

    fn print_row(&mut self, name: &str) {
        let [median, ninth_decile] = [0.5, 0.9].map(|share| self.width_at(share));
        let names: Vec<_> = self.assumptions.keys().map(|name| format!("{name:?}")).collect();
        let Self { cases, narrower, .. } = self;
        let names = names.join(", ");
        println!("| {name} | {cases} | {median:.2} | {ninth_decile:.2} | {narrower} | {names} |");
    }
}

pub fn hold_each_interval_closely(folder: &Path) {
    println!("| Operation | Cases | Median width | 9th decile | Narrower | By assuming |");
    println!("| --- | --- | --- | --- | --- | --- |");
    let mut total = Tally::default();
    for path in files(folder) {
        let name = path.file_stem().unwrap().to_string_lossy();
        let mut tally = Tally::default();
        for list in list::read(&path) {
            tally.add(&list, &Operation::of(&list).unwrap());
        }
        tally.print_row(&format!("`{name}`"));
        let median = tally.width_at(0.5);
        if median > MOST_WIDTH {
            total.failures.push(format!("{name} is {median} times as wide in the median"));
        }
        total.cases += tally.cases;
        total.narrower += tally.narrower;
        total.widths.append(&mut tally.widths);
        if !tally.failures.is_empty() {
            total.failures.push(format!("{} cases, such as", tally.failures.len()));
            total.failures.extend(tally.failures.into_iter().take(SHOWN_FAILURES / 5));
        }
    }
    total.print_row("all");

    assert!(total.failures.is_empty(), "{}", total.failures.join("\n"));
}

pub fn of_a_wrong_operation_fail(folder: &Path) {
    let tally_of = |file: &str, mistake: &str| {
        let mut tally = Tally::default();
        for list in list::read(&folder.join(format!("{file}.npz"))) {
            let result = Operation::of(&list).unwrap().result;
            tally.add(&list, &Operation { expression: mistake.to_owned(), result });
        }
        tally
    };
    assert!(!tally_of("trunc", "floor(a)").failures.is_empty());
    assert!(tally_of("abs", "abs(a) * cos(a * 0.0)").width_at(0.5) > MOST_WIDTH);
}

/// Whether an `assumption` can explain a narrow bound in this case. Some are listed whatever the
/// operands are, and would excuse every fault.
fn bears_on(assumption: Assumption, list: &List, case: usize) -> bool {
    let mut intervals = list.cases[case].alternatives.iter().flatten();
    match assumption {
        Assumption::Regrouping => intervals.any(|interval| interval.high == f64::INFINITY),
        Assumption::Subnormal => {
            let tiny = least_normal(list.operands[0].ty.scalar);
            intervals.any(|interval| interval.low < tiny && interval.high > -tiny)
        }
        Assumption::OrderedClamp => {
            let limit = |operand: usize| f32::from_bits(list.operands[operand].words_of(case)[0]);
            limit(1) > limit(2)
        }
        _ => true,
    }
}

/// Whether a case only moves its operand, which has a subnormal. The CTS lets that become 0. Such a
/// move is no instruction, so its bound is exact and it lists no assumption.
fn is_copy_of_subnormal(list: &List, case: usize) -> bool {
    let is_copy = ["transpose", "unary_f32_conversion"].contains(&list.file.as_str());
    let operand = &list.operands[0];
    let is_subnormal = |&word: &u32| f32::from_bits(word).is_subnormal();
    is_copy && operand.ty.scalar == Scalar::F32 && operand.words_of(case).iter().any(is_subnormal)
}

fn least_normal(scalar: Scalar) -> f64 {
    if scalar == Scalar::F16 { f16::MIN_POSITIVE.into() } else { f32::MIN_POSITIVE.into() }
}

/// Whether `bounds` admit every value that any alternative of `case` allows.
fn holds(case: &Case, scalar: Scalar, bounds: &[Bound]) -> bool {
    let mut pairs = case.alternatives.iter().flat_map(|intervals| intervals.iter().zip(bounds));
    pairs.all(|(&interval, bound)| {
        let Some([low, high]) = ends(interval, scalar) else { return true };
        // An interval is a hull, which says nothing of the values between its ends.
        [low, high].iter().all(|&value| admits(*bound, scalar, value))
    })
}

fn admits(bound: Bound, scalar: Scalar, value: f64) -> bool {
    match scalar {
        Scalar::Bool | Scalar::U32 => bound.admits(value as u32),
        Scalar::I32 => bound.admits((value as i32).cast_unsigned()),
        // An interval does not tell the sign of a zero.
        _ if value == 0.0 => bound.admits(0) || bound.admits((-0f32).to_bits()),
        _ => bound.admits((value as f32).to_bits()),
    }
}

/// The least and the greatest value of the type within `interval`, if it has any.
fn ends(interval: Interval, scalar: Scalar) -> Option<[f64; 2]> {
    let [least, greatest] = match scalar {
        Scalar::Bool => [0.0, crate::types::TRUE.into()],
        Scalar::U32 => [0.0, u32::MAX.into()],
        Scalar::I32 => [i32::MIN.into(), i32::MAX.into()],
        Scalar::F16 | Scalar::F32 => [f64::NEG_INFINITY, f64::INFINITY],
    };
    let up = |value: f64| match value.is_finite() {
        true => (value / step(value, scalar)).ceil() * step(value, scalar),
        false => value,
    };
    let low = up(interval.low.max(least));
    let high = -up(-interval.high.min(greatest));
    (low <= high).then_some([low, high])
}

/// The gap between the values of the type around `value`.
fn step(value: f64, scalar: Scalar) -> f64 {
    let power_of_two = f64::from_bits(value.to_bits() & 0x7ff << 52);
    match scalar {
        Scalar::F16 => power_of_two.max(f16::MIN_POSITIVE.into()) * f64::from(f16::EPSILON),
        Scalar::F32 => power_of_two.max(f32::MIN_POSITIVE.into()) * f64::from(f32::EPSILON),
        _ => 1.0,
    }
}

/// How many times as wide `bound` is as all that `case` allows of a component, unless that is not
/// finite. A single value is one step wide.
fn relative_width(case: &Case, component: usize, scalar: Scalar, bound: Bound) -> Option<f64> {
    let intervals = case.alternatives.iter().map(|intervals| intervals[component]);
    let allowed = intervals.filter_map(|interval| ends(interval, scalar));
    let [low, high] = allowed.reduce(|all, next| [all[0].min(next[0]), all[1].max(next[1])])?;
    if !(high - low).is_finite() {
        return None;
    }
    let ours = match scalar {
        Scalar::Bool | Scalar::U32 => bound.unsigned().map(f64::from),
        Scalar::I32 => bound.signed().map(f64::from),
        _ => bound.floats().map_or([f64::NEG_INFINITY, f64::INFINITY], |ends| ends.map(f64::from)),
    };
    let step = step(high.max(-low), scalar);
    Some((ours[1] - ours[0] + step) / (high - low + step))
}
