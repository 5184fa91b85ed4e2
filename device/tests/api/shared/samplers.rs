//! Each field of a sampler reaches the interpreter. The tests of textures judge the filtering itself.

use wgpu::{AddressMode, BindingResource, FilterMode, SamplerDescriptor, TextureFormat};

use super::gpu::{self, Gpu};
use super::wgpu;

/// Samples a volume of 2×2×2 that holds 1 to 8. Its second level holds 100.
fn sample(gpu: &Gpu, sampler: &SamplerDescriptor, [u, v, w]: [f32; 3], level: f32) -> [f32; 4] {
    use wgpu::util::{DeviceExt, TextureDataOrder};

    let descriptor = wgpu::TextureDescriptor {
        dimension: wgpu::TextureDimension::D3,
        mip_level_count: 2,
        ..gpu::texture_descriptor(TextureFormat::Rgba32Float, [2, 2, 2])
    };
    let texels = [1, 2, 3, 4, 5, 6, 7, 8, 100_u8].map(|value| [f32::from(value); 4]);
    let bytes = bytemuck::cast_slice(&texels);
    let order = TextureDataOrder::MipMajor;
    let texture = gpu.device.create_texture_with_data(&gpu.queue, &descriptor, order, bytes);
    gpu.evaluate(
        "@group(0) @binding(1) var image: texture_3d<f32>;
         @group(0) @binding(2) var lookup: sampler;",
        &format!("textureSampleLevel(image, lookup, vec3f({u}, {v}, {w}), {level})"),
        &[
            BindingResource::TextureView(&gpu::whole_view(&texture)),
            BindingResource::Sampler(&gpu.device.create_sampler(sampler)),
        ],
    )
}

#[test]
fn each_axis_has_its_own_address_mode() {
    let gpu = Gpu::new();
    let sampler = SamplerDescriptor {
        address_mode_u: AddressMode::Repeat,
        address_mode_v: AddressMode::MirrorRepeat,
        address_mode_w: AddressMode::ClampToEdge,
        ..Default::default()
    };
    // Texel 2 becomes 0, 1 and 1 under these modes, and texel 3 becomes 1, 0 and 1.
    assert_eq!(sample(&gpu, &sampler, [1.25; 3], 0.0)[0], 1.0 + 2.0 + 4.0);
    assert_eq!(sample(&gpu, &sampler, [1.75; 3], 0.0)[0], 1.0 + 1.0 + 4.0);
}

#[test]
fn a_border_has_its_colour() {
    use wgpu::SamplerBorderColor as Border;

    let gpu = Gpu::new();
    for (border, expected) in [
        (Border::TransparentBlack, [0.0; 4]),
        (Border::OpaqueBlack, [0.0, 0.0, 0.0, 1.0]),
        (Border::OpaqueWhite, [1.0; 4]),
        (Border::Zero, [0.0; 4]),
    ] {
        let sampler = SamplerDescriptor {
            address_mode_u: AddressMode::ClampToBorder,
            border_color: Some(border),
            ..Default::default()
        };
        assert_eq!(sample(&gpu, &sampler, [1.25, 0.25, 0.25], 0.0), expected, "{border:?}");
    }
}

#[test]
fn each_filter_acts_where_it_should() {
    let gpu = Gpu::new();
    let nearest = SamplerDescriptor::default();
    let magnifying = SamplerDescriptor { mag_filter: FilterMode::Linear, ..nearest };
    let minifying = SamplerDescriptor { min_filter: FilterMode::Linear, ..nearest };
    let mixing = SamplerDescriptor { mipmap_filter: wgpu::MipmapFilterMode::Linear, ..nearest };

    // A quarter of the way from the first texel to the second, at level 0 and a little above it.
    let at_two_levels =
        |sampler| [0.0, 0.25].map(|level| sample(&gpu, sampler, [0.375, 0.25, 0.25], level)[0]);
    assert_eq!(at_two_levels(&nearest), [1.0, 1.0]);
    assert_eq!(at_two_levels(&magnifying), [1.25, 1.0]);
    assert_eq!(at_two_levels(&minifying), [1.0, 1.25]);
    assert_eq!(at_two_levels(&mixing), [1.0, 0.75 + 25.0]);
}

