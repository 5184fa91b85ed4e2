//! Copies, clears and resolves, and the descriptors that are refused.

use refrast_reference::Random;

use super::{contents, level_bytes, noise, simple_formats, whole_view};
use crate::texture::{
    Aspect, BufferLayout, Dimension, Format, Region, Texture, TextureDescriptor, View,
    ViewDescriptor, ViewDimension,
};
use crate::{Error, Memory};

fn flat(format: Format, size: [u32; 3]) -> TextureDescriptor {
    TextureDescriptor::new(format, Dimension::D2, size)
}

/// Each texel of a box of this `size`.
fn texels_of([width, height, depth]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..width * height * depth)
        .map(move |at| [at % width, at / width % height, at / width / height])
}

#[test]
fn a_copy_moves_its_box_and_nothing_else() {
    let mut random = Random::new(4);
    for format in [Format::R8Uint, Format::Rg8Unorm, Format::Depth32Float, Format::Rgba32Float] {
        let bytes = format.encoding().bytes;
        let descriptor = TextureDescriptor { levels: 2, ..flat(format, [11, 9, 3]) };
        let [source, by_buffer, direct] = [(); 3].map(|()| noise(&descriptor, &mut random));
        let mut expected = [&by_buffer, &direct].map(|target| level_bytes(target, 0, Aspect::All));
        let untouched = level_bytes(&direct, 1, Aspect::All);

        let from = Region::new(1, [2, 1, 1], [3, 2, 2], Aspect::All);
        let to = Region::new(0, [7, 5, 0], [3, 2, 2], Aspect::All);
        let layout = BufferLayout::new(5, 64, 3);
        let buffer = Memory::with_bytes(&[9; 400]).unwrap();
        source.copy_to_memory(&from, &buffer, &layout).unwrap();
        by_buffer.copy_from_memory(&to, &buffer, &layout).unwrap();
        source.copy_to_texture(&from, &direct, 0, to.origin).unwrap();

        let level = level_bytes(&source, 1, Aspect::All);
        let mut expected_buffer = vec![9; 400];
        for [x, y, z] in texels_of([3, 2, 2]) {
            let texel = &level[(((z + 1) * 4 + y + 1) * 5 + x + 2) * bytes..][..bytes];
            expected_buffer[5 + (z * 3 + y) * 64 + x * bytes..][..bytes].copy_from_slice(texel);
            for expected in &mut expected {
                expected[((z * 9 + y + 5) * 11 + x + 7) * bytes..][..bytes].copy_from_slice(texel);
            }
        }
        assert_eq!(contents(&buffer), expected_buffer);
        assert_eq!(
            [&by_buffer, &direct].map(|target| level_bytes(target, 0, Aspect::All)),
            expected
        );
        assert_eq!(level_bytes(&direct, 1, Aspect::All), untouched);
    }
}

#[test]
fn a_copy_that_does_not_fit_is_refused_and_moves_nothing() {
    let texture = noise(&flat(Format::R32Uint, [4, 4, 2]), &mut Random::new(5));
    let buffer = Memory::zeroed(127).unwrap();
    let whole = Region::new(0, [0; 3], [4, 4, 2], Aspect::All);
    let row = Region { size: [4, 1, 1], ..whole };
    let tight = BufferLayout::new(0, 16, 4);
    let cases = [
        (whole, tight),
        (whole, BufferLayout::new(0, u32::MAX, u32::MAX)),
        (whole, BufferLayout::new(u64::MAX - 3, 16, 4)),
        (Region { level: 1, ..row }, tight),
        (Region { origin: [1, 0, 0], ..row }, tight),
        (Region { origin: [0, u32::MAX, 0], ..row }, tight),
        (Region { aspect: Aspect::Depth, ..row }, tight),
    ];
    let before = level_bytes(&texture, 0, Aspect::All);
    for (region, layout) in cases {
        assert!(
            texture.copy_to_memory(&region, &buffer, &layout).is_err(),
            "{region:?} {layout:?}"
        );
        assert!(
            texture.copy_from_memory(&region, &buffer, &layout).is_err(),
            "{region:?} {layout:?}"
        );
    }
    assert_eq!(contents(&buffer), [0; 127]);
    assert_eq!(level_bytes(&texture, 0, Aspect::All), before);

    let floats = Texture::new(&flat(Format::R32Float, [4, 4, 2])).unwrap();
    assert!(texture.copy_to_texture(&whole, &floats, 0, [0; 3]).is_err());
}

