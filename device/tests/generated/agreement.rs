//! The device, lavapipe and SwiftShader give the same words for a program whose results WGSL fixes.
//!
//! There is no vote: any difference fails. All three get their IR from naga, so a fault of its WGSL front
//! end is the same on all of them, and does not show here.

use std::ops::Range;

use libtest_mimic::Failed;

use crate::generate::{self, Mode};
use crate::job::{Job, Outputs, first_difference};
use crate::runner::Runner;
use crate::shrink::{explain_error, listing, shrink};
use crate::tree::Program;

pub fn check(seeds: Range<u64>) -> Result<(), Failed> {
    let [swiftshader, lavapipe] = Runner::drivers();
    let mut runners = [Runner::reference(), swiftshader, lavapipe];
    crate::check_each(seeds, |seed| {
        let outcome = check_program(&runners, generate::program(seed, Mode::Portable));
        if outcome.is_err() {
            runners = runners.each_ref().map(Runner::reopen);
        }
        outcome
    })
}

fn check_program(runners: &[Runner; 3], program: Program) -> Result<(), String> {
    let mut outputs = Vec::new();
    for runner in runners {
        match run(runner, &program) {
            Ok(words) => outputs.push(words),
            Err(_) => return Err(explain_error(program, |cut| run(&runner.reopen(), cut))),
        }
    }
    let Some(other) = (1..runners.len()).find(|&other| outputs[other] != outputs[0]) else {
        return Ok(());
    };

    // One driver is enough to shrink against.
    let small = shrink(program, |candidate| {
        let Ok(ours) = run(&runners[0], candidate) else { return false };
        run(&runners[other], candidate).is_ok_and(|theirs| theirs != ours)
    });
    let outputs =
        runners.iter().map(|runner| run(runner, &small)).collect::<Result<Vec<_>, _>>()?;
    let runs: Vec<_> = runners.iter().map(|runner| runner.name).zip(&outputs).collect();
    let difference = first_difference(&runs).unwrap_or("the difference comes and goes".into());
    Err(format!("{difference}\n{}", listing(&small)))
}

fn run(runner: &Runner, program: &Program) -> Result<Outputs, String> {
    let job = Job::new(program, runner.dialect);
    runner.run(&job).map_err(|error| format!("{} refused it: {error}", runner.name))
}