#[test]
fn the_level_is_clamped() {
    let gpu = Gpu::new();
    let raised = SamplerDescriptor { lod_min_clamp: 1.0, ..Default::default() };
    assert_eq!(sample(&gpu, &raised, [0.25; 3], 0.0)[0], 100.0);
    let lowered = SamplerDescriptor { lod_max_clamp: 0.0, ..Default::default() };
    assert_eq!(sample(&gpu, &lowered, [0.25; 3], 1.0)[0], 1.0);
}

#[test]
fn each_comparison_passes_what_it_names() {
    use wgpu::CompareFunction as Compare;

    let gpu = Gpu::new();
    let texture = gpu.texture(&gpu::attachment_descriptor(TextureFormat::Depth32Float, [1, 1, 1]));
    let view = gpu::whole_view(&texture);
    let depth_ops = Some(gpu::storing(wgpu::LoadOp::Clear(0.5)));
    gpu.render(
        &[],
        Some(wgpu::RenderPassDepthStencilAttachment { view: &view, depth_ops, stencil_ops: None }),
    );

    // Whether a reference passes that is less than the depth, equal to it, and greater.
    for (compare, expected) in [
        (Compare::Never, [0.0, 0.0, 0.0]),
        (Compare::Less, [1.0, 0.0, 0.0]),
        (Compare::Equal, [0.0, 1.0, 0.0]),
        (Compare::LessEqual, [1.0, 1.0, 0.0]),
        (Compare::Greater, [0.0, 0.0, 1.0]),
        (Compare::NotEqual, [1.0, 0.0, 1.0]),
        (Compare::GreaterEqual, [0.0, 1.0, 1.0]),
        (Compare::Always, [1.0, 1.0, 1.0]),
    ] {
        let descriptor = SamplerDescriptor { compare: Some(compare), ..Default::default() };
        let sampler = gpu.device.create_sampler(&descriptor);
        let passed = gpu.evaluate(
            "@group(0) @binding(1) var depths: texture_depth_2d;
             @group(0) @binding(2) var test: sampler_comparison;
             fn passes(depth: f32) -> f32 {
                 return textureSampleCompareLevel(depths, test, vec2(0.5), depth);
             }",
            "passes(0.25), passes(0.5), passes(0.75), 0",
            &[BindingResource::TextureView(&view), BindingResource::Sampler(&sampler)],
        );
        assert_eq!(passed[..3], expected, "{compare:?}");
    }
}

#[test]
fn anisotropy_takes_a_finer_level() {
    use wgpu::util::{DeviceExt, TextureDataOrder};

    // Each level holds its own number.
    let gpu = Gpu::new();
    let descriptor = wgpu::TextureDescriptor {
        mip_level_count: 3,
        ..gpu::texture_descriptor(TextureFormat::R32Float, [4, 4, 1])
    };
    let texels = [&[0.0_f32; 16][..], &[1.0; 4], &[2.0]].concat();
    let bytes = bytemuck::cast_slice(&texels);
    let order = TextureDataOrder::MipMajor;
    let texture = gpu.device.create_texture_with_data(&gpu.queue, &descriptor, order, bytes);

    // The footprint is four texels by one.
    for (anisotropy_clamp, level) in [(1, 2.0), (2, 1.0), (4, 0.0)] {
        let sampler = gpu.device.create_sampler(&SamplerDescriptor {
            mag_filter: FilterMode::Linear,
            min_filter: FilterMode::Linear,
            mipmap_filter: wgpu::MipmapFilterMode::Linear,
            anisotropy_clamp,
            ..Default::default()
        });
        let [red, ..] = gpu.evaluate(
            "@group(0) @binding(1) var image: texture_2d<f32>;
             @group(0) @binding(2) var lookup: sampler;",
            "textureSampleGrad(image, lookup, vec2(0.5), vec2(1, 0), vec2(0, 0.25))",
            &[
                BindingResource::TextureView(&gpu::whole_view(&texture)),
                BindingResource::Sampler(&sampler),
            ],
        );
        assert_eq!(red, level);
    }
}
