//! Random blocks of each compressed format, which reach every mode, as the software adapters load them.

use std::sync::PoisonError;

use libtest_mimic::Trial;
use refrast_device::wgpu31::read_texture;
use refrast_reference::{Array, Random, Values};
use wgpu::TextureFormat::{self, *};
use wgpu::util::DeviceExt;
use wgpu::{AstcBlock, AstcChannel, Features, TextureDimension, TextureUsages};

use crate::adapters::{Gpu, OPENGL, OURS, peers};
use crate::trial;

/// The blocks along a side. The levels after the first end in part of a block.
const SIDE: u32 = 15;
const LEVELS: u32 = 3;
const LAYERS: u32 = 4;

/// No format has a larger block.
type Block = [u8; 16];

#[rustfmt::skip]
const FORMATS: [TextureFormat; 24] = [
    Bc1RgbaUnorm, Bc1RgbaUnormSrgb, Bc2RgbaUnorm, Bc2RgbaUnormSrgb, Bc3RgbaUnorm, Bc3RgbaUnormSrgb,
    Bc4RUnorm, Bc4RSnorm, Bc5RgUnorm, Bc5RgSnorm, Bc6hRgbUfloat, Bc6hRgbFloat,
    Bc7RgbaUnorm, Bc7RgbaUnormSrgb,
    Etc2Rgb8Unorm, Etc2Rgb8UnormSrgb, Etc2Rgb8A1Unorm, Etc2Rgb8A1UnormSrgb,
    Etc2Rgba8Unorm, Etc2Rgba8UnormSrgb, EacR11Unorm, EacR11Snorm, EacRg11Unorm, EacRg11Snorm,
];

#[rustfmt::skip]
const ASTC_BLOCKS: [AstcBlock; 14] = {
    use AstcBlock::*;
    [B4x4, B5x4, B5x5, B6x5, B6x6, B8x5, B8x6, B8x8, B10x5, B10x6, B10x8, B10x10, B12x10, B12x12]
};

pub fn trials() -> Vec<Trial> {
    let astc = |channel| ASTC_BLOCKS.map(|block| Astc { block, channel });
    let formats = [&FORMATS[..], &astc(AstcChannel::Unorm), &astc(AstcChannel::UnormSrgb)].concat();
    let mut trials = Vec::new();
    for format in formats {
        let test = move || loads_agree(format);
        trials.push(trial(format!("compressed::{format:?}"), test));
    }
    for format in [Bc7RgbaUnorm, Astc { block: AstcBlock::B6x5, channel: AstcChannel::Unorm }] {
        let test = move || slices_are_like_layers(format);
        trials.push(trial(format!("compressed::a_volume_of_{format:?}"), test));
    }
    trials
}

/// How far the device may be from a driver, in the values that `read_texture` gives.
fn tolerance(format: TextureFormat, driver: &Gpu) -> f64 {
    let is_swiftshader = driver.name.starts_with("SwiftShader");
    match format.remove_srgb_suffix() {
        // For the older formats, a software decoder rounds three times at 8 bits: as it widens the
        // endpoints, in its weights, and in the result.
        Bc1RgbaUnorm | Bc2RgbaUnorm | Bc3RgbaUnorm => 3.0,
        Bc4RUnorm | Bc5RgUnorm => 3.0 / 255.0,
        Bc4RSnorm | Bc5RgSnorm => 3.0 / 127.0,
        // SwiftShader divides by 2,048 and 1,024, not by one less. It also adds 4 to a signed value,
        // which the specification does only to an unsigned one. Mesa does neither.
        EacR11Unorm | EacRg11Unorm if is_swiftshader => 1.0 / 2047.0,
        EacR11Snorm | EacRg11Snorm if is_swiftshader => 5.0 / 1023.0,
        // Mesa widens 11 bits to 16, which may move them by one step of 16 signed bits.
        EacR11Unorm | EacR11Snorm | EacRg11Unorm | EacRg11Snorm => 1.0 / 32767.0,
        // Both drivers keep 8 bits, and the device a 16-bit float, whose step is 2⁻¹¹ at most.
        Astc { .. } if format == format.remove_srgb_suffix() => 1.0 / 255.0 + 1.0 / 2048.0,
        // SwiftShader rounds, where the specification and Mesa take the highest 8 bits.
        Astc { .. } if is_swiftshader => 1.0,
        // The rest are defined in integers.
        _ => 0.0,
    }
}

