//! The correct GPUs that the rule must pass.

use std::sync::{LazyLock, Mutex, PoisonError};

use refrast::device::Builder;
use refrast::gpu::{self, Adapter, Gpu};

static DRIVERS: LazyLock<Vec<Adapter>> = LazyLock::new(gpu::adapters);

/// A device, and what to call it.
pub struct Device {
    pub name: String,
    pub gpu: Gpu,
}

/// Whether the system has no adapter, and none is required.
pub fn lacks_drivers() -> bool {
    let is_required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    !is_required && DRIVERS.is_empty()
}

/// Runs `test` on the system's adapters. One test at a time has them open.
pub fn with_drivers(test: impl FnOnce(&[Device])) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    assert!(!DRIVERS.is_empty(), "there is no adapter; `tools/with-gpu` installs one");
    let open =
        |adapter: &Adapter| Device { name: adapter.to_string(), gpu: adapter.open().unwrap() };
    test(&DRIVERS.iter().map(open).collect::<Vec<_>>());
}

pub fn varied() -> Vec<Device> {
    let count = if crate::is_full() { 20 } else { 5 };
    let device =
        |seed| Device { name: format!("seed {seed}"), gpu: open(Builder::new().vary(seed)) };
    (1..=count).map(device).collect()
}

/// The plain reference device, which soon gives up on a loop that may be endless.
pub fn impatient() -> Gpu {
    open(Builder::new().loop_budget(1 << 19))
}

fn open(builder: Builder) -> Gpu {
    gpu::adapters_of(&builder.build_wgpu31().unwrap())[0].open().unwrap()
}
