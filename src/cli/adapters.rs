//! `refrast adapters`.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use refrast::Stage;
use refrast::device::Variation;
use refrast::gpu::Adapter;
use serde::Serialize;

use super::device::{DeviceArgs, seed_of, varied_device};
use super::exit::Exit;

/// Show each adapter, and what was probed on it
#[derive(clap::Args)]
#[command(after_help = "Example: refrast adapters --json")]
pub struct Args {
    /// Only those with this in their name or back end [default: all]
    #[arg(long, value_name = "TEXT")]
    adapter: Option<String>,
    /// Show the varied reference device that this seed chooses
    #[arg(long, value_name = "SEED")]
    vary: Option<u64>,
    /// Print the adapters as a JSON array
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Description {
    adapter: String,
    name: String,
    backend: String,
    driver: String,
    webgpu_compliant: bool,
    #[serde(flatten)]
    probed: BTreeMap<&'static str, u32>,
    #[serde(flatten)]
    conventions: BTreeMap<&'static str, &'static str>,
    /// What a varied device has chosen.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    variation: BTreeMap<&'static str, String>,
}

pub fn run(args: &Args) -> Result<Exit> {
    let text = args.adapter.as_deref();
    let adapters = match args.vary {
        Some(seed) => vec![varied_device(seed, text)?],
        None => DeviceArgs::matching(text.unwrap_or("all"))?,
    };
    let describe = |adapter: &Adapter| describe(adapter).with_context(|| adapter.to_string());
    let descriptions = adapters.iter().map(describe).collect::<Result<Vec<_>>>()?;
    if args.json {
        say!("{}", serde_json::to_string_pretty(&descriptions)?);
        return Ok(Exit::Passed);
    }
    for Description { adapter, driver, webgpu_compliant, probed, conventions, variation, .. } in
        descriptions
    {
        say!("{adapter}\n  driver: {driver}");
        say!("  WebGPU compliant: {}", if webgpu_compliant { "yes" } else { "no" });
        for (param, value) in probed {
            say!("  {}: {value}", param.replace('_', " "));
        }
        for (param, value) in conventions {
            say!("  {}: {value}", param.replace('_', " "));
        }
        if !variation.is_empty() {
            say!("  chosen by the seed:");
        }
        for (subject, choice) in variation {
            say!("    {subject}: {choice}");
        }
    }
    Ok(Exit::Passed)
}

fn describe(adapter: &Adapter) -> Result<Description> {
    let gpu = adapter.open()?;
    let info = adapter.info();
    let mut probed = BTreeMap::new();
    let mut conventions = BTreeMap::new();
    for stage in Stage::all() {
        probed.extend(stage.probe(&gpu)?);
        conventions.extend(stage.probe_conventions(&gpu)?);
    }
    let choices = seed_of(&info.name).map(|seed| Variation::new(seed).choices());
    Ok(Description {
        adapter: adapter.to_string(),
        name: info.name.clone(),
        backend: info.backend.to_string(),
        driver: adapter.driver(),
        webgpu_compliant: adapter.is_compliant(),
        probed,
        conventions,
        variation: choices.into_iter().flatten().collect(),
    })
}
