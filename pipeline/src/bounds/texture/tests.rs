//! The plain sampler must lie within these bounds, and they must be narrow.

use super::*;
use crate::Memory;
use crate::bounds::Assumptions;
use crate::lanes::BLOCK;
use crate::texture::*;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * ((self.word() >> 8) as f32 / 16_777_216.0)
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.word() as usize % options.len()]
    }

    /// A number, and a bound of about this `width` that holds it.
    fn operand(&mut self, reach: f32, width: f32) -> (u32, Bound) {
        let value = self.between(-reach, reach);
        let low = value - self.between(0.0, width);
        let high = value + self.between(0.0, width);
        (value.to_bits(), Bound::between(low.into(), high.into()))
    }
}

const FORMATS: [Format; 10] = [
    Format::Rgba8Unorm,
    Format::Bgra8UnormSrgb,
    Format::Rg8Snorm,
    Format::R16Unorm,
    Format::Rgba16Float,
    Format::Rgba32Float,
    Format::Rgb10a2Unorm,
    Format::Rg11b10Ufloat,
    Format::Rgb9e5Ufloat,
    Format::Depth16Unorm,
];

/// A view of three levels of random texels.
fn view(random: &mut Random, format: Format, dimension: ViewDimension) -> View {
    let (axes, size) = match dimension {
        ViewDimension::D1 => (Dimension::D1, [7, 1, 1]),
        ViewDimension::D2 => (Dimension::D2, [8, 5, 1]),
        ViewDimension::D2Array => (Dimension::D2, [4, 6, 3]),
        ViewDimension::Cube => (Dimension::D2, [4, 4, 6]),
        ViewDimension::CubeArray => (Dimension::D2, [5, 5, 12]),
        ViewDimension::D3 => (Dimension::D3, [4, 3, 5]),
    };
    let descriptor = TextureDescriptor { levels: 3, ..TextureDescriptor::new(format, axes, size) };
    let texture = Texture::new(&descriptor).unwrap();
    for level in 0..3 {
        // Without the top bit of an exponent, most floats are finite.
        let words: Vec<u32> = (0..4096).map(|_| random.word() & 0xbfff_bfff).collect();
        let memory = Memory::with_bytes(bytemuck::cast_slice(&words)).unwrap();
        let size = descriptor.level_size(level);
        let region = Region::new(level, [0; 3], size, Aspect::All);
        texture.copy_from_memory(&region, &memory, &BufferLayout::new(0, 128, size[1])).unwrap();
    }
    View::new(&texture, &ViewDescriptor { dimension, ..ViewDescriptor::whole(&texture) }).unwrap()
}

fn sampler(random: &mut Random) -> Sampler {
    let filters = [FilterMode::Nearest, FilterMode::Linear];
    let addresses = [Address::Clamp, Address::Repeat, Address::Mirror, Address::Border];
    let mut sampler = Sampler::default();
    sampler.address = [(); 3].map(|()| random.pick(&addresses));
    sampler.border = random.pick(&[BorderColor::OpaqueWhite, BorderColor::TransparentBlack]);
    sampler.mag_filter = random.pick(&filters);
    sampler.min_filter = random.pick(&filters);
    sampler.mip_filter = random.pick(&filters);
    sampler.lod_min_clamp = random.pick(&[0.0, 0.0, 0.3]);
    sampler.lod_max_clamp = random.pick(&[32.0, 32.0, 1.4]);
    sampler.compare = random.pick(&[Compare::Less, Compare::GreaterEqual, Compare::NotEqual]);
    sampler.max_anisotropy = random.pick(&[1, 1, 1, 8]);
    sampler
}

