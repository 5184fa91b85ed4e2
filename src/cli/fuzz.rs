//! `refrast fuzz`.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use anyhow::Result;
use refrast::fuzz::{self, Findings};
use refrast::golden::{Batch, Case, CaseFile};
use refrast::gpu::Gpu;
use refrast::runner::REFERENCE;
use refrast::{Stage, Subject};
use serde::Serialize;

use super::console;
use super::device::{DeviceArgs, HOW_TO_GET_A_DRIVER};
use super::exit::Exit;
use super::export::export;

/// Judge a stage on generated inputs; shrink a failure, and save it as a case file
#[derive(clap::Args)]
#[command(after_help = "Example: refrast fuzz hiz --shader hiz=mine.wgsl")]
pub struct Args {
    /// The stage
    stage: String,
    /// How many cases to try
    #[arg(long, value_name = "N", default_value = "500")]
    cases: NonZeroU32,
    /// The same seed gives the same cases
    #[arg(long, value_name = "S", default_value = "0")]
    seed: u64,
    /// The folder for a failing case
    #[arg(short, long, value_name = "DIR", default_value = "fuzz-failures")]
    output: PathBuf,
    /// Judge nothing, and export the cases for another engine as DIR/STAGE-NUMBER/
    #[arg(long, value_name = "DIR", conflicts_with_all = ["output", "shaders", "fault", "adapter", "vary"])]
    export: Option<PathBuf>,
    #[command(flatten)]
    device: DeviceArgs,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

/// What was found on one adapter, or on the reference.
#[derive(Serialize)]
struct Run {
    adapter: String,
    #[serde(flatten)]
    findings: Findings,
    /// Where the failure was saved.
    file: Option<String>,
}

pub fn run(args: &Args) -> Result<Exit> {
    let stage = Stage::named(&args.stage)?;
    if let Some(folder) = &args.export {
        return export_cases(stage, folder, args);
    }
    let gpus = args.device.open_all()?;
    args.device.note_unused_shaders(&[stage.name]);
    let mut sides: Vec<_> = gpus.iter().map(Some).collect();
    if sides.is_empty() {
        notice!("note: only the reference is judged, because {HOW_TO_GET_A_DRIVER}");
        sides.push(None);
    }

    let mut runs = Vec::new();
    for gpu in sides {
        let run = fuzz_on(stage, gpu, args)?;
        if !args.json {
            describe(&run, stage, args)?;
        }
        runs.push(run);
    }

    let failed = runs.iter().filter(|run| run.findings.failure.is_some()).count();
    let passed: u64 = runs.iter().map(|run| u64::from(run.findings.passed)).sum();
    let inconclusive: u64 = runs.iter().map(|run| u64::from(run.findings.inconclusive)).sum();
    if args.json {
        let report = serde_json::json!({
            "stage": stage.name, "seed": args.seed, "passed": passed, "failed": failed,
            "inconclusive": inconclusive, "runs": runs,
        });
        say!("{report:#}");
    }
    Ok(if failed > 0 {
        Exit::Mismatch
    } else if passed > 0 {
        Exit::Passed
    } else if inconclusive > 0 {
        Exit::Inconclusive
    } else {
        Exit::Adapter
    })
}

/// Writes each generated case as `export` would, in a folder of its own.
fn export_cases(stage: &Stage, folder: &Path, args: &Args) -> Result<Exit> {
    let count = args.cases.get();
    let digits = (count - 1).to_string().len();
    let mut paths = Vec::new();
    for index in console::progress(count as usize).wrap_iter(0..count) {
        let case_folder = folder.join(format!("{}-{index:0digits$}", stage.name));
        let path = case_folder.join("case.toml");
        let subject = Subject::new(&CaseFile::at(&path), fuzz::case(stage, args.seed, index)?)?;
        export(&subject, &case_folder)?;
        paths.push(path.display().to_string());
    }
    if args.json {
        say!("{:#}", serde_json::json!({ "stage": stage.name, "seed": args.seed, "cases": paths }));
    } else {
        say!("{}", paths.join("\n"));
    }
    Ok(Exit::Passed)
}

fn fuzz_on(stage: &Stage, gpu: Option<&Gpu>, args: &Args) -> Result<Run> {
    let adapter = gpu.map_or(REFERENCE.into(), |gpu| gpu.adapter().to_string());
    let bar = console::progress(args.cases.get() as usize).with_message(adapter.clone());
    let findings = fuzz::run(stage, gpu, args.seed, bar.wrap_iter(0..args.cases.get()))?;
    let file = findings.failure.as_ref().map(|failure| save(&failure.case, &args.output));
    Ok(Run { adapter, file: file.transpose()?, findings })
}

/// Saves `case` under a name that no earlier failure has.
fn save(case: &Case, folder: &Path) -> Result<String> {
    let mut number = 1;
    let path = loop {
        let path = folder.join(format!("{}-{number}.toml", case.stage));
        if !path.exists() {
            break path;
        }
        number += 1u64;
    };
    let mut batch = Batch::default();
    case.save(&path, &mut batch)?;
    batch.commit()?;
    Ok(path.display().to_string())
}

fn describe(Run { adapter, findings, file }: &Run, stage: &Stage, args: &Args) -> Result<()> {
    let name = stage.name;
    let seed = args.seed;
    if let (Some(failure), Some(file)) = (&findings.failure, file) {
        say!("FAIL {name} ({adapter}): case {} of seed {seed}", failure.index);
        let shapes =
            failure.case.inputs.iter().map(|(name, array)| format!("{name} {:?}", array.shape()));
        say!("  shrunk to {}", shapes.collect::<Vec<_>>().join(", "));
        say!("  {}", failure.verdict.to_string().replace('\n', "\n  "));
        say!("  saved as {file}\n  repeat with: {}", args.device.repeat_command(file, adapter));
    } else {
        say!("{name} ({adapter}): {} cases of seed {seed} passed", findings.passed);
    }
    if findings.inconclusive > 0 {
        say!("  {} inconclusive: no rule broke, but too much was open", findings.inconclusive);
    }
    for (reason, count) in &findings.unsupported {
        say!("  {count} skipped: {reason}");
    }
    for (fault, count) in &findings.driver_faults {
        say!("  {count} met a known fault of this driver, and passed without it: {fault}");
    }
    Ok(())
}
