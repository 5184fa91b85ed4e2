//! Copies to, from and between textures, clears, and what a view selects.

use wgpu::{Extent3d, Origin3d, TextureAspect, TextureDimension, TextureFormat};

use super::gpu::{self, Gpu};
use super::wgpu;

/// A texture of bytes with two levels. The second is 4×4×4.
fn two_levels(gpu: &Gpu, dimension: TextureDimension) -> wgpu::Texture {
    let depth = if dimension == TextureDimension::D3 { 8 } else { 4 };
    gpu.texture(&wgpu::TextureDescriptor {
        dimension,
        mip_level_count: 2,
        ..gpu::texture_descriptor(TextureFormat::R8Uint, [8, 8, depth])
    })
}

fn second_level(texture: &wgpu::Texture, [x, y, z]: [u32; 3]) -> wgpu::TexelCopyTextureInfo<'_> {
    wgpu::TexelCopyTextureInfo {
        mip_level: 1,
        origin: Origin3d { x, y, z },
        ..texture.as_image_copy()
    }
}

/// As [`two_levels`], with 1 to 64 in the second level.
fn numbered(gpu: &Gpu, dimension: TextureDimension) -> wgpu::Texture {
    let texture = two_levels(gpu, dimension);
    let layout =
        wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(4), rows_per_image: Some(4) };
    let size = Extent3d { width: 4, height: 4, depth_or_array_layers: 4 };
    let numbers: Vec<u8> = (1..=64).collect();
    gpu.queue.write_texture(second_level(&texture, [0; 3]), &numbers, layout, size);
    texture
}

/// Where a texel of the second level is among that level's bytes.
fn index_of([x, y, z]: [u32; 3]) -> usize {
    (x + 4 * y + 16 * z) as usize
}

/// The size of the box that the tests copy.
const BOX: Extent3d = Extent3d { width: 3, height: 2, depth_or_array_layers: 2 };

fn texels_of_box() -> impl Iterator<Item = [u32; 3]> {
    (0..12).map(|index| [index % 3, index / 3 % 2, index / 6])
}

/// A layout with an offset, and with gaps between rows and between images.
const SPARSE: wgpu::TexelCopyBufferLayout =
    wgpu::TexelCopyBufferLayout { offset: 5, bytes_per_row: Some(256), rows_per_image: Some(3) };

fn sparse_index_of([x, y, z]: [u32; 3]) -> usize {
    (5 + x + 256 * (y + 3 * z)) as usize
}

#[test]
fn a_box_is_copied_from_a_buffer() {
    let gpu = Gpu::new();
    let bytes: Vec<u8> = (0..2048).map(|index| (index % 251) as u8 + 1).collect();
    let buffer = gpu.buffer(&bytemuck::pod_collect_to_vec(&bytes));
    for dimension in [TextureDimension::D2, TextureDimension::D3] {
        let texture = two_levels(&gpu, dimension);
        let source = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout: SPARSE };
        let target = second_level(&texture, [1, 2, 1]);
        gpu.submit(|encoder| encoder.copy_buffer_to_texture(source, target, BOX));

        let mut expected = [0; 64];
        for [x, y, z] in texels_of_box() {
            expected[index_of([x + 1, y + 2, z + 1])] = bytes[sparse_index_of([x, y, z])];
        }
        assert_eq!(gpu.read_texels(&texture, 1, TextureAspect::All), expected);
        assert!(gpu.read_texels(&texture, 0, TextureAspect::All).iter().all(|&byte| byte == 0));
    }
}

#[test]
fn a_box_is_copied_to_a_buffer() {
    let gpu = Gpu::new();
    for dimension in [TextureDimension::D2, TextureDimension::D3] {
        let texture = numbered(&gpu, dimension);
        let buffer = gpu.buffer(&[u32::MAX; 512]);
        let source = second_level(&texture, [1, 2, 1]);
        let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout: SPARSE };
        gpu.submit(|encoder| encoder.copy_texture_to_buffer(source, target, BOX));

        let mut expected = [u8::MAX; 2048];
        for [x, y, z] in texels_of_box() {
            expected[sparse_index_of([x, y, z])] = index_of([x + 1, y + 2, z + 1]) as u8 + 1;
        }
        assert_eq!(gpu.read_bytes(&buffer), expected);
    }
}

#[test]
fn a_box_is_copied_between_arrays_and_volumes() {
    let gpu = Gpu::new();
    for from in [TextureDimension::D2, TextureDimension::D3] {
        for to in [TextureDimension::D2, TextureDimension::D3] {
            let source = numbered(&gpu, from);
            let target = two_levels(&gpu, to);
            gpu.submit(|encoder| {
                // From a volume to an array, wgpu-core hands any back end the first slice alone.
                let depth =
                    if (from, to) == (TextureDimension::D3, TextureDimension::D2) { 1 } else { 2 };
                for z in (0..2).step_by(depth as usize) {
                    encoder.copy_texture_to_texture(
                        second_level(&source, [1, 2, 1 + z]),
                        second_level(&target, [0, 1, 2 + z]),
                        Extent3d { depth_or_array_layers: depth, ..BOX },
                    );
                }
            });

            let mut expected = [0; 64];
            for [x, y, z] in texels_of_box() {
                expected[index_of([x, y + 1, z + 2])] = index_of([x + 1, y + 2, z + 1]) as u8 + 1;
            }
            let copied = gpu.read_texels(&target, 1, TextureAspect::All);
            assert_eq!(copied, expected, "{from:?} to {to:?}");
        }
    }
}

