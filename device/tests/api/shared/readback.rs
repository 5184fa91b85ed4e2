//! `read_texture` gives back what was put in, whatever the format, the shape and the usage.

use refrast_device::{ReadError, Texels};
use refrast_reference::{Array, Values};
use wgpu::util::DeviceExt;
use wgpu::{LoadOp, TextureDimension, TextureFormat, TextureFormatFeatureFlags, TextureUsages};

use super::formats::color_formats;
use super::gpu::{Gpu, cleared, storing, texture_descriptor, whole_view};
use super::{read_texture, wgpu};

/// Each leads another way to the texels.
const USAGES: [TextureUsages; 3] =
    [TextureUsages::COPY_SRC, TextureUsages::TEXTURE_BINDING, TextureUsages::empty()];

fn read(gpu: &Gpu, texture: &wgpu::Texture) -> Result<Texels, ReadError> {
    read_texture(&gpu.device, &gpu.queue, texture)
}

fn round_trip(gpu: &Gpu, descriptor: &wgpu::TextureDescriptor, bytes: &[u8]) -> Texels {
    let order = wgpu::util::TextureDataOrder::MipMajor;
    read(gpu, &gpu.device.create_texture_with_data(&gpu.queue, descriptor, order, bytes)).unwrap()
}

fn attachment(
    gpu: &Gpu,
    format: TextureFormat,
    samples: u32,
    more: TextureUsages,
) -> wgpu::Texture {
    gpu.texture(&wgpu::TextureDescriptor {
        sample_count: samples,
        usage: TextureUsages::RENDER_ATTACHMENT | more,
        ..texture_descriptor(format, [3, 2, 1])
    })
}

#[test]
fn every_colour_format_can_be_read() {
    let gpu = Gpu::new();
    for format in color_formats(&gpu, TextureUsages::empty(), TextureFormatFeatureFlags::empty()) {
        let texture = gpu.texture(&texture_descriptor(format, [1, 1, 1]));
        gpu.write_texels(&texture, &vec![0x35; format.block_copy_size(None).unwrap() as usize]);
        let texels = read(&gpu, &texture).unwrap();
        let values = texels.array("color").unwrap().values();
        assert_eq!(values.len(), format.components().into(), "{format:?}");
        assert!(values.number(0) > 0.0, "{format:?}");
    }
}

#[test]
fn numbers_keep_every_bit() {
    let gpu = Gpu::new();
    let floats = vec![f32::from_bits(1), -0.0, f32::NEG_INFINITY, 0.1];
    let cases: [(_, &[u8], _); 4] = [
        (TextureFormat::Rg32Float, bytemuck::cast_slice(&floats), Values::F32(floats.clone())),
        (TextureFormat::Rg8Sint, &[128, 255, 0, 127], Values::I64(vec![-128, -1, 0, 127])),
        (TextureFormat::Rg32Uint, &[255; 16], Values::U32(vec![u32::MAX; 4])),
        (TextureFormat::Rg8Unorm, &[0, 1, 254, 255], Values::U32(vec![0, 1, 254, 255])),
    ];
    for (format, bytes, expected) in cases {
        for usage in USAGES {
            let descriptor =
                wgpu::TextureDescriptor { usage, ..texture_descriptor(format, [2, 1, 1]) };
            let texels = round_trip(&gpu, &descriptor, bytes);
            let array = texels.array("color").unwrap();
            assert_eq!(array.shape(), [1, 2, 2]);
            assert_eq!(array.values().bytes(), expected.bytes(), "{format:?} with {usage:?}");
        }
    }
}