/// What the plain machine gives for a random lookup, and the bounds of a range of about this `width`
/// around it.
fn both(random: &mut Random, view: &View, is_depth: bool, width: f32) -> ([u32; 4], [Bound; 4]) {
    let sampler = sampler(random);
    let coordinates = [(); 3].map(|()| random.operand(1.5, width));
    let steps = [(); 2].map(|()| [(); 3].map(|()| random.operand(0.3, width)));
    let level = random.operand(2.5, width);
    let reference = Some(random.operand(1.0, width)).filter(|_| is_depth);
    let layer = random.word() % 4;
    let has_gradients = random.pick(&[false, true]);
    let is_flat = !matches!(view.dimension(), ViewDimension::D1 | ViewDimension::D3);
    let gather = random.pick(&[None, None, None, Some(0), Some(3)]).filter(|_| is_flat);
    let gather = gather.map(|channel| if is_depth { 0 } else { channel });
    let offset = [(); 3].map(|()| random.pick(&[0, 0, -3, 2]));

    let bound = |(_, bound): (u32, Bound)| bound;
    let [along_x, along_y] = steps.map(|step| step.map(bound));
    let lookup = BoundedLookup {
        coordinates: coordinates.map(bound),
        layer: Bound::exact(layer),
        detail: match has_gradients {
            true => BoundedDetail::Gradients { along_x, along_y, bias: level.1 },
            false => BoundedDetail::Level(level.1),
        },
        reference: reference.map(bound),
        offset,
        gather,
        clamp_to_edge: false,
    };

    let block = |(bits, _): (u32, Bound)| [bits; BLOCK];
    let coordinates = coordinates.map(block);
    let steps = steps.map(|step| step.map(block));
    let [along_x, along_y] = steps.each_ref().map(|step| step.each_ref());
    let level = block(level);
    let reference = reference.map(block);
    let lookups = Lookups {
        coordinates: coordinates.each_ref(),
        layer: &[layer; BLOCK],
        detail: match has_gradients {
            true => Detail::Gradients { along_x, along_y, bias: &level },
            false => Detail::Level(&level),
        },
        reference: reference.as_ref(),
        offset,
        gather,
        clamp_to_edge: false,
    };
    let mut texels = [[0; BLOCK]; 4];
    view.sample(&sampler, &lookups, 1, &mut texels);
    let mut plain = texels.map(|lanes| lanes[0]);
    if is_depth && gather.is_none() {
        plain = [plain[0]; 4];
    }
    (plain, sample(view, &sampler, &lookup, &mut Assumptions::default()))
}

#[test]
fn the_plain_sampler_is_within_the_bounds_of_any_range_around_its_lookup() {
    use ViewDimension::*;
    let random = &mut Random(1);
    for dimension in [D1, D2, D2Array, Cube, CubeArray, D3] {
        for format in FORMATS {
            let view = view(random, format, dimension);
            for turn in 0..400 {
                let width = [0.0, 0.0, 0.02, 0.3, 50.0][turn % 5];
                let (plain, bounds) = both(random, &view, format.has_depth(), width);
                assert!(
                    plain.iter().zip(bounds).all(|(&bits, bound)| bound.admits(bits)),
                    "{dimension:?} {format:?} {turn}: {:?} {bounds:?}",
                    plain.map(f32::from_bits)
                );
            }
        }
    }
}

#[test]
fn a_known_lookup_has_a_bound_of_a_few_codes_in_the_median() {
    let random = &mut Random(2);
    for dimension in [ViewDimension::D2, ViewDimension::Cube, ViewDimension::D3] {
        let view = view(random, Format::Rgba8Unorm, dimension);
        let mut widths = Vec::new();
        for _ in 0..500 {
            let [low, high] = both(random, &view, false, 0.0).1[0].floats().unwrap();
            widths.push((high - low) * 255.0);
        }
        widths.sort_by(f32::total_cmp);
        assert!(widths[250] < 10.0, "{dimension:?}: {} codes", widths[250]);
    }
}

#[test]
fn what_the_plain_machine_stores_is_within_bounds_that_refuse_another_value() {
    let random = &mut Random(3);
    let assumed = &mut Assumptions::default();
    let zeros = [0; BLOCK];
    let at =
        TexelAddresses { coordinates: [&zeros; 3], layer: &zeros, level: &zeros, sample: &zeros };
    for format in FORMATS.into_iter().chain([Format::Rgba8Uint, Format::Rg16Sint]) {
        let view = view(random, format, ViewDimension::D2);
        for _ in 0..500 {
            let reach = random.pick(&[1e-5, 0.01, 1.2]);
            let values = [(); 4].map(|()| random.between(-reach, reach).to_bits());
            let mut texels = values.map(|bits| [bits; BLOCK]);
            view.store(&at, 1, texels.each_ref());
            view.load(&at, 1, &mut texels);
            let loaded = texels.map(|lanes| lanes[0]);

            let held = stored(&view, values.map(Bound::exact), assumed);
            for bounds in [held, read(&view, loaded, assumed)] {
                for (bound, bits) in bounds.into_iter().zip(loaded) {
                    assert!(bound.admits(bits), "{format:?} {values:x?}: {bits:#x} {bound:?}");
                }
                let brighter = match format {
                    Format::Rgba8Uint | Format::Rg16Sint => loaded[0].wrapping_add(1),
                    _ => (f32::from_bits(loaded[0]) + 0.04).to_bits(),
                };
                assert!(!bounds[0].admits(brighter), "{format:?} {values:x?}");
            }
        }
    }
}
