//! Tests that need an adapter or the third-party assets, and one test for each built-in case.

mod appended_lists;
mod bezier;
mod crowd_chain;
mod cull;
mod displacement;
mod draw;
mod frames;
mod generated;
mod hair;
mod harness;
mod hiz;
mod images;
mod inconclusive;
mod known_failures;
mod lod;
mod navigation;
mod own_shaders;
mod pack;
mod raster;
mod raster_clipping;
mod raster_conventions;
#[expect(dead_code, reason = "the property tests use the rest")]
#[path = "../properties/raster_scenes.rs"]
mod raster_scenes;
mod reference_device;
mod render;
mod runner;
mod skin;
mod suite;
mod tessellate;
mod user_shaders;
mod varied;
#[expect(dead_code, reason = "the command-line tests use the rest")]
#[path = "../cli/workspace.rs"]
mod workspace;

use libtest_mimic::Arguments;
use refrast::Stage;

const MODULES: &[(&str, &[harness::Test])] = &[
    ("bezier", bezier::TESTS),
    ("raster", raster::TESTS),
    ("raster_conventions", raster_conventions::TESTS),
    ("known_failures", known_failures::TESTS),
    ("raster_clipping", raster_clipping::TESTS),
    ("render", render::TESTS),
    ("tessellate", tessellate::TESTS),
    ("user_shaders", user_shaders::TESTS),
    ("own_shaders", own_shaders::TESTS),
    ("skin", skin::TESTS),
    ("pack", pack::TESTS),
    ("hiz", hiz::TESTS),
    ("cull", cull::TESTS),
    ("appended_lists", appended_lists::TESTS),
    ("crowd_chain", crowd_chain::TESTS),
    ("images", images::TESTS),
    ("inconclusive", inconclusive::TESTS),
    ("lod", lod::TESTS),
    ("hair", hair::TESTS),
    ("runner", runner::TESTS),
    ("frames", frames::TESTS),
    ("displacement", displacement::TESTS),
    ("draw", draw::TESTS),
    ("navigation", navigation::TESTS),
    ("varied", varied::TESTS),
];

fn main() -> std::process::ExitCode {
    let cases = refrast::golden::suite::built_in();
    let mut trials: Vec<_> = cases.iter().cloned().flat_map(suite::trials).collect();
    trials.extend(cases.into_iter().map(reference_device::trial));
    trials.extend(Stage::all().flat_map(generated::trials));
    trials.extend(Stage::all().map(varied::trial));
    for (module, tests) in MODULES {
        trials.extend(tests.iter().map(|test| test.trial(module)));
    }
    let conclusion = libtest_mimic::run(&Arguments::from_args(), trials);
    harness::close_devices();
    conclusion.exit_code()
}
