//! Random WGSL programs, each made from a seed.
//!
//! `REFRAST_SEEDS=1000..2000` runs each test on those seeds in place of its own, and `REFRAST_SEEDS=1234`
//! on that one. A program that fails is shrunk, and printed with its seed.

mod agreement;
mod generate;
mod interpreter;
mod job;
mod known_faults;
mod print;
mod runner;
mod shrink;
mod tree;
mod types;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};

/// The seeds of one trial. Trials run in parallel.
const SEEDS_PER_TRIAL: u64 = 50;

/// A trial ends after this many programs have failed, as shrinking each takes a while.
const MAX_FAILURES: usize = 3;

fn main() -> ExitCode {
    let is_required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    let is_ignored = !is_required && !runner::has_drivers();

    let mut with_drivers = trials("agrees_with_the_drivers", 0..300, agreement::check);
    with_drivers.push(Trial::test("known_faults::on_the_drivers", known_faults::check_drivers));
    let mut all: Vec<_> =
        with_drivers.into_iter().map(|trial| trial.with_ignored_flag(is_ignored)).collect();
    all.push(Trial::test("known_faults::on_the_device", known_faults::check_device));
    all.extend(trials("same_on_every_machine", 0..100, interpreter::check_determinism));
    all.extend(trials("survives_wild_programs", 0..500, interpreter::check_survival));
    libtest_mimic::run(&Arguments::from_args(), all).exit_code()
}

/// Trials that run `check` on the seeds that the environment asks for, or else on `own_seeds`.
fn trials(
    name: &str,
    own_seeds: Range<u64>,
    check: fn(Range<u64>) -> Result<(), Failed>,
) -> Vec<Trial> {
    let seeds = match std::env::var("REFRAST_SEEDS") {
        Ok(text) => {
            parse_seeds(&text).expect("REFRAST_SEEDS is a number, or a range such as 0..1000")
        }
        Err(_) => own_seeds,
    };
    let trial = |first: u64| {
        let part = first..seeds.end.min(first.saturating_add(SEEDS_PER_TRIAL));
        Trial::test(format!("{name}::{part:?}"), move || check(part))
    };
    seeds.clone().step_by(SEEDS_PER_TRIAL as usize).map(trial).collect()
}

fn parse_seeds(text: &str) -> Option<Range<u64>> {
    let seeds = match text.split_once("..") {
        Some((start, end)) => start.parse().ok()?..end.parse().ok()?,
        None => {
            let seed: u64 = text.parse().ok()?;
            seed..seed.checked_add(1)?
        }
    };
    (!seeds.is_empty()).then_some(seeds)
}

/// Runs `check` on each seed, and names the seeds on which it fails or panics.
fn check_each(
    seeds: Range<u64>,
    mut check: impl FnMut(u64) -> Result<(), String>,
) -> Result<(), Failed> {
    let failure = |seed| {
        let message = without_panic(|| check(seed)).err()?;
        Some(format!("REFRAST_SEEDS={seed}: {message}"))
    };
    let failures: Vec<_> = seeds.filter_map(failure).take(MAX_FAILURES).collect();
    if failures.is_empty() { Ok(()) } else { Err(failures.join("\n").into()) }
}

/// Runs `work`, and makes an error of a panic, so that its program can be shrunk and printed.
fn without_panic<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        Err(format!("it panicked: {}", text.unwrap_or_default()))
    })
}
