//! Textures, and draws into them: the same work on the reference device and on Vulkan's software adapters.
//!
//! Without such an adapter the comparisons show as ignored, or fail if `REFRAST_REQUIRE_GPU=1`.

mod adapters;
mod compressed;
mod depth;
mod dimensions;
mod formats;
mod image;
mod levels;
mod readback;
mod reads;
mod states;
mod stores;
mod tolerance;

use libtest_mimic::{Arguments, Trial};

/// A test that compares the device with the software adapters.
fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    let required = std::env::var("REFRAST_REQUIRE_GPU").is_ok_and(|value| value == "1");
    let run = move || {
        assert!(adapters::has_peers(), "there is no adapter; `tools/with-gpu` installs one");
        test();
        Ok(())
    };
    Trial::test(name, run).with_ignored_flag(!required && !adapters::has_peers())
}

fn main() -> std::process::ExitCode {
    let modules = [
        formats::trials,
        compressed::trials,
        stores::trials,
        dimensions::trials,
        levels::trials,
        depth::trials,
        states::trials,
        readback::trials,
    ];
    let trials = modules.into_iter().flat_map(|trials| trials()).collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
