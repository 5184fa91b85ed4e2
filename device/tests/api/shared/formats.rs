//! Every capability that the adapter claims for a format is put to use.

use wgpu::TextureFormat::{self, *};
use wgpu::{
    BindingResource, LoadOp, TextureAspect, TextureFormatFeatureFlags as Flags, TextureUsages,
};

use super::gpu::{self, Gpu, whole_view};
use super::wgpu;

#[rustfmt::skip]
const COLOR_FORMATS: [TextureFormat; 43] = [
    R8Unorm, R8Snorm, R8Uint, R8Sint,
    Rg8Unorm, Rg8Snorm, Rg8Uint, Rg8Sint,
    Rgba8Unorm, Rgba8UnormSrgb, Rgba8Snorm, Rgba8Uint, Rgba8Sint, Bgra8Unorm, Bgra8UnormSrgb,
    R16Unorm, R16Snorm, R16Uint, R16Sint, R16Float,
    Rg16Unorm, Rg16Snorm, Rg16Uint, Rg16Sint, Rg16Float,
    Rgba16Unorm, Rgba16Snorm, Rgba16Uint, Rgba16Sint, Rgba16Float,
    R32Uint, R32Sint, R32Float,
    Rg32Uint, Rg32Sint, Rg32Float,
    Rgba32Uint, Rgba32Sint, Rgba32Float,
    Rgb9e5Ufloat, Rgb10a2Uint, Rgb10a2Unorm, Rg11b10Ufloat,
];

const DEPTH_STENCIL_FORMATS: [TextureFormat; 6] =
    [Stencil8, Depth16Unorm, Depth24Plus, Depth24PlusStencil8, Depth32Float, Depth32FloatStencil8];

/// A colour that every format holds exactly.
const COLOR: [f64; 4] = [1.0, 0.0, 1.0, 0.0];

/// [`COLOR`] as a shader reads it. A format that lacks them has no blue, and full alpha.
fn color_in(format: TextureFormat) -> [f32; 4] {
    match format.components() {
        4 => [1.0, 0.0, 1.0, 0.0],
        3 => [1.0, 0.0, 1.0, 1.0],
        _ => [1.0, 0.0, 0.0, 1.0],
    }
}

fn scalar_of(format: TextureFormat) -> &'static str {
    match format.sample_type(None, None) {
        Some(wgpu::TextureSampleType::Uint) => "u32",
        Some(wgpu::TextureSampleType::Sint) => "i32",
        _ => "f32",
    }
}

fn load(gpu: &Gpu, texture: &wgpu::Texture, x: u32) -> [f32; 4] {
    let kind = format!("texture_2d<{}>", scalar_of(texture.format()));
    gpu.load(&whole_view(texture), &kind, &format!("vec2({x}, 0), 0"))
}

/// The colour formats that have these usages and flags.
pub fn color_formats(gpu: &Gpu, usages: TextureUsages, flags: Flags) -> Vec<TextureFormat> {
    let has_them = |&format: &TextureFormat| {
        let features = gpu.adapter.get_texture_format_features(format);
        features.allowed_usages.contains(usages) && features.flags.contains(flags)
    };
    COLOR_FORMATS.into_iter().filter(has_them).collect()
}

/// Two texels whose bytes all differ, and are finite in every format.
fn two_texels(gpu: &Gpu, format: TextureFormat) -> (wgpu::Texture, Vec<u8>) {
    let texture = gpu.texture(&gpu::texture_descriptor(format, [2, 1, 1]));
    let bytes: Vec<u8> =
        (0x21..).take(2 * format.block_copy_size(None).unwrap() as usize).collect();
    gpu.write_texels(&texture, &bytes);
    (texture, bytes)
}