/// The software adapters keep only 8 bits of ASTC, so they cannot vouch for the rest.
#[test]
fn astc_is_cut_to_a_16_bit_float() {
    let block = wgpu::AstcBlock::B5x4;
    let format = TextureFormat::Astc { block, channel: wgpu::AstcChannel::Unorm };
    let one_color: [u16; 8] = [0xfdfc, !0, !0, !0, 1, 0x1237, 0xfffe, 0xffff];
    let descriptor = texture_descriptor(format, [5, 4, 1]);
    let texels = round_trip(&Gpu::new(), &descriptor, bytemuck::cast_slice(&one_color));
    let expected = [1, 0x1234, 0xffe0, 0x10000].map(|code| code as f32 / 65536.0);
    assert_eq!(texels.array("color").unwrap().values(), &Values::F32(expected.repeat(20)));
}

#[test]
fn a_picture_has_every_code_in_rgba_order() {
    use TextureFormat::*;
    let gpu = Gpu::new();
    let pixels: Vec<_> = (0..=255).map(|code: u8| [code, code ^ 85, !code, code ^ 3]).collect();
    let swapped = pixels.iter().map(|&[red, green, blue, alpha]| [blue, green, red, alpha]);
    let swapped: Vec<_> = swapped.collect();
    for (format, stored) in [
        (Rgba8Unorm, &pixels),
        (Rgba8UnormSrgb, &pixels),
        (Bgra8Unorm, &swapped),
        (Bgra8UnormSrgb, &swapped),
    ] {
        for usage in USAGES {
            let descriptor =
                wgpu::TextureDescriptor { usage, ..texture_descriptor(format, [8, 32, 1]) };
            let picture = round_trip(&gpu, &descriptor, stored.as_flattened()).picture().unwrap();
            assert_eq!(picture.width(), 8);
            assert_eq!(picture.cells(), pixels, "{format:?} with {usage:?}");
        }
    }
}

#[test]
fn layers_and_levels_keep_their_order() {
    let gpu = Gpu::new();
    for (dimension, size, shapes, rows) in [
        (TextureDimension::D1, [5, 1, 1], vec![vec![1, 5, 4]], 1),
        (TextureDimension::D2, [4, 2, 3], vec![vec![3, 2, 4, 4], vec![3, 1, 2, 4]], 9),
        (TextureDimension::D3, [4, 2, 3], vec![vec![3, 2, 4, 4], vec![1, 1, 2, 4]], 7),
        // This takes several copies, or several dispatches.
        (TextureDimension::D2, [1000, 1050, 1], vec![vec![1050, 1000, 4]], 1050),
    ] {
        let count = shapes.iter().map(|shape| shape.iter().product::<usize>()).sum();
        let bytes: Vec<u8> = (0..count).map(|index| (1 + index % 251) as u8).collect();
        for usage in USAGES {
            let descriptor = wgpu::TextureDescriptor {
                dimension,
                mip_level_count: shapes.len() as u32,
                usage,
                ..texture_descriptor(TextureFormat::Rgba8Unorm, size)
            };
            let texels = round_trip(&gpu, &descriptor, &bytes);
            assert!(texels.arrays().map(|(_, array)| array.shape()).eq(&shapes), "{descriptor:?}");
            assert_eq!(texels.array("color_level_1").is_some(), shapes.len() > 1);

            // No code is 0, so the picture's filling can be told from its texels.
            let picture = texels.picture().unwrap();
            assert_eq!(picture.height(), rows);
            let codes = picture.cells().as_flattened().iter().filter(|&&code| code != 0);
            assert!(codes.eq(&bytes), "{descriptor:?}");
        }
    }
}

#[test]
fn depths_and_stencils_are_two_arrays() {
    let gpu = Gpu::new();
    for (samples, shape) in [(1, &[2, 3][..]), (4, &[2, 3, 4])] {
        for usage in USAGES {
            let texture = attachment(&gpu, TextureFormat::Depth24PlusStencil8, samples, usage);
            let cleared = wgpu::RenderPassDepthStencilAttachment {
                view: &whole_view(&texture),
                depth_ops: Some(storing(LoadOp::Clear(0.2))),
                stencil_ops: Some(storing(LoadOp::Clear(77))),
            };
            gpu.render(&[], Some(cleared));

            // 0.2 is a whole number of 24-bit steps.
            let count = 6 * samples as usize;
            let depth = Array::new(shape, Values::F32(vec![0.2; count])).unwrap();
            let stencil = Array::new(shape, Values::U32(vec![77; count])).unwrap();
            let texels = read(&gpu, &texture).unwrap();
            assert_eq!(Vec::from_iter(texels.arrays()), [("depth", &depth), ("stencil", &stencil)]);
            assert!(matches!(texels.picture(), Err(ReadError::NoPicture(_))));
        }
    }
}

