//! `refrast run`.

mod supervisor;

use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Result, bail};
use refrast::expectations::{Expectations, Kind};
use refrast::golden::{Batch, CaseFile, suite};
use refrast::gpu::Adapter;
use refrast::report::{Pictures, Report, Shard};
use refrast::runner::{Outcome, REFERENCE, Status};
use refrast::{Scene, Subject};
use supervisor::{INTERRUPTED, Supervisor};

use super::console;
use super::device::DeviceArgs;
use super::exit::Exit;
use super::max_open::MaxOpenArgs;
use super::publish::PublishArgs;
use super::worker::Setup;

/// Check the reference against its goldens, and the GPU against the reference
#[derive(clap::Args)]
#[command(after_help = "Example: refrast run raster --adapter all --report report")]
pub struct Args {
    /// A built-in case id or its prefix, a case file, or a folder of them [default: the built-in suite]
    #[arg(value_name = "SELECTOR")]
    selectors: Vec<PathBuf>,
    #[command(flatten)]
    device: DeviceArgs,
    #[command(flatten)]
    publish: PublishArgs,
    #[command(flatten)]
    open: MaxOpenArgs,
    /// Run only part K of N, from 1
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Known failures, flakes and skips
    #[arg(long, value_name = "FILE")]
    expectations: Option<PathBuf>,
    /// Write the expectations under which this run would pass
    #[arg(long, value_name = "FILE")]
    write_baseline: Option<PathBuf>,
    /// The time that one case has on one adapter, judging included
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    timeout: Duration,
    /// How often a failure is run again, to tell a flake
    #[arg(long, value_name = "N", default_value_t = 1)]
    retries: u32,
    /// Stop after the first case that fails
    #[arg(long)]
    fail_fast: bool,
}

