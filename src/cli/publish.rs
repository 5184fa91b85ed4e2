//! The forms in which `run` and `merge` give their results.

use std::path::PathBuf;

use anyhow::Result;
use refrast::golden::Batch;
use refrast::report::Report;
use refrast::runner::Status;

use super::{Exit, table};

#[derive(clap::Args)]
pub struct PublishArgs {
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Write a page with pictures as DIR/index.html, and its data as DIR/report.json
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl PublishArgs {
    pub fn wants_pictures(&self) -> bool {
        self.report.is_some()
    }

    /// Prints `report`, and then writes its files with the others in `batch`.
    pub fn publish(&self, report: &Report, mut batch: Batch) -> Result<Exit> {
        let Report { passed, failed, skipped, cases, .. } = report;
        if self.json {
            say!("{}", serde_json::to_string_pretty(report)?);
        } else {
            for outcome in cases.iter().filter(|outcome| outcome.failed()) {
                say!("{outcome}\n");
            }
            say!("{}", table::by_stage(cases));
            say!(
                "{passed} passed, {failed} failed, {skipped} skipped{}",
                if report.interrupted { "; interrupted" } else { "" }
            );
        }
        if let Some(folder) = &self.report {
            batch.add(&folder.join("index.html"), report.to_html()?.as_bytes())?;
            batch.add(&folder.join("report.json"), &serde_json::to_vec(report)?)?;
        }
        if let Some(path) = &self.junit {
            batch.add(path, report.to_junit()?.as_bytes())?;
        }
        batch.commit()?.iter().for_each(|path| notice!("wrote {}", path.display()));
        let adapter_failed = cases
            .iter()
            .any(|it| matches!(it.status, Status::Error | Status::Crash | Status::Timeout));
        Ok(match (report.interrupted, adapter_failed) {
            (true, _) => Exit::Interrupted,
            (_, true) => Exit::Adapter,
            _ => Exit::passed_if(*failed == 0),
        })
    }
}