fn loads_agree(format: TextureFormat) {
    let blocks = random_blocks(format);
    let numbers = |gpu: &Gpu, usage| -> Vec<f64> {
        let descriptor = wgpu::TextureDescriptor { usage, ..chain(format, TextureDimension::D2) };
        let levels = load(gpu, &descriptor, &blocks);
        let values = levels.iter().map(Array::values);
        values.flat_map(|values| (0..values.len()).map(|offset| values.number(offset))).collect()
    };
    // With this usage, `read_texture` takes the blocks through a copy.
    let ours = numbers(&OURS, TextureUsages::COPY_SRC);

    // lavapipe lacks ETC2 and ASTC, but Mesa decodes them for OpenGL.
    let usage = TextureUsages::TEXTURE_BINDING;
    let mut peers: Vec<&Gpu> = peers(format, usage, Features::empty());
    let opengl;
    if !format.is_bcn() {
        opengl = OPENGL.lock().unwrap_or_else(PoisonError::into_inner);
        assert!(!opengl.is_empty(), "there is no llvmpipe on OpenGL");
        peers.extend(opengl.iter());
    }
    for peer in peers {
        let theirs = numbers(peer, usage);
        let tolerance = tolerance(format, peer);
        let is_near = |(own, other): (&f64, &f64)| (own - other).abs() <= tolerance;
        let wrong = ours.iter().zip(&theirs).enumerate().find(|&(_, pair)| !is_near(pair));
        assert_eq!(wrong, None, "on {}", peer.name);

        // The next texel would not pass for this one.
        assert!(!ours[format.components().into()..].iter().zip(&theirs).all(is_near));
    }
}

/// A volume's first level is stored as an array's is, and its later ones have fewer slices.
fn slices_are_like_layers(format: TextureFormat) {
    let blocks = random_blocks(format);
    let volume = load(&OURS, &chain(format, TextureDimension::D3), &blocks);
    let array = load(&OURS, &chain(format, TextureDimension::D2), &blocks);
    assert!(volume[0] == array[0]);
    assert_eq!(volume[1].shape()[0], LAYERS as usize / 2);
    assert!(array[1].values().bytes().starts_with(volume[1].values().bytes()));
}

/// Enough blocks for a [`chain`].
fn random_blocks(format: TextureFormat) -> Vec<Block> {
    let count = (2 * SIDE * SIDE * LAYERS) as usize;
    let mut random = Random::new(1);
    let mut blocks = |count| -> Vec<Block> {
        (0..count).map(|_| std::array::from_fn(|_| random.bits() as u8)).collect()
    };
    let Astc { block, .. } = format else { return blocks(count) };

    // Most random blocks of ASTC are illegal, and come out magenta. Take a tenth as they come, some
    // of one colour, and for the rest those that the device finds legal.
    let mut chosen = blocks(count / 10);
    for (index, block) in chosen.iter_mut().enumerate().take(40) {
        let header: u128 = if index < 4 { 0xffff_ffff_ffff_fdfc } else { 0xdfc };
        *block = (u128::from_le_bytes(*block) & !0xfff | header).to_le_bytes();
    }
    let candidates = blocks(8192);
    let (width, height) = format.block_dimensions();
    let in_srgb = Astc { block, channel: AstcChannel::UnormSrgb };
    let sheet = load(&OURS, &descriptor(in_srgb, [64 * width, 128 * height, 1]), &candidates);
    let Values::U32(codes) = sheet[0].values() else { panic!("sRGB has codes") };
    let is_legal = |&index: &u32| {
        let corner = (index / 64 * height * 64 + index % 64) * width;
        codes[4 * corner as usize..][..4] != [255, 0, 255, 255]
    };
    let legal: Vec<_> =
        (0..8192).filter(is_legal).map(|index| candidates[index as usize]).collect();
    assert!(legal.len() > 100, "only {} blocks are legal", legal.len());
    chosen.extend(legal.iter().cycle().take(count));
    chosen
}

/// A texture of one level, which can be loaded from.
pub fn descriptor(format: TextureFormat, size: [u32; 3]) -> wgpu::TextureDescriptor<'static> {
    let [width, height, depth_or_array_layers] = size;
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers },
        mip_level_count: 1,
        sample_count: 1,
        dimension: TextureDimension::D2,
        format,
        usage: TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

/// A texture with several layers and levels.
fn chain(format: TextureFormat, dimension: TextureDimension) -> wgpu::TextureDescriptor<'static> {
    let (width, height) = format.block_dimensions();
    let first_level = descriptor(format, [SIDE * width, SIDE * height, LAYERS]);
    wgpu::TextureDescriptor { mip_level_count: LEVELS, dimension, ..first_level }
}

/// The decoded texels of each level.
fn load(gpu: &Gpu, descriptor: &wgpu::TextureDescriptor, blocks: &[Block]) -> Vec<Array> {
    let order = wgpu::util::TextureDataOrder::MipMajor;
    let bytes = blocks.as_flattened();
    let texture = gpu.device.create_texture_with_data(&gpu.queue, descriptor, order, bytes);
    let texels = read_texture(&gpu.device, &gpu.queue, &texture).unwrap();
    texels.arrays().map(|(_, array)| array.clone()).collect()
}
