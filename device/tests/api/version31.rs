//! The tests under wgpu 31, and those of the features that only it has.

#[path = "shared/mod.rs"]
mod shared;

use refrast_device::wgpu31::{instance, read_texture};
use refrast_device::{Builder, Error};
use shared::gpu::{self, Gpu};
use wgpu::{self, ComponentSwizzle, TextureFormat};

const OWN_FEATURES: wgpu::Features = wgpu::Features::COMPUTE_PIPELINE_SUBGROUP_SIZE
    .union(wgpu::Features::TEXTURE_COMPONENT_SWIZZLE)
    .union(wgpu::Features::UNRESTRICTED_BYTES_PER_ROW);

const ONE_TEXEL: wgpu::TextureDescriptor = wgpu::TextureDescriptor {
    label: None,
    size: wgpu::Extent3d { width: 1, height: 1, depth_or_array_layers: 1 },
    mip_level_count: 1,
    sample_count: 1,
    dimension: wgpu::TextureDimension::D2,
    format: wgpu::TextureFormat::R8Unorm,
    usage: wgpu::TextureUsages::empty(),
    view_formats: &[],
    texture_binding_view_dimension: None,
};

fn build(builder: &Builder) -> Result<wgpu::Instance, Error> {
    builder.build_wgpu31()
}

#[test]
fn a_pipeline_tells_the_subgroup_size_that_its_shader_sees() {
    let gpu = Gpu::new();
    let pipeline = gpu.pipeline(
        "@group(0) @binding(0) var<storage, read_write> seen: u32;
         @compute @workgroup_size(1) fn main(@builtin(subgroup_size) size: u32) { seen = size; }",
    );
    let seen = gpu.buffer(&[0]);
    gpu.dispatch(&pipeline, &[seen.as_entire_binding()], [1, 1, 1]);
    assert_eq!(pipeline.get_subgroup_size(), Some(gpu.read(&seen)[0]));
}

#[test]
fn a_view_swizzles() {
    let gpu = Gpu::new();
    let texture = gpu.texture(&gpu::texture_descriptor(TextureFormat::Rgba8Uint, [1, 1, 1]));
    gpu.write_texels(&texture, &[10, 20, 30, 40]);

    let swizzled = |[r, g, b, a]: [ComponentSwizzle; 4]| {
        let swizzle = wgpu::TextureComponentSwizzle { r, g, b, a };
        let descriptor = wgpu::TextureViewDescriptor { swizzle, ..Default::default() };
        gpu.load(&texture.create_view(&descriptor), "texture_2d<u32>", "vec2(0), 0")
    };
    use ComponentSwizzle::{A, B, G, One, R, Zero};
    assert_eq!(swizzled([A, B, R, G]), [40.0, 30.0, 10.0, 20.0]);
    assert_eq!(swizzled([One, Zero, G, G]), [1.0, 0.0, 20.0, 20.0]);
}

#[test]
fn rows_need_no_padding() {
    let gpu = Gpu::new();
    let texture = gpu.texture(&gpu::texture_descriptor(TextureFormat::R8Uint, [3, 4, 1]));
    let bytes: Vec<u8> = (1..=12).collect();
    gpu.write_texels(&texture, &bytes);

    let buffer = gpu.buffer(&[0; 3]);
    let layout =
        wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(3), rows_per_image: None };
    gpu.submit(|encoder| {
        let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
        encoder.copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());
    });
    assert_eq!(gpu.read_bytes(&buffer), bytes);
}
