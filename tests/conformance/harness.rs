//! Tests that need an adapter or the third-party assets. Without a driver they run on the reference
//! device, and without the assets they show as ignored.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, Mutex, PoisonError};

use libtest_mimic::Trial;
use refrast::gpu::{self, Adapter, Gpu, Shader};

/// A named test, and what it needs.
#[derive(Clone, Copy)]
pub enum Test {
    /// Needs neither an adapter nor the assets.
    Plain(&'static str, fn()),
    /// Runs once on each adapter.
    Gpu(&'static str, fn(&Gpu)),
    /// Gets the folder that `REFRAST_ASSETS` names.
    Assets(&'static str, fn(&Path)),
    /// Needs an adapter and the assets.
    GpuAndAssets(&'static str, fn(&Gpu, &Path)),
    /// Needs an adapter, and the program of the second name.
    Program(&'static str, &'static str, fn()),
}

impl Test {
    pub fn trial(self, module: &str) -> Trial {
        let assets = std::env::var_os("REFRAST_ASSETS").map(PathBuf::from);
        let no_assets = assets.is_none();
        let assets = assets.unwrap_or_default();
        match self {
            Self::Plain(name, test) => Trial::test(format!("{module}::{name}"), move || {
                test();
                Ok(())
            }),
            Self::Program(name, program, test) => {
                let is_missing = Command::new(program).arg("--version").output().is_err();
                Self::Plain(name, test)
                    .trial(module)
                    .with_ignored_flag(is_missing || SYSTEM_ADAPTERS.is_empty())
            }
            Self::Gpu(name, test) => on_each_adapter(format!("{module}::{name}"), test),
            Self::Assets(name, test) => {
                let run = move || {
                    test(&assets);
                    Ok(())
                };
                Trial::test(format!("{module}::{name}"), run).with_ignored_flag(no_assets)
            }
            Self::GpuAndAssets(name, test) => {
                on_each_adapter(format!("{module}::{name}"), move |gpu| test(gpu, &assets))
                    .with_ignored_flag(no_assets)
            }
        }
    }
}

static SYSTEM_ADAPTERS: LazyLock<Vec<Adapter>> = LazyLock::new(gpu::adapters);

/// The system's adapters or, where it has none and none is required, the reference device.
static ADAPTERS: LazyLock<Vec<Adapter>> = LazyLock::new(|| {
    let required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    if SYSTEM_ADAPTERS.is_empty() && !required {
        return vec![refrast::reference_adapter().unwrap()];
    }
    SYSTEM_ADAPTERS.clone()
});

/// Opened on first use. One test at a time has each device, so that it may replace a shader.
static DEVICES: LazyLock<Vec<Mutex<Option<Gpu>>>> =
    LazyLock::new(|| ADAPTERS.iter().map(|_| Mutex::default()).collect());

/// Closes the devices. A driver whose threads are still at work may crash as the process exits.
pub fn close_devices() {
    for device in DEVICES.iter() {
        device.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
}

/// Replaces `right` by `wrong` in a stage's shader, for the rest of this test.
pub fn plant_bug(gpu: &Gpu, shader: &Shader, right: &str, wrong: &str) {
    assert!(shader.source.contains(right), "`{right}` is no longer in the shader");
    gpu.replace_shader(shader, &shader.source.replace(right, wrong)).unwrap();
}

/// Whether this is the best adapter: a long test of the harness, not of a driver, runs only there.
pub fn is_first(gpu: &Gpu) -> bool {
    gpu.adapter().to_string() == ADAPTERS[0].to_string()
}

/// A test that runs `test` on every adapter.
pub fn on_each_adapter(name: String, test: impl Fn(&Gpu) + Send + 'static) -> Trial {
    let run = move || {
        assert!(!DEVICES.is_empty(), "there is no adapter; `tools/with-gpu` installs one");
        for (adapter, device) in ADAPTERS.iter().zip(DEVICES.iter()) {
            let _context = NameOnFailure(adapter);
            let mut device = device.lock().unwrap_or_else(PoisonError::into_inner);
            let gpu = device.get_or_insert_with(|| adapter.open().unwrap());
            for stage in refrast::Stage::all() {
                gpu.restore_shader(&stage.shader);
            }
            test(gpu);
        }
        Ok(())
    };
    Trial::test(name, run)
}

/// Prints the adapter's name if it is dropped by a panic.
struct NameOnFailure<'a>(&'a Adapter);

impl Drop for NameOnFailure<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the adapter was {}", self.0);
        }
    }
}
