//! Sampling against closed forms, and its rule against the classic mistakes.

use proptest::prelude::*;
use refrast::compare;
use refrast::reference::glam::{Vec2, Vec4, vec2};
use refrast::reference::real::{Real, Vector};
use refrast::reference::sample::{
    self, Address, Detail, Dimension, Filter, FilterMode, Format, LevelOfDetail, Lookup, Query,
    Sampler, SamplerState, TexelSource, Texture,
};
use refrast::reference::{Grid, Random};

fn lookup(uv: Vec2, detail: Detail) -> Lookup {
    Lookup::new(uv, 0, detail, 0.5)
}

fn sampler(filter: Filter, address: Address) -> Sampler {
    let mut sampler = Sampler::default();
    sampler.filter = filter;
    sampler.address = [address; 2];
    sampler
}

fn row(format: Format, values: &[f32]) -> Texture {
    Texture::new(
        format,
        &[Grid::from_fn(values.len() as u32, 1, |x, _| Vec4::splat(values[x as usize]))],
    )
    .unwrap()
}

fn red(texture: &Texture, sampler: Sampler, u: f32, detail: Detail) -> f32 {
    sample::sample(texture, &sampler, &[lookup(vec2(u, 0.5), detail)]).unwrap()[0].x
}

#[test]
fn each_addressing_continues_a_row_in_its_own_way() {
    let texture = row(Format::Float32, &[0.0, 1.0, 2.0]);
    for (address, expected) in [
        (Address::Clamp, [0, 0, 0, 0, 0, 1, 2, 2, 2, 2, 2]),
        (Address::Repeat, [2, 0, 1, 2, 0, 1, 2, 0, 1, 2, 0]),
        (Address::Mirror, [2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0]),
    ] {
        let read = |x: i32| {
            red(
                &texture,
                sampler(Filter::Nearest, address),
                (x as f32 + 0.5) / 3.0,
                Detail::Level(0.0),
            ) as i32
        };
        assert_eq!((-4..7).map(read).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn srgb_is_decoded_before_it_is_filtered_and_depths_after_they_are_compared() {
    let bilinear = sampler(Filter::Bilinear, Address::Clamp);
    let srgb = sample::with_mips(row(Format::Srgb8, &[0.0, 1.0]));
    assert!((red(&srgb, bilinear, 0.5, Detail::Level(0.0)) - 0.5).abs() < 1e-6);
    assert_eq!(srgb.levels[1][0][(0, 0)].x, 188.0 / 255.0);
    assert_eq!(red(&row(Format::Depth16, &[0.4, 0.9]), bilinear, 0.375, Detail::Level(0.0)), 0.25);
}

#[test]
fn the_level_is_the_logarithm_of_the_longer_gradient() {
    let mut texture = sample::with_mips(row(Format::Float32, &[0.0; 16]));
    for (level, layers) in texture.levels.iter_mut().enumerate() {
        layers[0] = layers[0].map(|_| Vec4::splat(level as f32));
    }
    let detail = Detail::Gradients([vec2(1.0 / 16.0, 0.0), vec2(3.0 / 16.0, 4.0)]);
    let [trilinear, bilinear] = [Filter::Trilinear, Filter::Bilinear]
        .map(|filter| red(&texture, sampler(filter, Address::Clamp), 0.3, detail));
    assert!((trilinear - 5f32.log2()).abs() < 1e-6 && bilinear == 2.0);
}

#[test]
fn the_rule_allows_a_256th_of_a_texel_and_no_more() {
    let texture = row(Format::Float32, &[0.0, 1.0]);
    let bilinear = sampler(Filter::Bilinear, Address::Clamp);
    let lookups = [lookup(vec2(0.4, 0.5), Detail::Level(0.0))];
    let passes = |got: f32| {
        compare::sample::judge(&texture, (&bilinear, 8), &lookups, &[Vec4::splat(got)])
            .unwrap()
            .passed()
    };
    assert!(passes(0.3 + 0.0038) && passes(0.3 - 0.0038));
    assert!(!passes(0.3 + 0.0041) && !passes(0.3 - 0.0041) && !passes(f32::NAN));
}

proptest! {
    #[test]
    fn bilinear_filtering_reproduces_a_plane(u in 0.125f32..0.875, v in 0.1f32..0.9) {
        let plane = Grid::from_fn(4, 5, |x, y| Vec4::splat(3.0 * (x as f32 + 0.5) / 4.0 - (y as f32 + 0.5) / 5.0));
        let got = sample::sample(&Texture::new(Format::Float32, &[plane]).unwrap(), &Sampler::default(), &[lookup(vec2(u, v), Detail::Level(0.0))]);
        prop_assert!((got.unwrap()[0].x - (3.0 * u - v)).abs() < 1e-5);
    }

    #[test]
    fn every_level_keeps_the_mean(width in 1u32..24, height in 1u32..24, seed: u64) {
        let mut random = Random::new(seed);
        let texels = Grid::from_fn(width, height, |_, _| Vec4::splat(random.unit()));
        let mean = |grid: &Grid<Vec4>| grid.cells().iter().sum::<Vec4>().x / grid.cells().len() as f32;
        for level in sample::with_mips(Texture::new(Format::Float32, std::slice::from_ref(&texels)).unwrap()).levels {
            prop_assert!((mean(&level[0]) - mean(&texels)).abs() < 1e-5);
        }
    }
}

#[test]
fn a_bright_texel_loosens_no_lookup_that_misses_it() {
    let texture = row(Format::Float16, &[60_000.0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]);
    let lookups = [lookup(vec2(0.5, 0.5), Detail::Level(0.0))];
    let passes = |got| {
        let verdict = compare::sample::judge(
            &texture,
            (&Sampler::default(), 8),
            &lookups,
            &[Vec4::splat(got)],
        );
        verdict.unwrap().passed()
    };
    assert!(passes(0.5005) && !passes(0.51));
}

/// A texture of two levels whose texels are a hash of their place, in any kind of number.
struct Hashed(Dimension);

impl<R: Real> TexelSource<R> for Hashed {
    fn dimension(&self) -> Dimension {
        self.0
    }

    fn level_count(&self) -> u32 {
        2
    }

    fn size(&self, level: u32) -> [u32; 3] {
        [4 >> level, 4 >> level, 6]
    }

    fn texel(&self, level: u32, [x, y, z]: [u32; 3]) -> Vector<R, 4> {
        Vector::of(Random::new((level * 128 + z * 16 + y * 4 + x).into()).color().extend(1.0))
    }
}

#[test]
fn the_whole_sampler_on_bounded_numbers_encloses_its_own_floats_closely() {
    fn read<R: Real>(dimension: Dimension, seed: u64) -> Vector<R, 4> {
        let mut random = Random::new(seed);
        let mut state = SamplerState::from(sampler(Filter::Trilinear, Address::Border));
        state.mag_filter = FilterMode::Nearest;
        state.max_anisotropy = random.pick(&[1, 4]);
        let [along_x, along_y] = [0.2, 0.6].map(|length| Vector::of(random.direction() * length));
        let detail = LevelOfDetail::Gradients { along_x, along_y, bias: 0.25.into() };
        state.sample(&Hashed(dimension), &Query::new(Vector::of(random.direction())), detail)
    }

    for dimension in [Dimension::D1, Dimension::D2, Dimension::D3, Dimension::Cube] {
        for seed in 0..200 {
            let value = read::<f32>(dimension, seed)[0];
            let bounds = read::<compare::Bounded>(dimension, seed)[0];
            assert!(bounds.admits(value.into()), "{dimension:?} {seed}: {value} {bounds:?}");
            assert!(bounds.high() - bounds.low() < 1e-3, "{dimension:?} {seed}: {bounds:?}");
        }
    }
}
