//! The WebGPU CTS's run-time cases of WGSL's operators and built-in functions.
//!
//! They are in `cts/` of the folder that `REFRAST_ASSETS` names. Without it they show as ignored.

mod bounds;
mod judge;
mod list;
mod operation;
mod shader;
mod spoiled;
mod types;
mod varied;

use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Failed, Trial};
use refrast_reference::simd::on_every_machine;

use judge::{allows, describe_case, describe_value};
use list::List;
use operation::Operation;
use shader::{Source, Variant};

const CASE_COUNT: usize = 221_959;

/// How many cases of each list also run with uniform and with constant operands.
const SAMPLE_SIZE: usize = 24;

/// A prime greater than any list's length, so that stepping by it visits each case once.
const SAMPLE_STRIDE: usize = 104_729;

const SHOWN_FAILURES: usize = 20;

/// A test that gets the folder of the cases.
type Test = fn(&Path);

const TESTS: [(&str, Test); 9] = [
    ("no_case_is_missing", no_case_is_missing),
    ("every_machine_gives_the_same_bits", every_machine_gives_the_same_bits),
    ("bounds::hold_each_interval_closely", bounds::hold_each_interval_closely),
    ("bounds::of_a_wrong_operation_fail", bounds::of_a_wrong_operation_fail),
    ("an_unknown_list_has_no_operation", spoiled::an_unknown_list_has_no_operation),
    ("a_wrong_operation_fails", spoiled::a_wrong_operation_fails),
    ("a_spoiled_result_fails", spoiled::a_spoiled_result_fails),
    ("varied_devices_stay_within_the_intervals", varied::varied_devices_stay_within_the_intervals),
    ("varied_bits_are_the_same_everywhere", varied::varied_bits_are_the_same_everywhere),
];

fn main() -> std::process::ExitCode {
    let folder = std::env::var_os("REFRAST_ASSETS").map(|assets| Path::new(&assets).join("cts"));
    let is_required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    let is_ignored = folder.is_none() && !is_required;

    let mut trials = Vec::new();
    for (name, test) in TESTS {
        let folder = folder.clone();
        let run = move || {
            test(&folder.ok_or("REFRAST_ASSETS is not set")?);
            Ok(())
        };
        trials.push(Trial::test(name, run).with_ignored_flag(is_ignored));
    }
    for path in folder.as_deref().map(files).unwrap_or_default() {
        let name = format!("cases::{}", path.file_stem().unwrap().display());
        trials.push(Trial::test(name, move || check_file(&path)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

/// The files of cases. If the folder is missing there are none, and [`no_case_is_missing`] fails.
fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "npz"));
    paths.sort();
    paths
}

fn lists(folder: &Path) -> Vec<List> {
    files(folder).iter().flat_map(|path| list::read(path)).collect()
}

fn no_case_is_missing(folder: &Path) {
    assert_eq!(lists(folder).iter().map(|list| list.cases.len()).sum::<usize>(), CASE_COUNT);
}

fn every_machine_gives_the_same_bits(folder: &Path) {
    let lists = lists(folder);
    let run = |list| shader::run_in_lanes(list, &Operation::of(list).unwrap());
    let expected: Vec<_> = lists.iter().map(run).collect();
    on_every_machine(|machine| {
        for (list, expected) in lists.iter().zip(&expected) {
            assert!(run(list) == *expected, "{}.{} differs at {machine}", list.file, list.name);
        }
    });
}

fn check_file(path: &Path) -> Result<(), Failed> {
    let mut failures = Vec::new();
    for list in list::read(path) {
        let operation = Operation::of(&list).ok_or(format!("the list {} is unknown", list.name))?;
        let results = shader::run_in_lanes(&list, &operation);
        failures.extend(outside_intervals(&list, &operation, &results));
        failures.extend(changed_by_source(&list, &operation, &results));
    }
    if failures.is_empty() {
        return Ok(());
    }
    let count = failures.len();
    failures.truncate(SHOWN_FAILURES);
    Err(format!("{count} failures, first:\n{}", failures.join("\n")).into())
}

/// A line for each result that its case does not allow.
fn outside_intervals(list: &List, operation: &Operation, results: &[Vec<u32>]) -> Vec<String> {
    assert_eq!(results.len(), list.cases.len());
    let scalar = operation.result.scalar;
    let mut failures = Vec::new();
    for (index, (case, result)) in list.cases.iter().zip(results).enumerate() {
        if !allows(case, scalar, result) {
            let name = describe_case(list, index);
            let result = describe_value(scalar, result);
            failures.push(format!("{name}: {result} is outside {:?}", case.alternatives));
        }
    }
    failures
}

/// A line for each case of a sample whose bits change when its operands come from elsewhere.
fn changed_by_source(list: &List, operation: &Operation, in_lanes: &[Vec<u32>]) -> Vec<String> {
    let variants = sample(list);
    let results = shader::run_in_turn(list, operation, &variants);
    let mut failures = Vec::new();
    for (Variant { case, sources }, result) in variants.iter().zip(&results) {
        if *result != in_lanes[*case] {
            let name = describe_case(list, *case);
            let result = describe_value(operation.result.scalar, result);
            let expected = describe_value(operation.result.scalar, &in_lanes[*case]);
            failures.push(format!("{name}: {result} from {sources:?}, but {expected} in lanes"));
        }
    }
    failures
}

/// Cases from all over a list, each with uniform operands, with constant ones, and with a mix.
fn sample(list: &List) -> Vec<Variant> {
    const SOURCES: [Source; 3] = [Source::Varying, Source::Constant, Source::Uniform];

    let operand_count = list.operands.len();
    let mut variants = Vec::new();
    for step in 0..SAMPLE_SIZE.min(list.cases.len()) {
        let case = step * SAMPLE_STRIDE % list.cases.len();
        variants.push(Variant { case, sources: vec![Source::Uniform; operand_count] });
        variants.push(Variant { case, sources: vec![Source::Constant; operand_count] });
        if operand_count > 1 {
            // Six steps go through every order of the three sources.
            let turn = 1 + step / 3 % 2;
            let sources = (0..operand_count).map(|operand| SOURCES[(step + operand * turn) % 3]);
            variants.push(Variant { case, sources: sources.collect() });
        }
    }
    variants
}
