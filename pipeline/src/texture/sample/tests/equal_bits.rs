//! The tuned path gives the bits of the definition, for any format, state and input.

use refrast_reference::Random;
use refrast_reference::simd::on_every_machine;

use crate::lanes::{BLOCK, Block, lanes_of};
use crate::texture::sample::{Detail, Lookups, plain, tuned};
use crate::texture::tests::noise;
use crate::texture::{
    Address, BorderColor, Compare, Dimension, FilterMode, Format, Sampler, Swizzle,
    TextureDescriptor, View, ViewDescriptor, ViewDimension,
};

fn random_view(format: Format, random: &mut Random) -> View {
    let [width, height, depth] = [(); 3].map(|()| random.pick(&[1, 2, 3, 7, 8, 12, 16]));
    let (dimension, view_dimension, size) = random.pick(&[
        (Dimension::D1, ViewDimension::D1, [width, 1, 1]),
        (Dimension::D2, ViewDimension::D2, [4 * width, height, 1]),
        (Dimension::D2, ViewDimension::D2Array, [width, height, 3]),
        (Dimension::D2, ViewDimension::Cube, [width, width, 6]),
        (Dimension::D2, ViewDimension::CubeArray, [width, width, 12]),
        (Dimension::D3, ViewDimension::D3, [width, height, depth]),
    ]);
    let mut descriptor = TextureDescriptor::new(format, dimension, size);
    descriptor.levels = 1 + random.pick(&[0, size[0].ilog2(), size[0].ilog2()]);
    let texture = noise(&descriptor, random);

    let mut view = ViewDescriptor::whole(&texture);
    view.dimension = view_dimension;
    view.levels.start = random.below(descriptor.levels.min(2));
    if random.below(4) == 0 {
        let swizzles =
            [Swizzle::Zero, Swizzle::One, Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A];
        view.swizzle = [(); 4].map(|()| random.pick(&swizzles));
    }
    View::new(&texture, &view).unwrap()
}

fn random_sampler(random: &mut Random) -> Sampler {
    let filters = [FilterMode::Nearest, FilterMode::Linear, FilterMode::Linear];
    let addresses = [Address::Clamp, Address::Repeat, Address::Mirror, Address::Border];
    let mut sampler = Sampler::default();
    sampler.address = [(); 3].map(|()| random.pick(&addresses));
    sampler.border = random.pick(&[BorderColor::TransparentBlack, BorderColor::OpaqueWhite]);
    sampler.mag_filter = random.pick(&filters);
    sampler.min_filter = random.pick(&filters);
    sampler.mip_filter = random.pick(&filters);
    sampler.lod_min_clamp = random.pick(&[0.0, 0.0, 0.0, 0.7, -1.0, f32::NAN]);
    sampler.lod_max_clamp = random.pick(&[32.0, 32.0, 32.0, 1.5, 0.0, f32::NAN]);
    sampler.compare = random.pick(&[Compare::Less, Compare::GreaterEqual, Compare::NotEqual]);
    sampler.max_anisotropy = random.pick(&[1, 1, 1, 0, 3, 16, u16::MAX]);
    sampler
}

/// Numbers up to about ±`reach`, with ties, and at times some that no sane shader gives.
fn numbers(random: &mut Random, reach: f32) -> Block<u32> {
    const WILD: [f32; 9] =
        [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX, -1e9, 70_000.3, 1e-42, -1e-42, -0.0];
    let wild_share = random.pick(&[0.0, 0.0, 0.1]);
    let mut numbers = std::array::from_fn(|_| match random.below(4) {
        _ if random.unit() < wild_share => random.pick(&WILD),
        0 => (random.below(17) as f32 / 8.0 - 1.0) * reach,
        _ => random.between(-reach, reach),
    });
    if random.below(5) == 0 {
        numbers = [numbers[0]; BLOCK];
    }
    numbers.map(f32::to_bits)
}

#[test]
fn the_tuned_path_has_the_bits_of_the_definition() {
    on_every_machine(|machine| {
        let mut random = Random::new(9);
        let mut lanes = 0;
        let mut tuned_lanes = 0;
        for &format in Format::ALL.iter().cycle().take(8 * Format::ALL.len()) {
            let view = random_view(format, &mut random);
            for _ in 0..4 {
                let sampler = random_sampler(&mut random);
                let coordinates = [(); 3].map(|()| numbers(&mut random, 2.0));
                let reach = random.pick(&[0.05, 0.25, 2.0]);
                let [along_x, along_y] =
                    [(); 2].map(|()| [(); 3].map(|()| numbers(&mut random, reach)));
                let level = numbers(&mut random, 4.0);
                let reference = numbers(&mut random, 2.0);
                let gradients = Detail::Gradients {
                    along_x: along_x.each_ref(),
                    along_y: along_y.each_ref(),
                    bias: &level,
                };
                let is_integer = view.0.encoding.is_integer();
                let lookups = Lookups {
                    coordinates: coordinates.each_ref(),
                    layer: &std::array::from_fn(|_| random.pick(&[0, 1, 2, u32::MAX])),
                    detail: random.pick(&[Detail::Level(&level), gradients]),
                    reference: (!is_integer && random.below(4) == 0).then_some(&reference),
                    offset: [(); 3].map(|()| random.below(16) as i32 - 8),
                    gather: (is_integer || random.below(6) == 0).then(|| random.below(4) as u8),
                    clamp_to_edge: false,
                };

                let some = random.bits();
                let active = random.pick(&[u64::MAX, some]);
                let mut texels = [[7; BLOCK]; 4];
                let left_over = tuned::sample(&view.0, &sampler, &lookups, active, &mut texels);
                for lane in lanes_of(active) {
                    // The definition must not panic on the lanes that are left to it either.
                    let expected = plain::sample(&view.0, &sampler, &lookups, lane);
                    let got = texels.map(|channel| channel[lane]);
                    let is_left_over = left_over >> lane & 1 == 1;
                    assert!(
                        is_left_over || got == expected,
                        "{got:x?}, not {expected:x?}, in lane {lane} with {machine}: {sampler:?} {view:?}"
                    );
                }
                lanes += active.count_ones();
                tuned_lanes += (active & !left_over).count_ones();
            }
        }
        assert!(2 * tuned_lanes > lanes, "only {tuned_lanes} of {lanes} lanes were compared");
    });
}
