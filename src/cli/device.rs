//! The options that choose where a stage runs.

use anyhow::{Context, Result, bail};
use refrast::device::Variation;
use refrast::faults::Fault;
use refrast::gpu::{self, Adapter, Gpu};
use refrast::runner::{REFERENCE, shell_word};
use refrast::{Stage, golden};

use super::exit::NoAdapter;

pub const HOW_TO_GET_A_DRIVER: &str = "no adapter was found: install your GPU's Vulkan driver, or \
    lavapipe (`mesa-vulkan-drivers` on Debian, Ubuntu and Fedora); `tools/with-gpu` in a checkout does that";

/// The name of the reference device's adapter.
const REFERENCE_DEVICE: &str = "refrast";

#[derive(clap::Args)]
pub struct DeviceArgs {
    /// Part of an adapter's name or back end, in any letter case, `all` of the system's, or
    /// `refrast` for the reference device [default: the system's best]
    #[arg(long, value_name = "TEXT")]
    pub adapter: Option<String>,
    /// Run on the reference device as another correct GPU, which this seed chooses
    #[arg(long, value_name = "SEED")]
    vary: Option<u64>,
    /// Run this WGSL in place of a stage's own; `refrast shader STAGE` prints a start
    #[arg(long = "shader", value_name = "STAGE=FILE", value_parser = Replacement::read)]
    shaders: Vec<Replacement>,
    /// Plant this seeded bug, to see a failure; `refrast faults` names them
    #[arg(long, value_name = "NAME", value_parser = Replacement::of_fault)]
    fault: Option<Replacement>,
}

/// WGSL that runs in place of a stage's own.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Replacement {
    stage: String,
    /// Its file, or its fault.
    origin: String,
    source: String,
}

impl Replacement {
    fn read(argument: &str) -> Result<Self> {
        let Some((stage, path)) = argument.split_once('=') else {
            bail!("must be like hiz=mine.wgsl")
        };
        Ok(Self {
            stage: Stage::named(stage)?.name.into(),
            origin: path.into(),
            source: golden::read_text(path.as_ref())?,
        })
    }

    fn of_fault(name: &str) -> Result<Self> {
        match &Fault::select(name)?[..] {
            [fault] => Ok(Self {
                stage: fault.stage.name.into(),
                origin: name.into(),
                source: fault.source()?,
            }),
            several => bail!(
                "name one of: {}",
                several.iter().map(|fault| &*fault.name).collect::<Vec<_>>().join(" ")
            ),
        }
    }
}

fn reference_device(seed: Option<u64>) -> Result<Adapter, NoAdapter> {
    let adapter = match seed {
        Some(seed) => refrast::varied_adapter(seed),
        None => refrast::reference_adapter(),
    };
    adapter.map_err(|error| NoAdapter(error.to_string()))
}

/// The seed in a varied device's name, which is like `refrast (seed 7)`.
pub fn seed_of(adapter: &str) -> Option<u64> {
    let rest = adapter.strip_prefix(REFERENCE_DEVICE)?.strip_prefix(" (seed ")?;
    rest.split_once(')')?.0.parse().ok()
}

/// The device of `--vary`, which an `--adapter` beside it must name too.
pub fn varied_device(seed: u64, text: Option<&str>) -> Result<Adapter> {
    let device = reference_device(Some(seed))?;
    if let Some(text) = text
        && !(text.to_lowercase().starts_with(REFERENCE_DEVICE) && device.matches(text))
    {
        bail!(
            "`--vary {seed}` runs on the reference device, so it cannot go with `--adapter {text}`"
        );
    }
    Ok(device)
}

fn is_driver_required() -> bool {
    std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1")
}

/// Opens `adapter`, with these shaders.
pub fn open(adapter: &Adapter, replacements: &[Replacement]) -> Result<Gpu> {
    let gpu = adapter.open().with_context(|| adapter.to_string())?;
    for (place, Replacement { stage, origin, source }) in replacements.iter().enumerate() {
        if replacements[..place].iter().any(|earlier| earlier.stage == *stage) {
            bail!("`--shader` is given twice for `{stage}`");
        }
        gpu.replace_shader(&Stage::named(stage)?.shader, source).with_context(|| origin.clone())?;
    }
    Ok(gpu)
}

