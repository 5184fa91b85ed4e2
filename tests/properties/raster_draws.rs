//! What the tests of `raster`'s strips, viewport and stencil share.

use refrast::compare::raster::judge;
use refrast::reference::Random;
use refrast::reference::glam::{Vec4, vec4};
use refrast::reference::raster::{Frame, Mesh, Settings, render};

/// Clip positions that project to within ±`reach`, at depths from 0 to 1.
pub fn positions(seed: u64, count: usize, reach: f32) -> Vec<Vec4> {
    let mut random = Random::new(seed);
    let position = |_| {
        let x = random.between(-reach, reach);
        let y = random.between(-reach, reach);
        vec4(x, y, random.unit(), 1.0) * random.between(0.5, 2.0)
    };
    (0..count).map(position).collect()
}

/// The outputs of `frame` that break the rule.
pub fn failures(settings: &Settings, mesh: &Mesh, frame: &Frame) -> Vec<String> {
    let verdict = judge(settings, mesh, frame).unwrap();
    verdict.failures().map(|check| check.output.clone()).collect()
}

/// Asserts that the right frame passes, and that one drawn with a `bug` in its state fails in `output`.
#[track_caller]
pub fn assert_caught(settings: &Settings, mesh: &Mesh, output: &str, bug: impl Fn(&mut Settings)) {
    let right = render(settings, mesh).unwrap();
    judge(settings, mesh, &right).unwrap().assert_passed();
    let mut wrong = *settings;
    bug(&mut wrong);
    let frame = render(&wrong, mesh).unwrap();
    assert!(frame != right, "this draw does not show the bug in {wrong:?}");
    let failures = failures(settings, mesh, &frame);
    assert!(failures.iter().any(|failure| failure == output), "only {failures:?} failed");
}

/// The message with which `render` refuses a draw.
pub fn refusal(settings: &Settings, mesh: &Mesh) -> String {
    render(settings, mesh).unwrap_err().to_string()
}
