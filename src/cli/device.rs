//! The options that choose where a stage runs.

use anyhow::{Context, Result, bail};
use refrast::gpu::{self, Adapter, Gpu};
use refrast::runner::{REFERENCE, shell_word};
use refrast::{Stage, golden};

use super::exit::NoAdapter;

pub const HOW_TO_GET_A_DRIVER: &str = "no adapter was found: install your GPU's Vulkan driver, or \
    lavapipe (`mesa-vulkan-drivers` on Debian, Ubuntu and Fedora); `tools/with-gpu` in a checkout does that";

#[derive(clap::Args)]
pub struct DeviceArgs {
    /// Part of an adapter's name or back end, in any letter case, or `all` [default: the best one]
    #[arg(long, value_name = "TEXT")]
    pub adapter: Option<String>,
    /// Run this WGSL in place of a stage's own; `refrast shader STAGE` prints a start
    #[arg(long = "shader", value_name = "STAGE=FILE", value_parser = UserShader::read)]
    shaders: Vec<UserShader>,
}

#[derive(Clone)]
struct UserShader {
    stage: &'static Stage,
    path: String,
    source: String,
}

impl UserShader {
    fn read(argument: &str) -> Result<Self> {
        let Some((stage, path)) = argument.split_once('=') else {
            bail!("must be like hiz=mine.wgsl")
        };
        let (stage, source) = (Stage::named(stage)?, golden::read_text(path.as_ref())?);
        Ok(Self { stage, path: path.into(), source })
    }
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
        let required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1")
            || !self.shaders.is_empty();
        let all = if required { Self::matching("all")? } else { gpu::adapters() };
        Ok(all.into_iter().take(1).collect())
    }

    /// Opens every adapter asked for.
    pub fn open_all(&self) -> Result<Vec<Gpu>> {
        self.adapters()?.iter().map(|adapter| self.open(adapter)).collect()
    }

    /// Opens the best of the adapters asked for, if there is any.
    pub fn open_any(&self) -> Result<Option<Gpu>> {
        self.adapters()?.first().map(|adapter| self.open(adapter)).transpose()
    }

    /// Opens the best of the adapters asked for.
    pub fn open_one(&self) -> Result<Gpu> {
        self.open(self.adapters()?.first().ok_or(NoAdapter(HOW_TO_GET_A_DRIVER.into()))?)
    }

    fn open(&self, adapter: &Adapter) -> Result<Gpu> {
        let gpu = adapter.open().with_context(|| adapter.to_string())?;
        for (place, UserShader { stage, path, source }) in self.shaders.iter().enumerate() {
            if self.shaders[..place].iter().any(|earlier| earlier.stage.name == stage.name) {
                bail!("`--shader` is given twice for `{}`", stage.name);
            }
            gpu.replace_shader(&stage.shader, source).with_context(|| path.clone())?;
        }
        Ok(gpu)
    }

    /// Says which of the user's shaders will not be run, lest a pass be taken for theirs.
    pub fn note_unused_shaders(&self, stages: &[&str]) {
        for shader in self.shaders.iter().filter(|shader| !stages.contains(&shader.stage.name)) {
            notice!(
                "note: {} was not run: no case is of stage `{}`",
                shader.path,
                shader.stage.name
            );
        }
    }

    /// The command that runs the case `id` again, on the adapter of this name and with these shaders.
    pub fn repeat_command(&self, id: &str, adapter: &str) -> String {
        let mut command = format!("refrast run {}", shell_word(id));
        if adapter != REFERENCE {
            command += &format!(" --adapter {}", shell_word(adapter));
            for UserShader { stage, path, .. } in &self.shaders {
                command += &format!(" --shader {}={}", stage.name, shell_word(path));
            }
        }
        command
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
            if !self.device.shaders.is_empty() {
                bail!("`--shader` needs `--on gpu`");
            }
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
