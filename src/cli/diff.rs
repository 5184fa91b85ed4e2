//! `refrast diff`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use refrast::compare::diff::{self, Tolerance};
use refrast::golden::{image, npy};
use refrast::reference::Array;

use super::{Exit, extension};

/// Compare two PNG images or .npy arrays: exactly, unless a tolerance is given
#[derive(clap::Args)]
#[command(
    after_help = "Image values run from 0 to 1. A pair passes if it is within any tolerance \
    given.\n\nExample: refrast diff cpu.png gpu.png --abs 0.004"
)]
pub struct Args {
    /// The expected image or array
    a: PathBuf,
    /// The one to judge
    b: PathBuf,
    /// Allow this absolute difference
    #[arg(long, value_name = "X", value_parser = limit)]
    abs: Option<f64>,
    /// Allow this fraction of the larger magnitude
    #[arg(long, value_name = "X", value_parser = limit)]
    rel: Option<f64>,
    /// Allow this many units in the last place
    #[arg(long, value_name = "N")]
    ulp: Option<u64>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

fn limit(text: &str) -> Result<f64, &'static str> {
    let limit = text.parse().ok().filter(|limit: &f64| limit.is_finite() && *limit >= 0.0);
    limit.ok_or("must be a finite number, not below 0")
}

pub fn run(args: &Args) -> Result<Exit> {
    let ((a, a_is_image), (b, b_is_image)) = (read(&args.a)?, read(&args.b)?);
    let [abs, rel] = [args.abs, args.rel].map(Option::unwrap_or_default);
    let tolerance = Tolerance::new(abs, rel, args.ulp.unwrap_or_default());
    let pixels = a_is_image || b_is_image;
    let (check, unit) = if pixels {
        (diff::images("pixels", &a, &b, tolerance), "pixels")
    } else {
        (diff::arrays("elements", &a, &b, tolerance), "elements")
    };
    // Where the shapes differ, no element has a partner.
    let count = |array: &Array| array.values().len() as u64 / if pixels { 4 } else { 1 };
    let total = count(&a).max(count(&b));
    let differing = if a.shape() == b.shape() { check.broken } else { total.max(1) };
    if args.json {
        let status = if check.passed() { "pass" } else { "fail" };
        let result = serde_json::json!({
            "status": status, "differing": differing, "total": total, "unit": unit, "worst": check.worst,
        });
        say!("{result:#}");
    } else {
        say!("{check}\n{differing} of {total} {unit} differ");
    }
    Ok(Exit::passed_if(check.passed()))
}

/// The file's values, and whether they are an image's.
fn read(path: &Path) -> Result<(Array, bool)> {
    match extension(path).as_str() {
        "npy" => Ok((npy::read(path)?, false)),
        "png" => Ok((image::read(path)?, true)),
        _ => bail!("{}: diff reads .png and .npy files", path.display()),
    }
}