#[test]
fn depth_and_stencil_are_cleared_and_copied_apart() {
    let descriptor = flat(Format::Depth24PlusStencil8, [3, 1, 2]);
    let [texture, copy] = [(); 2].map(|()| Texture::new(&descriptor).unwrap());
    let mut second_layer = ViewDescriptor::whole(&texture);
    second_layer.layers = 1..2;
    whole_view(&texture).clear_depth(1.0).unwrap();
    View::new(&texture, &second_layer).unwrap().clear_stencil(0x1a5).unwrap();
    assert!(whole_view(&texture).clear_color([0.0; 4]).is_err());

    let whole = Region::new(0, [0; 3], [3, 1, 2], Aspect::All);
    texture.copy_to_texture(&whole, &copy, 0, [0; 3]).unwrap();
    assert_eq!(level_bytes(&copy, 0, Aspect::Depth), [255, 255, 255, 0].repeat(6));
    assert_eq!(level_bytes(&copy, 0, Aspect::Stencil), [0, 0, 0, 0xa5, 0xa5, 0xa5]);
    let buffer = Memory::zeroed(64).unwrap();
    assert!(copy.copy_to_memory(&whole, &buffer, &BufferLayout::new(0, 12, 1)).is_err());
}

#[test]
fn a_clear_reaches_one_slice_of_a_volume() {
    let descriptor = TextureDescriptor::new(Format::Rg16Sint, Dimension::D3, [70, 70, 6]);
    let texture = Texture::new(&TextureDescriptor { levels: 2, ..descriptor }).unwrap();
    let mut slice = ViewDescriptor::whole(&texture);
    slice.dimension = ViewDimension::D2;
    slice.levels = 1..2;
    slice.layers = 1..2;
    View::new(&texture, &slice).unwrap().clear_color([-2.0, 1e9, 0.0, 0.0]).unwrap();

    let slices = [[0; 4], [0xfe, 0xff, 0xff, 0x7f], [0; 4]].map(|texel| texel.repeat(35 * 35));
    assert!(level_bytes(&texture, 1, Aspect::All) == slices.concat());
    assert!(level_bytes(&texture, 0, Aspect::All).iter().all(|&byte| byte == 0));
}

#[test]
fn a_resolve_stores_the_mean_of_linear_values() {
    let mut random = Random::new(6);
    let formats = simple_formats().filter(|format| !format.encoding().is_integer());
    for (format, samples) in formats.flat_map(|format| [(format, 2), (format, 4)]) {
        let encoding = format.encoding();
        let descriptor = flat(format, [13, 7, 1]);
        let source = noise(&TextureDescriptor { samples, ..descriptor }, &mut random);
        let target = Texture::new(&descriptor).unwrap();
        whole_view(&source).resolve(&whole_view(&target)).unwrap();
        assert!(whole_view(&target).resolve(&whole_view(&source)).is_err());

        let values = |texture: &Texture| -> Vec<[f32; 4]> {
            let plane = &texture.planes(Aspect::All).unwrap()[0];
            let value = |index| encoding.decode_one(plane.read_one(index)).map(f32::from_bits);
            (0..texture.levels()[0].count() as u32).map(value).collect()
        };
        for (texel, got) in values(&source).chunks(samples as usize).zip(values(&target)) {
            let mean = [0, 1, 2, 3].map(|channel| match texel {
                [a, b, c, d] => ((a[channel] + b[channel]) + (c[channel] + d[channel])) / 4.0,
                _ => (texel[0][channel] + texel[1][channel]) / 2.0,
            });
            let kept = encoding.decode_one(encoding.encode_one(mean.map(f32::to_bits)));
            assert_eq!(format!("{got:?}"), format!("{:?}", kept.map(f32::from_bits)), "{format:?}");
        }
    }
}

#[test]
fn impossible_textures_and_views_are_refused() {
    let plain = flat(Format::Rgba8Unorm, [8, 4, 7]);
    let impossible = [
        TextureDescriptor { size: [8, 0, 1], ..plain },
        TextureDescriptor { size: [u32::MAX; 3], ..plain },
        TextureDescriptor { levels: 0, ..plain },
        TextureDescriptor { levels: 5, ..plain },
        TextureDescriptor { samples: 0, ..plain },
        TextureDescriptor { samples: 4, levels: 2, ..plain },
        TextureDescriptor { dimension: Dimension::D1, ..plain },
    ];
    for descriptor in impossible {
        assert!(matches!(Texture::new(&descriptor), Err(Error::Resource(_))), "{descriptor:?}");
    }
    let huge = TextureDescriptor { size: [1 << 16; 3], samples: 16, ..plain };
    assert!(matches!(Texture::new(&huge), Err(Error::OutOfMemory { .. })));

    let texture = Texture::new(&plain).unwrap();
    let whole = || ViewDescriptor::whole(&texture);
    let impossible = [
        ViewDescriptor { format: Format::Bgra8Unorm, ..whole() },
        ViewDescriptor { aspect: Aspect::Stencil, ..whole() },
        ViewDescriptor { levels: 0..2, ..whole() },
        ViewDescriptor { levels: 0..0, ..whole() },
        ViewDescriptor { layers: 3..8, ..whole() },
        ViewDescriptor { dimension: ViewDimension::D2, ..whole() },
        ViewDescriptor { dimension: ViewDimension::D3, ..whole() },
        ViewDescriptor { dimension: ViewDimension::Cube, layers: 0..6, ..whole() },
    ];
    for descriptor in impossible {
        assert!(View::new(&texture, &descriptor).is_err(), "{descriptor:?}");
    }
}
