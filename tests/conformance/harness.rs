//! Tests that need an adapter or the third-party assets. Without them they show as ignored.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use libtest_mimic::Trial;
use refrast::gpu::{self, Adapter, Gpu};

/// A named test, and what it needs.
#[derive(Clone, Copy)]
pub enum Test {
    /// Runs once on each adapter.
    Gpu(&'static str, fn(&Gpu)),
    /// Gets the folder that `REFRAST_ASSETS` names.
    Assets(&'static str, fn(&Path)),
    /// Needs both.
    GpuAndAssets(&'static str, fn(&Gpu, &Path)),
}

impl Test {
    pub fn trial(self, module: &str) -> Trial {
        let assets = std::env::var_os("REFRAST_ASSETS").map(PathBuf::from);
        let (no_assets, assets) = (assets.is_none(), assets.unwrap_or_default());
        match self {
            Self::Gpu(name, test) => on_each_adapter(format!("{module}::{name}"), test),
            Self::Assets(name, test) => {
                let run = move || {
                    test(&assets);
                    Ok(())
                };
                Trial::test(format!("{module}::{name}"), run).with_ignored_flag(no_assets)
            }
            Self::GpuAndAssets(name, test) => {
                let trial =
                    on_each_adapter(format!("{module}::{name}"), move |gpu| test(gpu, &assets));
                let ignored = no_assets || trial.has_ignored_flag();
                trial.with_ignored_flag(ignored)
            }
        }
    }
}

static ADAPTERS: LazyLock<Vec<Adapter>> = LazyLock::new(gpu::adapters);

/// One test at a time has each device, so that it may replace a shader.
static DEVICES: LazyLock<Vec<Mutex<Gpu>>> = LazyLock::new(|| {
    ADAPTERS.iter().map(|adapter| Mutex::new(adapter.open().expect("the adapter opens"))).collect()
});

/// A test that runs `test` on every adapter.
pub fn on_each_adapter(name: String, test: impl Fn(&Gpu) + Send + 'static) -> Trial {
    let required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    let run = move || {
        assert!(!DEVICES.is_empty(), "there is no adapter; `tools/with-gpu` installs one");
        for device in DEVICES.iter() {
            let gpu = device.lock().unwrap_or_else(PoisonError::into_inner);
            let _context = NameOnFailure(gpu.adapter());
            refrast::Stage::all().for_each(|stage| gpu.restore_shader(&stage.shader));
            test(&gpu);
        }
        Ok(())
    };
    Trial::test(name, run).with_ignored_flag(!required && ADAPTERS.is_empty())
}

struct NameOnFailure<'a>(&'a Adapter);

impl Drop for NameOnFailure<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the adapter was {}", self.0);
        }
    }
}
