//! `hiz` on each adapter.

use refrast::compare::hiz::judge;
use refrast::gpu::{self, Gpu};
use refrast::reference::hiz::DepthOrder;
use refrast::reference::{Grid, Random};

use crate::harness::Test;

pub const TESTS: &[Test] = &[
    Test::Gpu("a_depth_over_one_binding_is_split", a_depth_over_one_binding_is_split),
    Test::Gpu("work_past_65535_workgroups_is_done", work_past_65535_workgroups_is_done),
];

fn builds_noise(gpu: &Gpu, width: u32, height: u32) {
    let mut random = Random::new(1);
    let depth = Grid::from_fn(width, height, |_, _| random.unit());
    let pyramid = gpu::hiz::build(gpu, &depth, DepthOrder::Reversed).unwrap();
    judge(&depth, DepthOrder::Reversed, &pyramid).unwrap().assert_passed();
}

fn a_depth_over_one_binding_is_split(gpu: &Gpu) {
    builds_noise(&gpu.with_binding_limit(4096), 101, 95);
}

/// Level 1 has 2048×2049 texels, at 64 to a workgroup.
fn work_past_65535_workgroups_is_done(gpu: &Gpu) {
    builds_noise(gpu, 4096, 4098);
}
