//! `bezier` on each adapter, and on other people's data.

use std::path::Path;

use refrast::compare::Verdict;
use refrast::compare::bezier::{Demands, judge};
use refrast::golden::Model;
use refrast::golden::generate::bezier::vase;
use refrast::gpu::bezier::SHADER;
use refrast::gpu::{self, Gpu};
use refrast::reference::bezier::{self, Patch, Samples};
use refrast::reference::glam::{Vec2, Vec3, vec2};

use crate::harness::{Test, plant_bug};

pub const TESTS: &[Test] = &[
    Test::Assets("teapot_on_reference", teapot_on_reference),
    Test::GpuAndAssets("teapot_on_gpu", teapot_on_gpu),
    Test::Gpu("normals_hold_next_to_a_pole", normals_hold_next_to_a_pole),
    Test::Gpu("extreme_patches_match_the_reference", extreme_patches_match_the_reference),
    Test::Gpu("split_work_arrives_in_order", split_work_arrives_in_order),
    Test::Gpu("planted_bugs_are_caught", planted_bugs_are_caught),
];

fn pairs(steps: &[f32]) -> Vec<Vec2> {
    steps.iter().flat_map(|&v| steps.iter().map(move |&u| vec2(u, v))).collect()
}

/// Parameters with many digits, whose complements are exact.
fn lattice() -> Vec<Vec2> {
    pairs(&[0.0, 1.0 - 0.9, 1.0 - 0.7, 0.5, 0.7, 0.9, 1.0])
}

fn verdict(gpu: &Gpu, control: &[Patch], uv: &[Vec2]) -> Verdict {
    judge(control, uv, Demands::ALL, &gpu::bezier::evaluate(gpu, control, uv).unwrap()).unwrap()
}

fn check_teapot(assets: &Path, evaluate: impl Fn(&[Patch], &[Vec2]) -> Samples) {
    let Model::Patches(control) = Model::read(&assets.join("patches/teapot.bpt")).unwrap() else {
        panic!("a .bpt file holds patches");
    };
    let uv = lattice();
    let samples = evaluate(&control, &uv);
    let verdict = judge(&control, &uv, Demands::ALL, &samples).unwrap();
    verdict.assert_passed();
    assert!(verdict.checks.iter().all(|check| check.may == 0), "{verdict}");
    // The lid and the base are level where they cross the axis.
    let on_axis = |(position, _): &(&Vec3, &Vec3)| position.truncate() == Vec2::ZERO;
    let poles: Vec<_> = samples.positions.iter().zip(&samples.normals).filter(on_axis).collect();
    assert_eq!(poles.len(), 8 * 7);
    for (position, normal) in poles {
        let outwards = if position.z > 1.0 { Vec3::Z } else { Vec3::NEG_Z };
        assert!(normal.distance(outwards) < 1e-6, "{normal} at {position}");
    }
}

fn teapot_on_reference(assets: &Path) {
    check_teapot(assets, |control, uv| bezier::evaluate(control, uv).unwrap());
}

fn teapot_on_gpu(gpu: &Gpu, assets: &Path) {
    check_teapot(assets, |control, uv| gpu::bezier::evaluate(gpu, control, uv).unwrap());
}

/// Compares more closely than the rule may, which leaves room for underflow and overflow.
fn assert_same_normals(gpu: &Gpu, control: &[Patch], uv: &[Vec2]) {
    let got = gpu::bezier::evaluate(gpu, control, uv).unwrap().normals;
    let expected = bezier::evaluate(control, uv).unwrap().normals;
    assert_eq!(got.len(), expected.len());
    for (k, (got, expected)) in got.into_iter().zip(expected).enumerate() {
        let same = got.distance(expected) < 1e-5 || (got.is_nan() && expected.is_nan());
        assert!(same, "patch {} at {}: {got}, not {expected}", k / uv.len(), uv[k % uv.len()]);
    }
}

fn normals_hold_next_to_a_pole(gpu: &Gpu) {
    let uv = pairs(&[0.0, 1e-44, 1e-37, 1e-30, 1e-20, 1e-10, 1e-5, 0.3, 1.0 - 1e-7]);
    assert_same_normals(gpu, &vase(), &uv);
}

fn extreme_patches_match_the_reference(gpu: &Gpu) {
    let wall = vase()[2].map(|point| point - Vec3::new(0.4, 0.6, -0.4));
    let mut control = vec![wall.map(|point| point * 1e-34), wall.map(|point| point * 3e38 * 2.0)];
    control.push([Vec3::ONE; 16]);
    for poison in [f32::NAN, f32::NEG_INFINITY] {
        control.push(wall);
        control.last_mut().unwrap()[5].y = poison;
    }
    assert_same_normals(gpu, &control, &lattice());
}

fn split_work_arrives_in_order(gpu: &Gpu) {
    let small = gpu.with_binding_limit(1024);
    // A binding holds 85 samples: two patches at 9 points, or a part of one at 98.
    for uv in [pairs(&[0.0, 0.5, 1.0]), lattice().repeat(2)] {
        verdict(&small, &vase()[..5], &uv).assert_passed();
    }
}

fn planted_bugs_are_caught(gpu: &Gpu) {
    const BUGS: [(&str, &str, &str); 3] = [
        (
            "select(parameter > 0.5, backwards_at_middle, parameter == 0.5)",
            "parameter > 0.5",
            "positions",
        ),
        ("normal = limit(net, at);", "normal = vec3(0.0, 1.0, 0.0);", "normals"),
        ("stored(3.0 * dv.value", "stored(dv.value", "tangents_v"),
    ];
    for (right, wrong, output) in BUGS {
        plant_bug(gpu, &SHADER, right, wrong);
        let verdict = verdict(gpu, &vase(), &lattice());
        assert_eq!(verdict.failures().next().map(|check| &*check.output), Some(output), "{wrong}");
    }
}
