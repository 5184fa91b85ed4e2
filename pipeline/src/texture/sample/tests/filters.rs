//! Filters, levels, gathers and comparisons.

use refrast_reference::Random;

use super::{Lookup, linear, painted};
use crate::texture::tests::whole_view;
use crate::texture::{
    Address, BorderColor, Compare, Dimension, FilterMode, Format, Sampler, TextureDescriptor, View,
};

const ADDRESSES: [Address; 4] = [Address::Clamp, Address::Repeat, Address::Mirror, Address::Border];

fn floats(dimension: Dimension, size: [u32; 3], levels: u32) -> TextureDescriptor {
    TextureDescriptor { levels, ..TextureDescriptor::new(Format::R32Float, dimension, size) }
}

/// The weight of `texel` along one axis: the sum of a tent or a box over every place that reads it.
fn weight(texel: u32, extent: u32, place: f64, address: Address, filter: FilterMode) -> f64 {
    let extent = i64::from(extent);
    let reads = |at: i64| {
        let [copy, within] = [at.div_euclid(extent), at.rem_euclid(extent)];
        match address {
            Address::Clamp => at.clamp(0, extent - 1),
            Address::Repeat => within,
            Address::Mirror if copy % 2 == 0 => within,
            Address::Mirror => extent - 1 - within,
            _ => at,
        }
    };
    let kernel = |at: i64| match filter {
        FilterMode::Linear => (1.0 - (at as f64 + 0.5 - place).abs()).max(0.0),
        _ => f64::from(place.floor() == at as f64),
    };
    (-40..40).filter(|&at| reads(at) == texel.into()).map(kernel).sum()
}

#[test]
fn a_sample_is_the_weighted_sum_of_all_texels() {
    let value = |level: u32, [x, y, z]: [u32; 3]| {
        Random::new(((level * 16 + z) * 256 + y * 16 + x).into()).unit()
    };
    let mut random = Random::new(7);
    let shapes = [
        (Dimension::D1, [7, 1, 1], 1),
        (Dimension::D2, [7, 4, 3], 2),
        (Dimension::D3, [4, 3, 6], 3),
    ];
    for (dimension, size, axes) in shapes {
        let descriptor = floats(dimension, size, 3);
        let view = whole_view(&painted(&descriptor, value));
        for _ in 0..1500 {
            let mut sampler = Sampler::default();
            let mut filter = || random.pick(&[FilterMode::Nearest, FilterMode::Linear]);
            [sampler.mag_filter, sampler.min_filter, sampler.mip_filter] =
                [filter(), filter(), filter()];
            sampler.address = [(); 3].map(|()| random.pick(&ADDRESSES));
            sampler.border = BorderColor::OpaqueWhite;
            sampler.lod_min_clamp = random.pick(&[0.0, 0.0, 0.25]);
            sampler.lod_max_clamp = random.pick(&[0.75, 32.0]);
            // On this grid a place in texels is exact.
            let lookup = Lookup {
                layer: random.below(4),
                level: random.below(32) as f32 / 8.0 - 1.0,
                offset: [(); 3].map(|()| random.below(16) as i32 - 8).map(|offset| offset / 3),
                ..Lookup::at([(); 3].map(|()| random.below(1024) as f32 / 256.0 - 1.5))
            };

            let detail = lookup.level.clamp(sampler.lod_min_clamp, sampler.lod_max_clamp);
            let filter = if detail > 0.0 { sampler.min_filter } else { sampler.mag_filter };
            let mut expected = 0.0;
            let mut inside = 0.0;
            for level in 0..3 {
                let of_level =
                    weight(level, 3, f64::from(detail) + 0.5, Address::Clamp, sampler.mip_filter);
                let size @ [width, height, depth] = descriptor.level_size(level);
                for index in 0..width * height * depth {
                    let at = [index % width, index / width % height, index / width / height];
                    let of_axis = |axis: usize| {
                        let place =
                            lookup.at[axis] * size[axis] as f32 + lookup.offset[axis] as f32;
                        weight(at[axis], size[axis], place.into(), sampler.address[axis], filter)
                    };
                    if axes == 3 || at[2] == lookup.layer.min(depth - 1) {
                        let weight = of_level * (0..axes).map(of_axis).product::<f64>();
                        expected += weight * f64::from(value(level, at));
                        inside += weight;
                    }
                }
            }
            expected += 1.0 - inside;

            // Four blends in a row each round three times, by at most 2⁻²⁵ on values up to 1.
            let got = lookup.result(&view, &sampler);
            let error = (f64::from(got[0]) - expected).abs();
            assert!(error <= 12.0 * 2f64.powi(-25), "{got:?} {expected} {sampler:?} {lookup:?}");
            assert_eq!(got[1..], [0.0, 0.0, 1.0]);
        }
    }
}

/// A view in which each level holds its own number.
fn numbered_levels(dimension: Dimension, size: [u32; 3]) -> View {
    whole_view(&painted(&floats(dimension, size, 6), |level, _| level as f32))
}

