//! `refrast export`.

use std::path::PathBuf;

use anyhow::Result;

use super::eval::stage_outputs;
use super::{Exit, open_one};

/// Write a self-contained case for another engine: case.toml, inputs as .npy, expected/NAME.npy
#[derive(clap::Args)]
#[command(after_help = "Example: refrast export raster/top-left -o top-left")]
pub struct Args {
    /// A built-in case id, or a case file
    case: PathBuf,
    /// The folder for the case
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<Exit> {
    let subject = open_one(&args.case)?;
    let mut batch = subject.case().batch();
    stage_outputs(&mut batch, &args.output.join("expected"), &subject.reference()?)?;
    let mut staged = Ok(());
    subject.for_each_step(|step, case, outputs| {
        let named = outputs.iter().map(|(name, array)| (format!("{step}.{name}"), array.clone()));
        let mut stage = || -> Result<()> {
            case.export(&args.output.join("steps").join(step), &mut batch)?;
            stage_outputs(&mut batch, &args.output.join("expected"), &named.clone().collect())
        };
        if staged.is_ok() {
            staged = stage();
        }
    })?;
    staged?;
    subject.case().export(&args.output, &mut batch)?;
    for path in batch.commit()? {
        say!("{}", path.display());
    }
    Ok(Exit::Passed)
}
