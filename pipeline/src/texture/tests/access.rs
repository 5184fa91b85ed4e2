//! Loads and stores of whole blocks, against a model that takes one texel at a time from plain bytes.

use refrast_reference::Random;
use refrast_reference::simd::on_every_machine;

use super::{level_bytes, noise, simple_formats, whole_view};
use crate::lanes::{BLOCK, Block, lanes_of};
use crate::texture::{
    Aspect, Dimension, Format, Swizzle, TexelAddresses, Texture, TextureDescriptor, View,
    ViewDescriptor, ViewDimension,
};

const ZEROS: Block<u32> = [0; BLOCK];

/// For each lane its x, y, z or layer, level and sample.
struct Places([Block<u32>; 5]);

impl Places {
    /// Rows of neighbours, as a workgroup has them, which may leave the view or be scattered.
    fn random(random: &mut Random) -> Self {
        let width = random.pick(&[1, 8, 16, 64]);
        let strays = random.pick(&[0.0, 0.0, 0.05, 1.0]);
        let limits = [8, 4, 3, 2, 1];
        let origin = limits.map(|limit| random.below(limit));
        let mut places = origin.map(|start| [start; BLOCK]);
        for lane in 0..BLOCK {
            places[0][lane] += lane as u32 % width;
            places[1][lane] += lane as u32 / width;
            for operand in &mut places {
                if random.unit() < strays / 2.0 {
                    operand[lane] = random.pick(&[0, 0, 1, 1, 2, 3, 4, 70, 1 << 31, u32::MAX]);
                }
            }
        }
        Self(places)
    }

    fn addresses(&self, is_volume: bool) -> TexelAddresses<'_> {
        let [x, y, z, level, sample] = &self.0;
        let [z, layer] = if is_volume { [z, &ZEROS] } else { [&ZEROS, z] };
        TexelAddresses { coordinates: [x, y, z], layer, level, sample }
    }
}

/// A texture, and a view that leaves out its first level and its first layer where it can.
fn subject(format: Format, shape: usize, random: &mut Random) -> (Texture, ViewDescriptor) {
    let mut descriptor = TextureDescriptor::new(format, Dimension::D2, [139, 13, 4]);
    match shape {
        0 => descriptor.levels = 3,
        1 => descriptor = TextureDescriptor { size: [21, 5, 4], samples: 4, ..descriptor },
        _ => descriptor = TextureDescriptor { dimension: Dimension::D3, levels: 3, ..descriptor },
    }
    let texture = noise(&descriptor, random);
    let mut view = ViewDescriptor::whole(&texture);
    view.levels.start = u32::from(descriptor.levels > 1);
    view.layers.start = u32::from(descriptor.dimension == Dimension::D2);
    (texture, view)
}

/// The level of a lane's texel and its offset in bytes there, unless it is out of bounds.
fn model_place(
    texture: &Texture,
    view: &ViewDescriptor,
    places: &Places,
    lane: usize,
) -> Option<(usize, usize)> {
    let descriptor = texture.descriptor();
    let [x, y, z, level, sample] = places.0.each_ref().map(|operand| operand[lane] as u64);
    let level = level + u64::from(view.levels.start);
    let z = z + u64::from(view.layers.start);
    if level >= view.levels.end.into() {
        return None;
    }
    let [width, height, depth] = descriptor.level_size(level as u32).map(u64::from);
    let samples = u64::from(descriptor.samples);
    if x >= width || y >= height || z >= depth || sample >= samples {
        return None;
    }
    let index = ((z * height + y) * width + x) * samples + sample;
    Some((level as usize, index as usize * descriptor.format.encoding().bytes))
}

fn all_levels(texture: &Texture) -> Vec<Vec<u8>> {
    (0..texture.descriptor().levels).map(|level| level_bytes(texture, level, Aspect::All)).collect()
}