#[test]
fn a_clear_zeroes_only_its_layers() {
    let gpu = Gpu::new();
    let texture = numbered(&gpu, TextureDimension::D2);
    let range = wgpu::ImageSubresourceRange {
        base_array_layer: 1,
        array_layer_count: Some(2),
        ..Default::default()
    };
    gpu.submit(|encoder| encoder.clear_texture(&texture, &range));

    let mut expected: Vec<u8> = (1..=64).collect();
    expected[16..48].fill(0);
    assert_eq!(gpu.read_texels(&texture, 1, TextureAspect::All), expected);
}

#[test]
fn a_view_starts_at_its_level_and_layer() {
    let gpu = Gpu::new();
    let view = numbered(&gpu, TextureDimension::D2).create_view(&wgpu::TextureViewDescriptor {
        base_mip_level: 1,
        base_array_layer: 1,
        array_layer_count: Some(2),
        dimension: Some(wgpu::TextureViewDimension::D2Array),
        ..Default::default()
    });
    let facts = gpu.evaluate(
        "@group(0) @binding(1) var image: texture_2d_array<u32>;",
        "vec4(textureLoad(image, vec2(3, 0), 1, 0).r, textureDimensions(image).x,
              textureNumLevels(image), textureNumLayers(image))",
        &[wgpu::BindingResource::TextureView(&view)],
    );
    assert_eq!(facts, [index_of([3, 0, 2]) as f32 + 1.0, 4.0, 1.0, 2.0]);
}

#[test]
fn views_of_every_dimension_reach_their_texels() {
    use wgpu::TextureViewDimension as View;

    let gpu = Gpu::new();
    let sampler = gpu.device.create_sampler(&Default::default());
    // Each texture holds 1 to 12. The last column is the number of the texel that is asked for.
    for (dimension, size, kind, read, number) in [
        (View::D1, [12, 1, 1], "1d", "textureLoad(image, 5, 0)", 6),
        (View::D2, [4, 3, 1], "2d", "textureLoad(image, vec2(1, 2), 0)", 10),
        (View::D2Array, [2, 2, 3], "2d_array", "textureLoad(image, vec2(0, 1), 2, 0)", 11),
        (View::D3, [2, 2, 3], "3d", "textureLoad(image, vec3(1, 1, 1), 0)", 8),
        (
            View::Cube,
            [1, 1, 12],
            "cube",
            "textureSampleLevel(image, nearest, vec3(0, -1, 0), 0)",
            4,
        ),
        (
            View::CubeArray,
            [1, 1, 12],
            "cube_array",
            "textureSampleLevel(image, nearest, vec3(0, 0, 1), 1, 0)",
            11,
        ),
    ] {
        let texture = gpu.texture(&wgpu::TextureDescriptor {
            dimension: dimension.compatible_texture_dimension(),
            ..gpu::texture_descriptor(TextureFormat::R32Float, size)
        });
        let numbers: Vec<f32> = (1..=12_u8).map(f32::from).collect();
        gpu.write_texels(&texture, bytemuck::cast_slice(&numbers));
        let view = texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(dimension),
            array_layer_count: (dimension == View::Cube).then_some(6),
            ..Default::default()
        });

        let declarations = format!(
            "@group(0) @binding(1) var image: texture_{kind}<f32>;
             @group(0) @binding(2) var nearest: sampler;"
        );
        let mut resources = vec![wgpu::BindingResource::TextureView(&view)];
        if read.contains("nearest") {
            resources.push(wgpu::BindingResource::Sampler(&sampler));
        }
        assert_eq!(gpu.evaluate(&declarations, read, &resources)[0], number as f32, "{kind}");
    }
}

#[test]
fn a_view_may_read_its_texture_as_srgb() {
    let gpu = Gpu::new();
    let texture = gpu.texture(&wgpu::TextureDescriptor {
        view_formats: &[TextureFormat::Rgba8UnormSrgb],
        ..gpu::texture_descriptor(TextureFormat::Rgba8Unorm, [1, 1, 1])
    });
    gpu.write_texels(&texture, &[188, 0, 0, 0]);
    let format = Some(TextureFormat::Rgba8UnormSrgb);
    let view = texture.create_view(&wgpu::TextureViewDescriptor { format, ..Default::default() });

    let [red, ..] = gpu.load(&view, "texture_2d<f32>", "vec2(0), 0");
    let expected = ((188.0 / 255.0 + 0.055) / 1.055_f32).powf(2.4);
    assert!((red - expected).abs() < 1e-6, "{red} is not {expected}");
}

#[test]
fn a_copy_of_one_row_needs_no_strides() {
    let gpu = Gpu::new();
    let texture = gpu.texture(&gpu::texture_descriptor(TextureFormat::R32Uint, [3, 1, 1]));
    let source = gpu.buffer(&[1, 2, 3]);
    let target = gpu.buffer(&[0; 3]);
    let row = |buffer| wgpu::TexelCopyBufferInfo { buffer, layout: Default::default() };
    gpu.submit(|encoder| {
        encoder.copy_buffer_to_texture(row(&source), texture.as_image_copy(), texture.size());
        encoder.copy_texture_to_buffer(texture.as_image_copy(), row(&target), texture.size());
    });
    assert_eq!(gpu.read(&target), [1, 2, 3]);
}