#[test]
fn no_capability_lacks_a_test() {
    let adapter = Gpu::new().adapter;
    let storage = Flags::STORAGE_READ_ONLY | Flags::STORAGE_WRITE_ONLY | Flags::STORAGE_READ_WRITE;
    let attachment = Flags::BLENDABLE | Flags::MULTISAMPLE_X4 | Flags::MULTISAMPLE_RESOLVE;
    let tested = storage | attachment | Flags::FILTERABLE;
    for format in COLOR_FORMATS {
        assert!(tested.contains(adapter.get_texture_format_features(format).flags), "{format:?}");
    }
    for format in DEPTH_STENCIL_FORMATS {
        assert_eq!(adapter.get_texture_format_features(format).flags, Flags::MULTISAMPLE_X4);
    }
    let hdr = Astc { block: wgpu::AstcBlock::B4x4, channel: wgpu::AstcChannel::Hdr };
    for format in [R64Uint, NV12, P010, hdr] {
        assert!(adapter.get_texture_format_features(format).allowed_usages.is_empty());
    }
}

#[test]
fn every_colour_format_is_copied() {
    let gpu = Gpu::new();
    for format in COLOR_FORMATS {
        let (source, bytes) = two_texels(&gpu, format);
        let target = gpu.texture(&gpu::texture_descriptor(format, [2, 1, 1]));
        gpu.submit(|encoder| {
            encoder.copy_texture_to_texture(
                source.as_image_copy(),
                target.as_image_copy(),
                source.size(),
            );
        });
        assert_eq!(gpu.read_texels(&target, 0, TextureAspect::All), bytes, "{format:?}");
    }
}

#[test]
fn every_format_of_floats_is_filtered() {
    let gpu = Gpu::new();
    let descriptor =
        wgpu::SamplerDescriptor { mag_filter: wgpu::FilterMode::Linear, ..Default::default() };
    let sampler = gpu.device.create_sampler(&descriptor);
    let formats = color_formats(&gpu, TextureUsages::TEXTURE_BINDING, Flags::FILTERABLE);
    assert!(
        COLOR_FORMATS.into_iter().filter(|&format| scalar_of(format) == "f32").eq(formats.clone())
    );

    for format in formats {
        let (texture, _) = two_texels(&gpu, format);
        let [left, right] = [0, 1].map(|x| load(&gpu, &texture, x)[0]);
        let [middle, ..] = gpu.evaluate(
            "@group(0) @binding(1) var image: texture_2d<f32>;
             @group(0) @binding(2) var linear: sampler;",
            "textureSampleLevel(image, linear, vec2(0.5), 0)",
            &[
                BindingResource::TextureView(&whole_view(&texture)),
                BindingResource::Sampler(&sampler),
            ],
        );
        let weight = (middle - left) / (right - left);
        assert!((weight - 0.5).abs() < 1e-4, "{format:?}: {middle} between {left} and {right}");
    }
}

#[test]
fn every_storage_format_is_written_read_and_both() {
    let gpu = Gpu::new();
    let formats = color_formats(&gpu, TextureUsages::STORAGE_BINDING, Flags::empty());
    assert!(formats.contains(&Bgra8Unorm) && formats.contains(&Rg16Snorm));

    for format in formats {
        let mut descriptor = gpu::texture_descriptor(format, [2, 1, 1]);
        descriptor.usage |= TextureUsages::STORAGE_BINDING;
        let texture = gpu.texture(&descriptor);
        let view = whole_view(&texture);
        let name = format!("{format:?}").to_lowercase();
        let run = |access: &str, statement: &str| {
            let pipeline = gpu.pipeline(&format!(
                "@group(0) @binding(0) var image: texture_storage_2d<{name}, {access}>;
                 @compute @workgroup_size(1) fn main() {{ {statement}; }}"
            ));
            gpu.dispatch(&pipeline, &[BindingResource::TextureView(&view)], [1, 1, 1]);
        };

        run(
            "write",
            &format!("textureStore(image, vec2(0), vec4<{}>(1, 0, 1, 0))", scalar_of(format)),
        );
        run("read_write", "textureStore(image, vec2(1, 0), textureLoad(image, vec2(0)))");
        let read = gpu.load(&view, &format!("texture_storage_2d<{name}, read>"), "vec2(1, 0)");
        assert_eq!(read, color_in(format), "{format:?}");
        assert_eq!(load(&gpu, &texture, 1), color_in(format), "{format:?}");
    }
}

