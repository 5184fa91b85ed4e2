//! `refrast fuzz`.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use refrast::fuzz::{self, Findings};
use refrast::golden::{Case, CaseFile};
use refrast::gpu::Gpu;
use refrast::runner::REFERENCE;
use refrast::{Stage, Subject};
use serde::Serialize;

use super::arguments::open_one;
use super::console;
use super::device::{DeviceArgs, HOW_TO_GET_A_DRIVER};
use super::exit::Exit;
use super::export::export;

/// Judge a stage on generated inputs, or a case on variations of its own; shrink a failure, and save it as a case file
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  refrast fuzz hiz --shader hiz=mine.wgsl\n  refrast fuzz blur.toml"
)]
pub struct Args {
    /// A stage, a case file, or a built-in case id
    #[arg(value_name = "STAGE|CASE")]
    stage: String,
    /// Do not vary this input of the case
    #[arg(long, value_name = "INPUT")]
    keep: Vec<String>,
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

/// Where the cases come from.
struct Source {
    stage: &'static Stage,
    /// The case that is varied. Without one, the stage's generator makes them.
    case: Option<Case>,
}

impl Source {
    fn of(args: &Args) -> Result<Self> {
        let path = Path::new(&args.stage);
        let is_case = args.stage.contains(['/', '\\', '.']) || path.is_file();
        match Stage::named(&args.stage) {
            Ok(_) if !args.keep.is_empty() => bail!("`--keep` goes with a case, not with a stage"),
            Ok(stage) => Ok(Self { stage, case: None }),
            Err(_) if is_case => {
                let case = open_one(path)?.case().clone();
                Ok(Self { stage: Stage::named(&case.stage)?, case: Some(case) })
            }
            Err(error) => Err(error.into()),
        }
    }

    fn case(&self, args: &Args, index: u32) -> Result<Case> {
        Ok(match &self.case {
            Some(case) => fuzz::variation(case, &args.keep, args.seed, index)?,
            None => fuzz::case(self.stage, args.seed, index)?,
        })
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let source = Source::of(args)?;
    let stage = source.stage;
    if let Some(folder) = &args.export {
        return export_cases(&source, folder, args);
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
        let run = fuzz_on(&source, gpu, args)?;
        if !args.json {
            describe(&run, args)?;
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
fn export_cases(source: &Source, folder: &Path, args: &Args) -> Result<Exit> {
    let stage = source.stage;
    let count = args.cases.get();
    let digits = (count - 1).to_string().len();
    let mut paths = Vec::new();
    for index in console::progress(count as usize).wrap_iter(0..count) {
        let case_folder = folder.join(format!("{}-{index:0digits$}", stage.name));
        let path = case_folder.join("case.toml");
        let subject = Subject::new(&CaseFile::at(&path), source.case(args, index)?)?;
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

fn fuzz_on(source: &Source, gpu: Option<&Gpu>, args: &Args) -> Result<Run> {
    let adapter = gpu.map_or(REFERENCE.into(), |gpu| gpu.adapter().to_string());
    let bar = console::progress(args.cases.get() as usize).with_message(adapter.clone());
    let indices = bar.wrap_iter(0..args.cases.get());
    let findings = match &source.case {
        Some(case) => fuzz::run_variations(case, &args.keep, gpu, args.seed, indices)?,
        None => fuzz::run(source.stage, gpu, args.seed, indices)?,
    };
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
    let mut batch = case.batch();
    case.save(&path, &mut batch)?;
    batch.commit()?;
    Ok(path.display().to_string())
}

fn describe(Run { adapter, findings, file }: &Run, args: &Args) -> Result<()> {
    let name = &args.stage;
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
