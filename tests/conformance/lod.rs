//! `lod` on each adapter.

use refrast::compare::lod::judge;
use refrast::gpu::{self, Gpu};
use refrast::reference::glam::Vec3;
use refrast::reference::lod::Options;

use crate::harness::{Test, plant_bug};

pub const TESTS: &[Test] = &[Test::Gpu("planted_bugs_are_caught", planted_bugs_are_caught)];

fn planted_bugs_are_caught(gpu: &Gpu) {
    let visible: Vec<u32> = (1..258).collect();
    let positions: Vec<_> = (0..258).map(|id| Vec3::X * (id as f32 + 0.5)).collect();
    let options = Options::new(Vec3::ZERO, [20.0, 100.0]);
    for (right, wrong, output) in [
        ("params.distances * params.distances", "params.distances", "middle"),
        ("min(visible_count, params.capacity)", "256u", "far"),
        ("(0u, place)] = visible[place]", "(0u, place)] = place", "near"),
        ("params.index_counts[row]", "params.index_counts[row] / 3u", "draws"),
        ("f32(count)", "f32(params.capacity)", "level"),
    ] {
        plant_bug(gpu, &gpu::lod::SHADER, right, wrong);
        let got = gpu::lod::select(gpu, &positions, &visible, &options).unwrap();
        let verdict = judge(&positions, &visible, &options, &got).unwrap();
        assert_eq!(verdict.failures().next().map(|check| &*check.output), Some(output), "{wrong}");
    }
}
