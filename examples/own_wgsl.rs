//! Tests a packer and a culler that are written in WGSL, with no GPU, and finds the bug planted in
//! each: `cargo run --example own_wgsl`.

use std::fmt::Debug;
use std::process::ExitCode;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};
use refrast::compare::cull::conservative_with;
use refrast::compare::pack::round_trip;
use refrast::pipeline::{Error, Function};
use refrast::reference::cull::Scene;
use refrast::reference::glam::{Vec2, Vec3};
use refrast::reference::pack::{Bounds, Tolerance, Vertex, Vertices};
use refrast::reference::strategy;

const WGSL: &str = include_str!("own_wgsl.wgsl");

/// The right text and the wrong text of each planted bug.
const PACKER_BUG: [&str; 2] = ["round(uv * 255.0)", "round(uv * 256.0)"];
const CULLER_BUG: [&str; 2] = ["sphere.w * length(plane.xyz)", "sphere.w"];

fn runner() -> TestRunner {
    let rng_seed = RngSeed::Fixed(1);
    TestRunner::new(Config { rng_seed, cases: 64, failure_persistence: None, ..Config::default() })
}

/// No uv moves by more than half a step, and nothing else moves at all.
fn test_packer(wgsl: &str) -> Result<Option<TestError<Vertex>>, Error> {
    let pack = Function::from_wgsl(wgsl, "pack_uv")?;
    let unpack = Function::from_wgsl(wgsl, "unpack_uv")?;
    let bounds = Bounds::new(Vec3::NEG_ONE, Vec3::ONE).unwrap();
    let tolerance = Tolerance::new(Vec3::ZERO, 0.0, 0.0, Vec2::splat(0.5 / 255.0 + 1e-6));
    let outcome = runner().run(&strategy::pack::vertex(bounds), |vertex| {
        let packed: u32 = pack.call(vertex.uv)?;
        let mut unpacked = vertex;
        unpacked.uv = unpack.call(packed)?;
        let verdict = round_trip(&Vertices::from_iter([vertex]), bounds, tolerance, |_| unpacked);
        prop_assert!(verdict.passed(), "\n{verdict}");
        Ok(())
    });
    Ok(outcome.err())
}

/// Every sphere that a pixel sees is kept.
fn test_culler(wgsl: &str) -> Result<Option<TestError<Scene>>, Error> {
    let keeps = Function::from_wgsl(wgsl, "is_in_frustum")?;
    let outcome = runner().run(&strategy::cull::scene(64, 50), |scene| {
        let is_kept = |sphere| keeps.call((scene.view, scene.projection, sphere)).unwrap();
        let verdict = conservative_with(&scene, is_kept)?;
        prop_assert!(verdict.passed(), "\n{verdict}");
        Ok(())
    });
    Ok(outcome.err())
}

/// Whether `test` passes the shader as it is, and fails it with the `bug`.
fn finds<T: Debug>(
    name: &str,
    [right, wrong]: [&str; 2],
    test: fn(&str) -> Result<Option<TestError<T>>, Error>,
) -> Result<bool, Error> {
    match (test(&WGSL.replace(right, wrong))?, test(WGSL)?) {
        (Some(TestError::Fail(verdict, input)), None) => {
            println!("The buggy {name} fails, shrunk to\n{input:?}\n{verdict}");
            println!("The fixed {name} passes.");
            Ok(true)
        }
        (buggy, fixed) => {
            eprintln!("Only the buggy {name} should fail.\nbuggy: {buggy:?}\nfixed: {fixed:?}");
            Ok(false)
        }
    }
}

fn main() -> Result<ExitCode, Error> {
    let packer = finds("packer", PACKER_BUG, test_packer)?;
    let culler = finds("culler", CULLER_BUG, test_culler)?;
    Ok(if packer && culler { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