impl DeviceArgs {
    /// The adapters with `text` in their name or back end, of which there must be one.
    pub fn matching(text: &str) -> Result<Vec<Adapter>, NoAdapter> {
        let (matching, others): (Vec<_>, Vec<_>) =
            gpu::adapters().into_iter().partition(|adapter| adapter.matches(text));
        if !matching.is_empty() {
            return Ok(matching);
        }
        // The reference device is none of the system's adapters: it has to be asked for by name.
        if text.to_lowercase().starts_with(REFERENCE_DEVICE) {
            let device = reference_device(seed_of(text))?;
            if device.matches(text) {
                return Ok(vec![device]);
            }
        }
        if others.is_empty() {
            return Err(NoAdapter(HOW_TO_GET_A_DRIVER.into()));
        }
        let names: String = others.iter().map(|adapter| format!("\n  {adapter}")).collect();
        Err(NoAdapter(format!("no adapter matches `{text}`; there are:{names}")))
    }

    /// The adapters asked for. There are none only if the machine has none and none is required.
    pub fn adapters(&self) -> Result<Vec<Adapter>> {
        if let Some(seed) = self.vary {
            let device = varied_device(seed, self.adapter.as_deref())?;
            notice!("varied by {}", Variation::new(seed));
            return Ok(vec![device]);
        }
        if let Some(text) = &self.adapter {
            return Ok(Self::matching(text)?);
        }
        let required = is_driver_required() || !self.replacements().is_empty();
        let all = if required { Self::matching("all")? } else { gpu::adapters() };
        Ok(all.into_iter().take(1).collect())
    }

    /// The adapters asked for. If the machine has none and none is required, says so and gives the
    /// reference device.
    pub fn adapters_or_reference_device(&self) -> Result<Vec<Adapter>> {
        let is_chosen = self.adapter.is_some() || self.vary.is_some();
        if !is_chosen && !is_driver_required() && gpu::adapters().is_empty() {
            notice!("note: the twins run on the reference device, because {HOW_TO_GET_A_DRIVER}");
            return Ok(vec![reference_device(None)?]);
        }
        self.adapters()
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
        open(adapter, &self.replacements())
    }

    pub fn replacements(&self) -> Vec<Replacement> {
        self.shaders.iter().chain(&self.fault).cloned().collect()
    }

    /// The stage of `--fault`.
    pub fn faulty_stage(&self) -> Option<&str> {
        self.fault.as_ref().map(|fault| &*fault.stage)
    }

    pub fn shader_files(&self) -> impl Iterator<Item = &std::path::Path> {
        self.shaders.iter().map(|shader| shader.origin.as_ref())
    }

    /// Says which of the user's shaders will not be run, lest a pass be taken for theirs.
    pub fn note_unused_shaders(&self, stages: &[&str]) {
        // A scene may run any stage.
        if stages.iter().any(|name| refrast::Scene::named(name).is_ok()) {
            return;
        }
        for Replacement { stage, origin, .. } in self.replacements() {
            if !stages.contains(&stage.as_str()) {
                notice!("note: {origin} was not run: no case is of stage `{stage}`");
            }
        }
    }

    /// The command that runs the case `id` again, on the adapter of this name and with these shaders.
    pub fn repeat_command(&self, id: &str, adapter: &str) -> String {
        let mut command = format!("refrast run {}", shell_word(id));
        if adapter != REFERENCE {
            command += &match seed_of(adapter) {
                Some(seed) => format!(" --vary {seed}"),
                None => format!(" --adapter {}", shell_word(adapter)),
            };
            for Replacement { stage, origin, .. } in &self.shaders {
                command += &format!(" --shader {stage}={}", shell_word(origin));
            }
            if let Some(fault) = &self.fault {
                command += &format!(" --fault {}", fault.origin);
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
    /// Like [`gpu`](Self::gpu), and says which of the user's shaders `subject` will not run.
    pub fn gpu_for(&self, subject: &refrast::Subject) -> Result<Option<Gpu>> {
        let gpu = self.gpu()?;
        self.device.note_unused_shaders(&[&subject.case().stage]);
        Ok(gpu)
    }

    /// The device to run on, or `None` for the reference.
    pub fn gpu(&self) -> Result<Option<Gpu>> {
        if self.on == Side::Cpu {
            if !self.device.replacements().is_empty() {
                bail!("`--shader` needs `--on gpu`");
            }
            if self.device.adapter.is_some() {
                notice!("note: this runs on the CPU; `--adapter` applies with `--on gpu`");
            }
            if self.device.vary.is_some() {
                notice!("note: this runs the reference; `--vary` applies with `--on gpu`");
            }
            return Ok(None);
        }
        let gpu = self.device.open_one()?;
        notice!("on {}", gpu.adapter());
        Ok(Some(gpu))
    }
}