#[test]
fn every_colour_attachment_is_cleared() {
    let gpu = Gpu::new();
    let formats = color_formats(&gpu, TextureUsages::RENDER_ATTACHMENT, Flags::empty());
    // WebGPU's list of renderable formats, and `Rg11b10Ufloat`.
    assert_eq!(formats.len(), 33);
    for format in formats {
        let texture = gpu.texture(&gpu::attachment_descriptor(format, [2, 1, 1]));
        gpu.render(&[Some(gpu::cleared(&whole_view(&texture), COLOR))], None);
        assert_eq!(load(&gpu, &texture, 1), color_in(format), "{format:?}");
    }
}

#[test]
fn every_multisampled_format_is_cleared_and_resolved() {
    let gpu = Gpu::new();
    let resolvable = color_formats(&gpu, TextureUsages::empty(), Flags::MULTISAMPLE_RESOLVE);
    assert!(resolvable.contains(&Rgba16Float));

    for format in color_formats(&gpu, TextureUsages::empty(), Flags::MULTISAMPLE_X4) {
        let descriptor = gpu::attachment_descriptor(format, [2, 1, 1]);
        let samples =
            whole_view(&gpu.texture(&wgpu::TextureDescriptor { sample_count: 4, ..descriptor }));
        let mut attachment = gpu::cleared(&samples, COLOR);
        gpu.render(&[Some(attachment.clone())], None);
        let kind = format!("texture_multisampled_2d<{}>", scalar_of(format));
        assert_eq!(gpu.load(&samples, &kind, "vec2(1, 0), 3"), color_in(format), "{format:?}");

        if resolvable.contains(&format) {
            let resolved = gpu.texture(&descriptor);
            let view = whole_view(&resolved);
            attachment.ops.load = LoadOp::Load;
            attachment.resolve_target = Some(&view);
            gpu.render(&[Some(attachment)], None);
            assert_eq!(load(&gpu, &resolved, 1), color_in(format), "{format:?}");
        }
    }
}

/// The depth and the stencil value of the last sample of texel (1, 0), where the format has them.
fn depth_and_stencil(gpu: &Gpu, texture: &wgpu::Texture) -> [Option<f32>; 2] {
    let multisampled = if texture.sample_count() > 1 { "multisampled_" } else { "" };
    let load = |aspect, kind: String| {
        let view =
            texture.create_view(&wgpu::TextureViewDescriptor { aspect, ..Default::default() });
        gpu.load(&view, &kind, &format!("vec2(1, 0), {}", texture.sample_count() - 1))[0]
    };
    let depth = || load(TextureAspect::DepthOnly, format!("texture_depth_{multisampled}2d"));
    let stencil = || load(TextureAspect::StencilOnly, format!("texture_{multisampled}2d<u32>"));
    let format = texture.format();
    [format.has_depth_aspect().then(depth), format.has_stencil_aspect().then(stencil)]
}

#[test]
fn every_depth_and_stencil_format_is_cleared_copied_and_zeroed() {
    let gpu = Gpu::new();
    for format in DEPTH_STENCIL_FORMATS {
        for sample_count in [1, 4] {
            let depth = format.has_depth_aspect().then_some(1.0);
            let stencil = format.has_stencil_aspect().then_some(200);
            let expected = [depth, stencil.map(|value| value as f32)];
            let descriptor = wgpu::TextureDescriptor {
                sample_count,
                ..gpu::attachment_descriptor(format, [2, 1, 1])
            };

            let source = gpu.texture(&descriptor);
            let attachment = wgpu::RenderPassDepthStencilAttachment {
                view: &whole_view(&source),
                depth_ops: depth.map(LoadOp::Clear).map(gpu::storing),
                stencil_ops: stencil.map(LoadOp::Clear).map(gpu::storing),
            };
            gpu.render(&[], Some(attachment));
            let target = gpu.texture(&descriptor);
            gpu.submit(|encoder| {
                encoder.copy_texture_to_texture(
                    source.as_image_copy(),
                    target.as_image_copy(),
                    source.size(),
                );
                encoder.clear_texture(&source, &Default::default());
            });

            let zeros = expected.map(|value| value.map(|_| 0.0));
            assert_eq!(depth_and_stencil(&gpu, &target), expected, "{format:?} ×{sample_count}");
            assert_eq!(depth_and_stencil(&gpu, &source), zeros, "{format:?} ×{sample_count}");
        }
    }
}