#[test]
fn the_level_is_the_logarithm_of_the_longer_gradient() {
    let level = |view: &View, gradients, level| {
        Lookup { gradients: Some(gradients), level, ..Lookup::default() }.red(view, &linear())
    };
    let image = numbered_levels(Dimension::D2, [32, 16, 5]);
    assert_eq!(level(&image, [[0.125, 0.0, 9.0], [0.0, 0.125, 9.0]], 0.0), 2.0);
    assert_eq!(level(&image, [[0.125, 0.0, 0.0], [0.0, -0.5, 0.0]], 0.5), 3.5);
    assert_eq!(level(&image, [[0.0; 3]; 2], 3.0), 0.0);
    assert_eq!(level(&image, [[8192.0, 0.0, 0.0]; 2], -100.0), 2.0);
    let volume = numbered_levels(Dimension::D3, [32, 16, 8]);
    let diagonal = level(&volume, [[2.0 / 32.0, 3.0 / 16.0, 6.0 / 8.0], [0.0; 3]], 0.0);
    assert!((diagonal - 7f32.log2()).abs() < 1e-6, "{diagonal}");
}

#[test]
fn anisotropy_keeps_a_finer_level_and_blurs_only_along_the_footprint() {
    let mut sampler = linear();
    let long = [[1.0 / 32.0, 0.0, 0.0], [0.0, 0.25, 0.0]];
    let lookup = Lookup { gradients: Some(long), ..Lookup::at([16.5 / 32.0, 16.5 / 32.0, 0.0]) };
    for (most, level) in [(1, 3.0), (2, 2.0), (8, 0.0), (16, 0.0)] {
        sampler.max_anisotropy = most;
        assert_eq!(lookup.red(&numbered_levels(Dimension::D2, [32, 32, 1]), &sampler), level);
    }

    // Eight probes lie 8/9 of a texel apart, so two are 4/9 of a texel from the lit row.
    let lit = |axis: usize| {
        whole_view(&painted(&floats(Dimension::D2, [32, 32, 1], 1), |_, at| {
            f32::from(at[axis] == 16)
        }))
    };
    assert_eq!(lookup.red(&lit(0), &sampler), 1.0);
    assert!((lookup.red(&lit(1), &sampler) - 2.0 * (5.0 / 9.0) / 8.0).abs() < 1e-6);
}

#[test]
fn a_level_without_weight_is_not_read() {
    let value = |level, _| if level == 1 { 3.0 } else { f32::NAN };
    let view = whole_view(&painted(&floats(Dimension::D2, [4, 4, 1], 3), value));
    assert_eq!(Lookup { level: 1.0, ..Lookup::default() }.red(&view, &linear()), 3.0);
}

#[test]
fn a_gather_runs_anticlockwise_from_the_lower_left() {
    let value = |_, [x, y, _]: [u32; 3]| (10 * y + x) as f32;
    let view = whole_view(&painted(&floats(Dimension::D2, [4, 4, 1], 1), value));
    let lookup = Lookup { gather: Some(0), ..Lookup::at([0.5, 0.25, 0.0]) };
    let sampler = Sampler::default();
    assert_eq!(lookup.result(&view, &sampler), [11.0, 12.0, 2.0, 1.0]);
    assert_eq!(
        Lookup { offset: [2, 1, 0], ..lookup }.result(&view, &sampler),
        [23.0, 23.0, 13.0, 13.0]
    );
    assert_eq!(Lookup { gather: Some(3), ..lookup }.result(&view, &sampler), [1.0; 4]);
}

#[test]
fn depths_are_compared_before_they_are_blended() {
    let descriptor = TextureDescriptor::new(Format::Depth32Float, Dimension::D2, [2, 2, 1]);
    let depths = [[0.25, 0.5], [0.75, 0.75]];
    let view = whole_view(&painted(&descriptor, |_, [x, y, _]| depths[y as usize][x as usize]));
    let lookup = Lookup { reference: Some(0.5), ..Lookup::at([0.375, 0.5, 0.0]) };
    let mut sampler = linear();
    // The weights are 3/8 for the nearer depth, 1/8 for the equal one and 1/2 for the farther two.
    for (compare, eighths) in [
        (Compare::Never, 0.0),
        (Compare::Equal, 1.0),
        (Compare::Greater, 3.0),
        (Compare::GreaterEqual, 4.0),
        (Compare::Less, 4.0),
        (Compare::LessEqual, 5.0),
        (Compare::NotEqual, 7.0),
        (Compare::Always, 8.0),
    ] {
        sampler.compare = compare;
        assert_eq!(lookup.red(&view, &sampler), eighths / 8.0, "{compare:?}");
    }
}

#[test]
fn clamping_to_the_edge_overrides_the_address_and_the_level() {
    let value = |level, [x, ..]: [u32; 3]| (10 * level + x) as f32;
    let view = whole_view(&painted(&floats(Dimension::D2, [4, 4, 1], 2), value));
    let mut sampler = linear();
    sampler.address = [Address::Repeat; 3];
    sampler.lod_min_clamp = 1.0;
    let red = |u| Lookup { clamp_to_edge: true, ..Lookup::at([u, 0.0, 0.0]) }.red(&view, &sampler);
    assert_eq!([-3.0, 0.0, 0.5, 1.0].map(red), [0.0, 0.0, 1.5, 3.0]);
}

#[test]
fn a_coordinate_that_is_not_a_number_counts_as_zero() {
    let value = |_, [x, ..]: [u32; 3]| x as f32 + 1.0;
    let view = whole_view(&painted(&floats(Dimension::D2, [4, 4, 1], 1), value));
    let red = |u| Lookup::at([u, 0.5, 0.0]).red(&view, &linear());
    assert_eq!([f32::NAN, f32::NEG_INFINITY, f32::INFINITY, 1e30].map(red), [1.0, 1.0, 4.0, 4.0]);
}
