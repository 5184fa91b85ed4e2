//! `refrast run`.

use std::path::PathBuf;

use anyhow::Result;
use refrast::Subject;
use refrast::golden::suite;
use refrast::gpu::Gpu;
use refrast::runner::{Outcome, Status};
use serde::Serialize;

use super::device::{DeviceArgs, HOW_TO_GET_A_DRIVER};
use super::{Exit, console, table};

/// The version of the JSON report's schema.
const REPORT_VERSION: u32 = 1;

/// Check the reference against its goldens, and the GPU against the reference
#[derive(clap::Args)]
#[command(after_help = "Example: refrast run raster --adapter all")]
pub struct Args {
    /// A built-in case id or its prefix, a case file, or a folder of them [default: the built-in suite]
    #[arg(value_name = "SELECTOR")]
    selectors: Vec<PathBuf>,
    #[command(flatten)]
    device: DeviceArgs,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    passed: usize,
    failed: usize,
    skipped: usize,
    cases: &'a [Outcome],
}

pub fn run(args: &Args) -> Result<Exit> {
    let files = suite::select(&args.selectors)?;
    let gpus = args.device.open_all()?;
    if gpus.is_empty() {
        notice!("note: the GPU half is skipped, because {HOW_TO_GET_A_DRIVER}");
    }
    let bar = console::progress(files.len());
    let mut outcomes = Vec::new();
    for file in bar.wrap_iter(files.iter()) {
        bar.set_message(file.id().to_owned());
        outcomes.extend(run_case(&Subject::open(file)?, &gpus)?);
    }
    bar.finish_and_clear();
    args.device.note_unused_shaders(&outcomes.iter().map(|it| &*it.stage).collect::<Vec<_>>());

    let [passed, failed, skipped] = table::tally(&outcomes);
    if args.json {
        let report = Report { version: REPORT_VERSION, passed, failed, skipped, cases: &outcomes };
        say!("{}", serde_json::to_string_pretty(&report)?);
    } else {
        for outcome in outcomes.iter().filter(|outcome| outcome.failed()) {
            let command = args.device.repeat_command(&outcome.id, &outcome.adapter);
            say!("{outcome}\n  repeat with: {command}\n");
        }
        say!("{}", table::by_stage(&outcomes));
        say!("{passed} passed, {failed} failed, {skipped} skipped");
    }
    let adapter_failed = outcomes.iter().any(|outcome| outcome.status == Status::Error);
    Ok(if adapter_failed { Exit::Adapter } else { Exit::passed_if(failed == 0) })
}

fn run_case(subject: &Subject, gpus: &[Gpu]) -> Result<Vec<Outcome>> {
    let mut outcomes = vec![Outcome::of_reference(subject)?];
    for gpu in gpus {
        outcomes.push(Outcome::of_twin(subject, gpu)?);
    }
    if gpus.is_empty() {
        outcomes.push(Outcome::skipped(subject, "none", "there is no adapter"));
    }
    Ok(outcomes)
}
