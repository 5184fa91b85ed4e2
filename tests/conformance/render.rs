//! Pictures of models: lit, well framed, free of cracks, and the same on both sides.

use std::path::Path;

use refrast::golden::{Model, generate};
use refrast::gpu::Gpu;
use refrast::{Picture, render};

use crate::harness::Test;

pub const TESTS: &[Test] = &[
    Test::Gpu("vase", |gpu| assert_pictures_agree(gpu, &Model::Patches(generate::bezier::vase()))),
    Test::GpuAndAssets("teapot", |gpu, assets| from_file(gpu, &assets.join("patches/teapot.bpt"))),
    Test::GpuAndAssets("spot", |gpu, assets| from_file(gpu, &assets.join("spot/spot.obj"))),
];

const SIZE: [u32; 2] = [320, 240];

fn from_file(gpu: &Gpu, path: &Path) {
    assert_pictures_agree(gpu, &Model::read(path).unwrap());
}

fn assert_pictures_agree(gpu: &Gpu, model: &Model) {
    let mut options = render::Options::default();
    options.size = SIZE;
    let [cpu, twin] = [None, Some(gpu)].map(|gpu| render::model(model, &options, gpu).unwrap());
    assert_framed_and_lit(&cpu);
    assert_framed_and_lit(&twin);

    // Snapping moves a vertex by at most 1/32 pixel, so each sample of the twin sees what the
    // reference sees within that pixel or the next. Half floats and rounding add one code.
    for (x, y) in (0..SIZE[1]).flat_map(|y| (0..SIZE[0]).map(move |x| (x, y))) {
        let around =
            (0..9).filter_map(|k| cpu.get(i64::from(x) + k % 3 - 1, i64::from(y) + k / 3 - 1));
        for channel in 0..3 {
            let codes = around.clone().map(|pixel| i32::from(pixel[channel]));
            let (low, high) = (codes.clone().min().unwrap(), codes.max().unwrap());
            let got = i32::from(twin[(x, y)][channel]);
            // At an extreme the range has one side only; a sample can move as far to the other.
            let step = high - low + 1;
            assert!(
                (low - step..=high + step).contains(&got),
                "({x}, {y}): {got}, not {low} to {high}"
            );
        }
    }
}

fn assert_framed_and_lit(picture: &Picture) {
    let backdrop = picture[(0, 0)];
    let places = (0..SIZE[1]).flat_map(|y| (0..SIZE[0]).map(move |x| [x, y]));
    let covered: Vec<_> = places.filter(|&[x, y]| picture[(x, y)] != backdrop).collect();
    let fill = [0, 1].map(|axis| {
        let along = covered.iter().map(|place| place[axis]);
        let (first, last) = (along.clone().min().unwrap(), along.max().unwrap());
        assert!(first > 0 && last < SIZE[axis] - 1, "the model touches the border");
        (last - first) as f32 / SIZE[axis] as f32
    });
    assert!(fill[0].max(fill[1]) > 0.8, "the model fills {fill:?} of the picture");
    let reds = covered.iter().map(|&[x, y]| picture[(x, y)][0]);
    assert!(reds.clone().max().unwrap() > 200 && reds.min().unwrap() < 100);
}
