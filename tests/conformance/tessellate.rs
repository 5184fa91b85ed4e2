//! `tessellate` on each adapter, and on other people's data.

#[path = "../data/tessellator.rs"]
mod vectors;

use refrast::gpu::Gpu;
use refrast::gpu::tessellate as twin;

use crate::harness::Test;

pub const TESTS: &[Test] = &[Test::Gpu("matches_microsoft", matches_microsoft)];

fn matches_microsoft(gpu: &Gpu) {
    vectors::assert_matches_microsoft(|factors, options| {
        twin::tessellate(gpu, factors, options).unwrap()
    });
}