#[test]
fn each_sample_is_an_image_of_the_picture() {
    let gpu = Gpu::new();
    let module = &gpu.module(
        "@vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
             return vec4(vec2f(vec2(i) == vec2(1, 2)) * 4 - 1, 0, 1);
         }
         @fragment fn name(@builtin(position) at: vec4f, @builtin(sample_index) sample: u32)
             -> @location(0) vec4f {
             return vec4(floor(at.xy), f32(sample), 9) / 255;
         }",
    );
    let compilation_options = wgpu::PipelineCompilationOptions::default;
    let pipeline = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        multisample: wgpu::MultisampleState { count: 4, ..Default::default() },
        fragment: Some(wgpu::FragmentState {
            targets: &[Some(TextureFormat::Rgba8Unorm.into())],
            module,
            entry_point: None,
            compilation_options: compilation_options(),
        }),
        vertex: wgpu::VertexState {
            buffers: &[],
            module,
            entry_point: None,
            compilation_options: compilation_options(),
        },
        label: None,
        layout: None,
        primitive: Default::default(),
        depth_stencil: None,
        multiview_mask: None,
        cache: None,
    });
    for usage in USAGES {
        let texture = attachment(&gpu, TextureFormat::Rgba8Unorm, 4, usage);
        gpu.submit(|encoder| {
            let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(cleared(&whole_view(&texture), [0.0; 4]))],
                ..Default::default()
            });
            pass.set_pipeline(&pipeline);
            pass.draw(0..3, 0..1);
        });
        let texels = read(&gpu, &texture).unwrap();
        assert_eq!(texels.array("color").unwrap().shape(), [2, 3, 4, 4]);
        let expected = (0..8).flat_map(|y| (0..3).map(move |x| [x, y % 2, y / 2, 9]));
        assert_eq!(texels.picture().unwrap().cells(), Vec::from_iter(expected));
    }
}

#[test]
fn what_a_pass_discards_reads_as_zeros() {
    let gpu = Gpu::new();
    for usage in USAGES {
        let texture = attachment(&gpu, TextureFormat::Rgba8Unorm, 1, usage);
        let view = whole_view(&texture);
        let mut target = cleared(&view, [1.0; 4]);
        target.ops.store = wgpu::StoreOp::Discard;
        gpu.render(&[Some(target)], None);
        assert_eq!(read(&gpu, &texture).unwrap().picture().unwrap().cells(), [[0; 4]; 6]);
    }
}

#[test]
fn what_cannot_be_done_is_an_error() {
    let gpu = Gpu::new();
    for usage in USAGES {
        let texture = attachment(&gpu, TextureFormat::Rgba8Unorm, 1, usage);
        texture.destroy();
        let message = read(&gpu, &texture).unwrap_err().to_string();
        assert!(message.contains("destroyed"), "{message}");
    }

    let tall = gpu.texture(&texture_descriptor(TextureFormat::R8Unorm, [1, 9000, 2]));
    let message = read(&gpu, &tall).unwrap().picture().unwrap_err().to_string();
    assert!(message.contains("18000 rows"), "{message}");

    let texture = attachment(&gpu, TextureFormat::Rgba8Unorm, 1, TextureUsages::COPY_SRC);
    gpu.device.destroy();
    assert!(matches!(read(&gpu, &texture), Err(ReadError::Device(_))));
}
