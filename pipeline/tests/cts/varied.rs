//! A varied device is a correct GPU too: its results lie within the same intervals.

use std::path::Path;

use refrast_pipeline::{Options, Variation};
use refrast_reference::simd::on_every_machine;

use crate::operation::Operation;
use crate::{SHOWN_FAILURES, lists, outside_intervals, shader};

/// The seeds from 1 up to this are run, unless `REFRAST_SEEDS` gives another number.
const SEEDS: u64 = 20;

pub fn varied_devices_stay_within_the_intervals(folder: &Path) {
    let seeds = std::env::var("REFRAST_SEEDS").map_or(SEEDS, |text| text.parse().unwrap());
    let mut failures = Vec::new();
    for list in lists(folder) {
        let operation = Operation::of(&list).unwrap();
        for seed in 1..=seeds {
            let options = Options::varied(Variation::new(seed));
            let results = shader::run_in_lanes_with(&list, &operation, &options);
            let outside = outside_intervals(&list, &operation, &results);
            if let Some(first) = outside.first() {
                failures.push(format!("seed {seed}, first of {}: {first}", outside.len()));
                break;
            }
        }
    }
    let count = failures.len();
    failures.truncate(SHOWN_FAILURES);
    assert!(count == 0, "{count} lists fail:\n{}", failures.join("\n"));
}

pub fn varied_bits_are_the_same_everywhere(folder: &Path) {
    let lists = lists(folder);
    let run_all = || {
        // Every fifth list, each with a seed of its own.
        let run = |(list, seed)| {
            let options = Options::varied(Variation::new(seed));
            shader::run_in_lanes_with(list, &Operation::of(list).unwrap(), &options)
        };
        lists.iter().step_by(5).zip(1..).map(run).collect::<Vec<_>>()
    };
    let expected = run_all();
    on_every_machine(|machine| assert!(run_all() == expected, "the bits differ at {machine}"));
}
