//! The rule for any shader, from both sides: it passes correct GPUs, and fails wrong shaders.
//!
//! Run with `--nocapture --test-threads 1` to see the figures. With `REFRAST_ORACLE_FULL=1` there are
//! 2,000 generated programs, 20 varied devices and every mutant, and the twins' WGSL runs on the
//! drivers too. That takes some minutes.

mod devices;
mod known_faults;
mod mutants;
mod ordinary;
mod programs;
mod survey;
mod textures;
mod twins;

use libtest_mimic::{Arguments, Trial};
use survey::Set;

const SETS: [Set; 4] = [ordinary::SET, programs::SET, textures::SET, twins::SET];

/// Whether to run at the size at which the manual's figures are measured.
fn is_full() -> bool {
    std::env::var("REFRAST_ORACLE_FULL").is_ok_and(|value| value == "1")
}

fn trial(name: String, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name, move || {
        test();
        Ok(())
    })
}

fn main() -> std::process::ExitCode {
    let mut trials = vec![trial("mutants::are_caught".into(), mutants::are_caught)];
    for set in SETS {
        let name = |test: &str| format!("{}::{test}", set.name);
        trials.push(trial(name("are_decided"), move || set.check_open_shares()));
        trials.push(trial(name("pass_on_varied_devices"), move || {
            set.check_on(&devices::varied());
        }));
        let on_drivers = trial(name("pass_on_drivers"), move || {
            devices::with_drivers(|drivers| set.check_on(drivers));
        });
        let is_left_out = set.is_slow_to_compile && !is_full();
        trials.push(on_drivers.with_ignored_flag(is_left_out || devices::lacks_drivers()));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
