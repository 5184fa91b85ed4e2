//! Cube maps: which face is read, and that no seam shows.

use refrast_reference::Random;
use refrast_reference::glam::Vec3;

use super::{Lookup, linear, painted};
use crate::texture::{
    Dimension, Format, Sampler, TextureDescriptor, View, ViewDescriptor, ViewDimension,
};

/// Two cubes with a full chain of levels.
fn cubes(side: u32, value: impl Fn(u32, [u32; 3]) -> f32) -> View {
    let mut descriptor = TextureDescriptor::new(Format::R32Float, Dimension::D2, [side, side, 12]);
    descriptor.levels = side.ilog2() + 1;
    let texture = painted(&descriptor, value);
    let mut view = ViewDescriptor::whole(&texture);
    view.dimension = ViewDimension::CubeArray;
    View::new(&texture, &view).unwrap()
}

#[test]
fn each_texel_lies_where_webgpu_draws_it() {
    let number = |[x, y, layer]: [u32; 3]| (100 * layer + 10 * y + x) as f32;
    let view = cubes(4, |_, at| number(at));
    for index in 0..4 * 4 * 12 {
        let at @ [x, y, layer] = [index % 4, index / 4 % 4, index / 16];
        let [s, t] = [x, y].map(|texel| (texel as f32 + 0.5) / 2.0 - 1.0);
        let directions = [
            [1.0, -t, -s],
            [-1.0, -t, s],
            [s, 1.0, t],
            [s, -1.0, -t],
            [s, -t, 1.0],
            [-s, -t, -1.0],
        ];
        let direction = directions[layer as usize % 6].map(|component| component * 8.0);
        // A cube beyond the last reads the last.
        let lookup = Lookup { layer: layer / 6 * 9, ..Lookup::at(direction) };
        assert_eq!(lookup.red(&view, &Sampler::default()), number(at));
        assert_eq!(lookup.red(&view, &linear()), number(at));
    }
}

#[test]
fn no_seam_shows_at_any_edge_or_corner() {
    const NUDGE: f32 = 1.0 / 65_536.0;
    let noise = |level: u32, [x, y, z]: [u32; 3]| {
        Random::new((level * 4096 + z * 256 + y * 16 + x).into()).unit()
    };
    let view = cubes(5, noise);
    for (level, free_axis, signs) in (0..3 * 3 * 4).map(|case| (case / 12, case / 4 % 3, case % 4))
    {
        // Walk along one of the twelve edges, from corner to corner.
        for step in 0..=40 {
            let mut point = [if signs & 1 == 0 { 1.0 } else { -1.0 }; 3];
            point[(free_axis + 1) % 3] = if signs & 2 == 0 { 1.0 } else { -1.0 };
            point[free_axis] = step as f32 / 20.0 - 1.0;
            let red = |at| {
                Lookup { level: level as f32, layer: 1, ..Lookup::at(at) }.red(&view, &linear())
            };

            // A nudge along each axis reaches each face that meets here. It moves u and v by at most
            // half of itself, and a texel differs from its neighbour by at most 1.
            for axis in 0..3 {
                let mut nudged = point;
                nudged[axis] *= 1.0 + NUDGE;
                let jump = (red(nudged) - red(point)).abs();
                assert!(jump <= 5.0 * NUDGE, "{jump} at {point:?} in level {level}");
            }
        }
    }
}

#[test]
fn a_corner_is_the_mean_of_its_three_texels() {
    let view = cubes(2, |_, [_, _, face]| [3.0, 0.0, 30.0, 0.0, 300.0, 0.0][face as usize % 6]);
    let corner = Lookup::at([1.0; 3]);
    assert_eq!(corner.red(&view, &linear()), 111.0);
    assert_eq!(
        Lookup { gather: Some(0), ..corner }.result(&view, &linear()),
        [300.0, 3.0, 111.0, 30.0]
    );
}

#[test]
fn the_level_follows_the_gradient_within_the_face() {
    let view = cubes(64, |level, _| level as f32);
    let mut random = Random::new(8);
    for _ in 0..500 {
        let direction = random.direction() * random.between(0.1, 10.0);
        let step = random.direction() * direction.length() * random.between(0.05, 0.5);

        // Differentiate the projection onto the face numerically.
        let axis = direction.abs().max_position();
        let on_face = |share: f64| {
            let moved = direction.as_dvec3() + step.as_dvec3() * share;
            moved / moved[axis].abs() * 32.0
        };
        let expected = (on_face(1e-6).distance(on_face(-1e-6)) / 2e-6).log2().clamp(0.0, 6.0);

        let gradients = Some([Vec3::ZERO.to_array(), step.to_array()]);
        let got = Lookup { gradients, ..Lookup::at(direction.to_array()) }.red(&view, &linear());
        // Terms of up to 32 texels may cancel down to 1, which magnifies their few roundings.
        assert!((f64::from(got) - expected).abs() < 2e-5, "{got}, not {expected}");
    }
}
