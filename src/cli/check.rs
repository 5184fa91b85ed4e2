//! `refrast check`.

use std::path::PathBuf;

use anyhow::Result;

use super::{Exit, open_one};

/// Judge DIR/NAME.npy, computed by anyone, by the stage's rule
#[derive(clap::Args)]
#[command(after_help = "Example: refrast check top-left/case.toml my-outputs")]
pub struct Args {
    /// A built-in case id, or a case file
    case: PathBuf,
    /// The folder that holds the outputs
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Exit> {
    let subject = open_one(&args.case)?;
    let verdict = subject.judge_folder(&args.folder)?;
    let (id, stage) = (subject.file().id(), &subject.case().stage);
    let status = if verdict.passed() { "pass" } else { "fail" };
    if args.json {
        say!(
            "{:#}",
            serde_json::json!({ "id": id, "stage": stage, "status": status, "verdict": verdict })
        );
    } else {
        say!("{verdict}\n{} {id} ({stage})", status.to_uppercase());
    }
    Ok(Exit::passed_if(verdict.passed()))
}