#[test]
fn blocks_load_and_store_what_single_texels_would() {
    on_every_machine(|machine| {
        let mut random = Random::new(3);
        for (format, shape) in
            simple_formats().flat_map(|format| [0, 1, 2].map(|shape| (format, shape)))
        {
            let (texture, descriptor) = subject(format, shape, &mut random);
            let view = View::new(&texture, &descriptor).unwrap();
            let encoding = format.encoding();
            let mut model = all_levels(&texture);

            for _ in 0..12 {
                let places = Places::random(&mut random);
                let at = places.addresses(descriptor.dimension == ViewDimension::D3);
                let some = random.bits();
                let active = random.pick(&[u64::MAX, u64::MAX, u64::MAX >> 7, some]);
                let mut loaded = [[7; BLOCK]; 4];
                view.load(&at, active, &mut loaded);
                for lane in lanes_of(active) {
                    let mut expected = [0; 4];
                    if let Some((level, offset)) = model_place(&texture, &descriptor, &places, lane)
                    {
                        let mut texel = [0; 4];
                        bytemuck::cast_slice_mut(&mut texel)[..encoding.bytes]
                            .copy_from_slice(&model[level][offset..][..encoding.bytes]);
                        expected = encoding.decode_one(texel);
                    }
                    assert_eq!(
                        loaded.map(|channel| channel[lane]),
                        expected,
                        "{format:?} {machine}"
                    );
                }

                let mut value = |_| random.between(-1.5, 1.5).to_bits() >> random.pick(&[0, 0, 25]);
                let values: [Block<u32>; 4] = [(); 4].map(|()| std::array::from_fn(&mut value));
                view.store(&at, active, values.each_ref());
                for lane in lanes_of(active) {
                    if let Some((level, offset)) = model_place(&texture, &descriptor, &places, lane)
                    {
                        let texel = encoding.encode_one(values.map(|channel| channel[lane]));
                        model[level][offset..][..encoding.bytes]
                            .copy_from_slice(&bytemuck::cast_slice(&texel)[..encoding.bytes]);
                    }
                }
            }
            assert!(all_levels(&texture) == model, "{format:?} {shape} {machine}");
        }
    });
}

#[test]
fn threads_that_store_neighbouring_bytes_lose_none() {
    let descriptor = TextureDescriptor::new(Format::R8Uint, Dimension::D2, [256, 1, 1]);
    let view = whole_view(&Texture::new(&descriptor).unwrap());
    let store_and_check = |byte_in_word: u32| {
        let x = std::array::from_fn(|lane| 4 * lane as u32 + byte_in_word);
        let places = Places([x, ZEROS, ZEROS, ZEROS, ZEROS]);
        for round in 0..50_000 {
            let values = [round % 256; BLOCK];
            let mut loaded = [ZEROS; 4];
            view.store(&places.addresses(false), u64::MAX, [&values; 4]);
            view.load(&places.addresses(false), u64::MAX, &mut loaded);
            assert_eq!(loaded[0], values);
        }
    };
    std::thread::scope(|scope| {
        for byte_in_word in 0..4 {
            scope.spawn(move || store_and_check(byte_in_word));
        }
    });
}

#[test]
fn a_view_decodes_in_its_own_format_and_swizzles() {
    let texture =
        Texture::new(&TextureDescriptor::new(Format::Rgba8Unorm, Dimension::D2, [1; 3])).unwrap();
    whole_view(&texture).clear_color([1.0, 0.0, 0.2, 0.2]).unwrap();
    let mut descriptor = ViewDescriptor::whole(&texture);
    descriptor.format = Format::Rgba8UnormSrgb;
    descriptor.swizzle = [Swizzle::A, Swizzle::B, Swizzle::Zero, Swizzle::One];

    let mut loaded = [ZEROS; 4];
    let view = View::new(&texture, &descriptor).unwrap();
    view.load(&Places([ZEROS; 5]).addresses(false), 1, &mut loaded);
    let [alpha, blue, zero, one] = loaded.map(|channel| f32::from_bits(channel[0]));
    assert_eq!([alpha, zero, one], [0.2, 0.0, 1.0]);
    assert!((blue - 0.033_104_77).abs() < 1e-7, "{blue}");
}

#[test]
fn a_view_tells_its_own_size() {
    let mut descriptor = TextureDescriptor::new(Format::R8Unorm, Dimension::D2, [12, 12, 14]);
    descriptor.levels = 4;
    let texture = Texture::new(&descriptor).unwrap();
    let mut cubes = ViewDescriptor::whole(&texture);
    cubes.dimension = ViewDimension::CubeArray;
    cubes.levels = 1..3;
    cubes.layers = 1..13;
    let view = View::new(&texture, &cubes).unwrap();
    assert_eq!(
        [0, 1, 2, u32::MAX].map(|level| view.size(level)),
        [[6, 6, 1], [3, 3, 1], [0; 3], [0; 3]]
    );
    assert_eq!([view.level_count(), view.layer_count(), view.sample_count()], [2, 2, 1]);
}
