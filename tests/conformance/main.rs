//! Tests that need an adapter or the third-party assets, and one test for each built-in case.

mod bezier;
mod generated;
mod harness;
mod raster;
mod tessellate;

use libtest_mimic::Arguments;
use refrast::Stage;

const MODULES: &[(&str, &[harness::Test])] =
    &[("bezier", bezier::TESTS), ("raster", raster::TESTS), ("tessellate", tessellate::TESTS)];

fn main() {
    let mut trials: Vec<_> = Stage::all().flat_map(generated::trials).collect();
    for (module, tests) in MODULES {
        trials.extend(tests.iter().map(|test| test.trial(module)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
