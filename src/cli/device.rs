//! The options that choose where a stage runs.

use anyhow::{Context, Result};
use refrast::gpu::{self, Adapter, Gpu};

use super::exit::NoAdapter;

pub const HOW_TO_GET_A_DRIVER: &str = "no adapter was found: install your GPU's Vulkan driver, or \
    lavapipe (`mesa-vulkan-drivers` on Debian, Ubuntu and Fedora); `tools/with-gpu` in a checkout does that";

#[derive(clap::Args)]
pub struct DeviceArgs {
    /// Part of an adapter's name or back end, in any letter case, or `all` [default: the best one]
    #[arg(long, value_name = "TEXT")]
    pub adapter: Option<String>,
}

impl DeviceArgs {
    /// The adapters with `text` in their name or back end, of which there must be one.
    pub fn matching(text: &str) -> Result<Vec<Adapter>, NoAdapter> {
        let (matching, others): (Vec<_>, Vec<_>) =
            gpu::adapters().into_iter().partition(|adapter| adapter.matches(text));
        match (matching.is_empty(), others.is_empty()) {
            (false, _) => Ok(matching),
            (true, true) => Err(NoAdapter(HOW_TO_GET_A_DRIVER.into())),
            (true, false) => {
                let names: String = others.iter().map(|adapter| format!("\n  {adapter}")).collect();
                Err(NoAdapter(format!("no adapter matches `{text}`; there are:{names}")))
            }
        }
    }

    /// The adapters asked for. There are none only if the machine has none and none is required.
    fn adapters(&self) -> Result<Vec<Adapter>, NoAdapter> {
        if let Some(text) = &self.adapter {
            return Self::matching(text);
        }
        let required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
        let all = if required { Self::matching("all")? } else { gpu::adapters() };
        Ok(all.into_iter().take(1).collect())
    }

    /// Opens every adapter asked for.
    pub fn open_all(&self) -> Result<Vec<Gpu>> {
        self.adapters()?.iter().map(|adapter| self.open(adapter)).collect()
    }

    /// Opens the best of the adapters asked for.
    pub fn open_one(&self) -> Result<Gpu> {
        self.open(self.adapters()?.first().ok_or(NoAdapter(HOW_TO_GET_A_DRIVER.into()))?)
    }

    fn open(&self, adapter: &Adapter) -> Result<Gpu> {
        adapter.open().with_context(|| adapter.to_string())
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Side {
    Cpu,
    Gpu,
}

#[derive(clap::Args)]
pub struct SideArgs {
    /// The reference, or its twin
    #[arg(long, value_enum, default_value = "cpu")]
    on: Side,
    #[command(flatten)]
    device: DeviceArgs,
}

impl SideArgs {
    /// The device to run on, or `None` for the reference.
    pub fn gpu(&self) -> Result<Option<Gpu>> {
        if self.on == Side::Cpu {
            if self.device.adapter.is_some() {
                notice!("note: this runs on the CPU; `--adapter` applies with `--on gpu`");
            }
            return Ok(None);
        }
        let gpu = self.device.open_one()?;
        notice!("on {}", gpu.adapter());
        Ok(Some(gpu))
    }
}