fn seconds(text: &str) -> Result<Duration> {
    match Duration::try_from_secs_f64(text.parse()?)? {
        Duration::ZERO => bail!("must be above 0"),
        limit => Ok(limit),
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    // Choose the cases.
    let mut files = match args.device.faulty_stage() {
        Some(stage) if args.selectors.is_empty() => suite::of_stage(stage),
        _ => suite::select(&args.selectors)?,
    };
    let mut batch = Batch::protecting(args.device.shader_files());
    // No report may replace a case file: not one of another shard, nor one that an early stop never opens.
    for file in files.iter().filter(|file| !file.is_built_in()) {
        batch.protect(&file.path());
    }
    let expectations = match &args.expectations {
        Some(path) => Expectations::read(path)?,
        None => Expectations::default(),
    };
    for warning in expectations.warnings(&files) {
        notice!("warning: {warning}");
    }
    files.retain(|file| args.shard.is_none_or(|shard| shard.holds(file.id())));

    // Run them.
    let adapters = args.device.adapters_or_reference_device()?;
    ctrlc::set_handler(|| {
        // The reference cannot be stopped within a case, so a second Ctrl-C does not wait for it.
        if INTERRUPTED.swap(true, Ordering::SeqCst) {
            std::process::exit(Exit::Interrupted as i32);
        }
    })?;
    let mut outcomes = run_cases(args, &files, &adapters, &expectations, &mut batch)?;

    // Report.
    args.device.note_unused_shaders(&outcomes.iter().flat_map(stages_run).collect::<Vec<_>>());
    for outcome in &mut outcomes {
        if !matches!(outcome.status, Status::Pass | Status::Skip) {
            let command = args.device.repeat_command(&outcome.id, &outcome.adapter);
            outcome.repeat = Some(command + &args.open.as_words());
        }
    }
    let mut report = Report::new(outcomes);
    report.shard = args.shard;
    report.interrupted = INTERRUPTED.load(Ordering::SeqCst);
    if let Some(path) = &args.write_baseline {
        batch.add(path, expectations.baseline(&report.cases, &adapters)?.as_bytes())?;
    }
    // Only from here on, since the baseline may replace the expectations that it was made from.
    if let Some(path) = &args.expectations {
        batch.protect(path);
    }
    args.publish.publish(&report, batch)
}

/// Starts a worker for each adapter, in the same order.
fn start_supervisors(args: &Args, adapters: &[Adapter]) -> Result<Vec<Supervisor>> {
    let mut supervisors = Vec::new();
    for (index, adapter) in adapters.iter().map(Adapter::to_string).enumerate() {
        let namesakes =
            adapters[..index].iter().filter(|earlier| earlier.to_string() == adapter).count();
        let setup = Setup {
            adapter,
            namesakes,
            replacements: args.device.replacements(),
            wants_pictures: args.publish.wants_pictures(),
            max_open: args.open.max_open,
        };
        let mut supervisor = Supervisor::new(setup, args.timeout);
        supervisor.start()?;
        supervisors.push(supervisor);
    }
    Ok(supervisors)
}

/// Judges each case against its golden and on each adapter, and protects its inputs in `batch`.
fn run_cases(
    args: &Args,
    files: &[CaseFile],
    adapters: &[Adapter],
    expectations: &Expectations,
    batch: &mut Batch,
) -> Result<Vec<Outcome>> {
    let mut supervisors = start_supervisors(args, adapters)?;
    let bar = console::progress(files.len());
    let mut outcomes = Vec::<Outcome>::new();
    for file in bar.wrap_iter(files.iter()) {
        if INTERRUPTED.load(Ordering::SeqCst)
            || args.fail_fast && outcomes.iter().any(Outcome::failed)
        {
            break;
        }
        bar.set_message(file.id().to_owned());
        let subject = Subject::open(file)?;
        for path in subject.case().sources() {
            batch.protect(path);
        }

        outcomes.push(against_golden(args, &subject)?);
        for (supervisor, adapter) in supervisors.iter_mut().zip(adapters) {
            outcomes.extend(on_adapter(args, &subject, supervisor, adapter, expectations)?);
        }
    }
    bar.finish_and_clear();
    Ok(outcomes)
}

/// The stages whose twins an outcome ran. A scene's checks are named `STAGE.OUTPUT`.
fn stages_run(outcome: &Outcome) -> Vec<&str> {
    match &outcome.verdict {
        _ if outcome.adapter == REFERENCE => Vec::new(),
        Some(verdict) if Scene::named(&outcome.stage).is_ok() => verdict
            .checks
            .iter()
            .filter_map(|check| Some(check.output.split_once('.')?.0))
            .collect(),
        _ => vec![&outcome.stage],
    }
}

fn against_golden(args: &Args, subject: &Subject) -> Result<Outcome> {
    let mut outcome = Outcome::of_reference(subject)?;
    if args.publish.wants_pictures() {
        outcome.pictures = Some(Pictures::of_reference(subject, outcome.failed()));
    }
    Ok(outcome)
}

/// The twin's outcome on one adapter, after expectations and retries. `None` if the run is interrupted.
fn on_adapter(
    args: &Args,
    subject: &Subject,
    supervisor: &mut Supervisor,
    adapter: &Adapter,
    expectations: &Expectations,
) -> Result<Option<Outcome>> {
    let expected = expectations.of(subject.file().id(), adapter);
    if let Some(skip) = expected
        && skip.status == Kind::Skip
    {
        return Ok(Some(Outcome::skipped(subject, &adapter.to_string(), &skip.reason)));
    }

    let Some(mut outcome) = supervisor.judge(subject)? else { return Ok(None) };
    if let Some(expectation) = expected {
        expectation.apply(&mut outcome);
    }
    // A pass has a reason only where a built-in expectation said that the case would fail.
    if outcome.status == Status::Pass
        && let Some(reason) = &outcome.reason
        && args.device.replacements().is_empty()
    {
        notice!("note: {} ({adapter}): {reason}", outcome.id);
    }

    // A failure that does not repeat is a flake.
    for _ in 0..args.retries {
        if matches!(outcome.status, Status::Fail | Status::Error | Status::Crash)
            && supervisor.judge(subject)?.is_some_and(|retry| retry.status == Status::Pass)
        {
            outcome.reason =
                Some(format!("it passed when it was run again, after: {}", outcome.summary()));
            outcome.status = Status::Flake;
        }
    }
    Ok(Some(outcome))
}
