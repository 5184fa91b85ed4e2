//! Random blocks of each compressed format, which reach every mode, as lavapipe loads them.

use libtest_mimic::Trial;
use refrast_reference::Random;
use wgpu::TextureFormat::{self, *};
use wgpu::util::DeviceExt;
use wgpu::{BindingResource, BindingType, Features, TextureUsages};

use crate::adapters::{Gpu, OURS, peers};
use crate::trial;

/// The levels after the first, of 30 and 15 texels a side, end in part of a block.
const SIDE: u32 = 60;
const LEVELS: u32 = 3;
const LAYERS: u32 = 2;

const SHADER: &str = "
    @group(0) @binding(0) var image: texture_2d_array<f32>;
    @group(0) @binding(1) var<storage, read_write> texels: array<vec4f>;
    @compute @workgroup_size(1)
    fn main(@builtin(workgroup_id) id: vec3u, @builtin(num_workgroups) size: vec3u) {
        let level = id.z / 2u;
        let texel = textureLoad(image, id.xy % (size.xy >> vec2(level)), id.z % 2u, level);
        texels[(id.z * size.y + id.y) * size.x + id.x] = texel;
    }";

#[rustfmt::skip]
const FORMATS: [TextureFormat; 14] = [
    Bc1RgbaUnorm, Bc1RgbaUnormSrgb, Bc2RgbaUnorm, Bc2RgbaUnormSrgb, Bc3RgbaUnorm, Bc3RgbaUnormSrgb,
    Bc4RUnorm, Bc4RSnorm, Bc5RgUnorm, Bc5RgSnorm, Bc6hRgbUfloat, Bc6hRgbFloat,
    Bc7RgbaUnorm, Bc7RgbaUnormSrgb,
];

pub fn trials() -> Vec<Trial> {
    FORMATS
        .map(|format| trial(format!("compressed::{format:?}"), move || loads_agree(format)))
        .into()
}

/// How far the device may be from a driver.
fn tolerance(format: TextureFormat) -> f32 {
    // BC6H and BC7 are defined in integers. For the older formats, a software decoder rounds three
    // times at 8 bits: as it widens the endpoints, in its weights, and in the result.
    let linear = format.remove_srgb_suffix();
    let encoded = match linear {
        Bc6hRgbUfloat | Bc6hRgbFloat => 0.0,
        Bc7RgbaUnorm => f32::EPSILON,
        Bc4RSnorm | Bc5RgSnorm => 3.0 / 127.0,
        _ => 3.0 / 255.0,
    };
    // Direct3D allows each conversion from sRGB half a code, and that curve's slope is under 2.3.
    if format == linear { encoded } else { 2.3 * (encoded + 1.0 / 255.0) }
}

fn loads_agree(format: TextureFormat) {
    let mut peers = peers(format, TextureUsages::TEXTURE_BINDING, Features::empty());
    let ours = load_all(&OURS, format);
    let is_near = |(own, other): (&f32, &f32)| (own - other).abs() <= tolerance(format);
    // Here SwiftShader loads mostly zeros from the first texel on, in every format, with or without
    // the copy. lavapipe and the device, whose decoders are unrelated, agree on each bit of BC6H.
    peers.retain(|peer| !peer.name.starts_with("SwiftShader"));
    assert!(!peers.is_empty(), "there is no lavapipe");
    for peer in peers {
        let theirs = load_all(peer, format);
        let wrong = ours.iter().zip(&theirs).enumerate().find(|&(_, pair)| !is_near(pair));
        assert_eq!(wrong, None, "on {}", peer.name);

        // The next texel would not pass for this one.
        assert!(!ours[4..].iter().zip(&theirs).all(is_near));
    }
}

/// The channels of each texel, from a texture that has been through a copy.
fn load_all(gpu: &Gpu, format: TextureFormat) -> Vec<f32> {
    let descriptor = wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: LAYERS },
        mip_level_count: LEVELS,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
        view_formats: &[],
        texture_binding_view_dimension: None,
    };
    let mut random = Random::new(1);
    let bytes: Vec<u8> = (0..2 * SIDE * SIDE * LAYERS).map(|_| random.bits() as u8).collect();
    let original =
        gpu.device.create_texture_with_data(&gpu.queue, &descriptor, Default::default(), &bytes);
    let copy = gpu.device.create_texture(&descriptor);
    gpu.submit(|encoder| {
        for mip_level in 0..LEVELS {
            let [source, target] = [&original, &copy]
                .map(|texture| wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() });
            let size = descriptor.mip_level_size(mip_level).unwrap().physical_size(format);
            encoder.copy_texture_to_texture(source, target, size);
        }
    });

    let size = u64::from(16 * SIDE * SIDE * LAYERS * LEVELS);
    let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
    let texels = gpu.device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size,
        usage,
        mapped_at_creation: false,
    });
    let image = BindingType::Texture {
        sample_type: wgpu::TextureSampleType::Float { filterable: true },
        view_dimension: wgpu::TextureViewDimension::D2Array,
        multisampled: false,
    };
    let storage = BindingType::Buffer {
        ty: wgpu::BufferBindingType::Storage { read_only: false },
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let view = copy.create_view(&Default::default());
    let resources =
        vec![(image, BindingResource::TextureView(&view)), (storage, texels.as_entire_binding())];
    gpu.dispatch(SHADER, resources, [SIDE, SIDE, LAYERS * LEVELS]);
    let read = gpu
        .read(size, |encoder, buffer| encoder.copy_buffer_to_buffer(&texels, 0, buffer, 0, size));
    bytemuck::pod_collect_to_vec(&read)
}
