//! Draws, against results worked out by hand.

use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, PrimitiveTopology, TextureAspect, TextureFormat, VertexFormat};

use super::formats::color_formats;
use super::gpu::{Gpu, attachment_descriptor, cleared, texture_descriptor, whole_view};
use super::scene::{Scene, cover};
use super::wgpu;

fn topology(topology: PrimitiveTopology) -> wgpu::PrimitiveState {
    wgpu::PrimitiveState { topology, ..Default::default() }
}

fn geometry(gpu: &Gpu, contents: &[u8]) -> wgpu::Buffer {
    let usage = BufferUsages::VERTEX | BufferUsages::INDEX;
    gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents,
        usage,
    })
}

#[test]
fn each_kind_of_vertex_format_is_decoded() {
    let gpu = Gpu::new();
    // From byte 4 on: 0x80, 0xff, 0x00, 0x3c, and then the f32 2.5.
    let buffer = geometry(&gpu, bytemuck::cast_slice(&[0, 0x3c00_ff80_u32, 0x4020_0000, 0]));
    let formats = [
        (VertexFormat::Uint8, 5, "u32", [255.0, 0.0, 0.0, 1.0]),
        (VertexFormat::Uint8x4, 4, "u32", [128.0, 255.0, 0.0, 60.0]),
        (VertexFormat::Sint8x2, 4, "i32", [-128.0, -1.0, 0.0, 1.0]),
        (VertexFormat::Unorm8x2, 6, "f32", [0.0, 60.0 / 255.0, 0.0, 1.0]),
        (VertexFormat::Snorm8x4, 4, "f32", [-1.0, -1.0 / 127.0, 0.0, 60.0 / 127.0]),
        (VertexFormat::Uint16x4, 4, "u32", [65408.0, 15360.0, 0.0, 16416.0]),
        (VertexFormat::Sint16x2, 4, "i32", [-128.0, 15360.0, 0.0, 1.0]),
        (VertexFormat::Unorm16, 6, "f32", [15360.0 / 65535.0, 0.0, 0.0, 1.0]),
        (VertexFormat::Snorm16, 4, "f32", [-128.0 / 32767.0, 0.0, 0.0, 1.0]),
        (VertexFormat::Float16, 6, "f32", [1.0, 0.0, 0.0, 1.0]),
        (VertexFormat::Float32x2, 8, "f32", [2.5, 0.0, 0.0, 1.0]),
        (VertexFormat::Sint32x3, 0, "i32", [0.0, 1_006_698_368.0, 1_075_838_976.0, 1.0]),
        (VertexFormat::Unorm10_10_10_2, 8, "f32", [0.0, 0.0, 2.0 / 1023.0, 1.0 / 3.0]),
        (VertexFormat::Unorm8x4Bgra, 4, "f32", [0.0, 1.0, 128.0 / 255.0, 60.0 / 255.0]),
    ];
    for (format, offset, scalar, expected) in formats {
        let source = format!(
            "struct Out {{ @builtin(position) place: vec4f, @location(3) @interpolate(flat) value: vec4f }}
            @vertex fn place(@builtin(vertex_index) i: u32, @location(2) value: vec4<{scalar}>) -> Out {{
                return Out(at(f32(i) + 0.5, 0.5), vec4f(value));
            }}
            @fragment fn paint(in: Out) -> @location(0) u32 {{
                return bitcast<u32>(in.value[u32(in.place.x)]);
            }}"
        );
        let attributes = &[wgpu::VertexAttribute { format, offset, shader_location: 2 }];
        let step_mode = wgpu::VertexStepMode::Instance;
        let scene = Scene {
            source: &source,
            vertex: Some("place"),
            buffers: &[Some(wgpu::VertexBufferLayout { array_stride: 16, step_mode, attributes })],
            primitive: topology(PrimitiveTopology::PointList),
            ..Default::default()
        };
        let rows = scene.draw(&gpu, |pass| {
            pass.set_vertex_buffer(0, buffer.slice(..));
            pass.draw(0..4, 0..1);
        });
        assert_eq!(rows[0].map(f32::from_bits), expected, "{format:?}");
    }
}

/// A point in the column of its vertex and the row of its instance, with the value of its attribute.
const POINTS: &str = "
    struct Out { @builtin(position) place: vec4f, @location(0) @interpolate(flat) value: u32 }
    @vertex fn place(
        @builtin(vertex_index) vertex: u32,
        @builtin(instance_index) instance: u32,
        @location(0) value: u32,
    ) -> Out {
        return Out(at(f32(vertex) + 0.5, f32(instance) + 0.5), value);
    }
    @fragment fn paint(in: Out) -> @location(0) u32 { return in.value; }";

const POINT_BUFFERS: &[Option<wgpu::VertexBufferLayout>] = &[Some(wgpu::VertexBufferLayout {
    array_stride: 4,
    step_mode: wgpu::VertexStepMode::Vertex,
    attributes: &wgpu::vertex_attr_array![0 => Uint32],
})];

fn points(primitive: wgpu::PrimitiveState) -> Scene<'static> {
    Scene {
        source: POINTS,
        vertex: Some("place"),
        buffers: POINT_BUFFERS,
        primitive,
        ..Default::default()
    }
}

#[test]
fn indices_instances_indirect_arguments_and_bundles_choose_the_vertices() {
    let gpu = Gpu::new();
    let values = geometry(&gpu, bytemuck::cast_slice(&[9_u32, 1, 2, 3, 4]));
    let indices = geometry(&gpu, bytemuck::cast_slice(&[0_u16, 0, 5, 2]));
    let scene = points(topology(PrimitiveTopology::PointList));
    let draw = |record: &dyn Fn(&mut wgpu::RenderPass)| {
        scene.draw(&gpu, |pass| {
            pass.set_vertex_buffer(0, values.slice(4..));
            pass.set_index_buffer(indices.slice(2..), wgpu::IndexFormat::Uint16);
            record(pass);
        })
    };
    let inner = [0, 2, 3, 0];
    let outer = [1, 0, 0, 4];
    assert_eq!(draw(&|pass| pass.draw(1..3, 2..4)), [[0; 4], [0; 4], inner, inner]);
    assert_eq!(draw(&|pass| pass.draw_indexed(1..3, -2, 1..2)), [[0; 4], outer, [0; 4], [0; 4]]);

    let arguments = gpu.buffer(&[2, 1, 1, 3, 2, 2, 1, -2_i32 as u32, 1]);
    assert_eq!(draw(&|pass| pass.draw_indirect(&arguments, 0)), [[0; 4], [0; 4], [0; 4], inner]);
    assert_eq!(
        draw(&|pass| pass.draw_indexed_indirect(&arguments, 16)),
        [[0; 4], outer, outer, [0; 4]]
    );

    let pipeline = scene.pipeline(&gpu, &[Some(TextureFormat::R32Uint.into())]);
    let mut bundle =
        gpu.device.create_render_bundle_encoder(&wgpu::RenderBundleEncoderDescriptor {
            color_formats: &[Some(TextureFormat::R32Uint)],
            sample_count: 1,
            ..Default::default()
        });
    bundle.set_pipeline(&pipeline);
    bundle.set_vertex_buffer(0, values.slice(..));
    bundle.draw(0..4, 0..1);
    let bundle = bundle.finish(&Default::default());
    assert_eq!(draw(&|pass| pass.execute_bundles([&bundle]))[0], [9, 1, 2, 3]);
}

#[test]
fn the_greatest_index_restarts_a_line_strip() {
    let gpu = Gpu::new();
    let values = geometry(&gpu, bytemuck::cast_slice(&[1_u32, 2, 3, 4, 5]));
    let indices = geometry(&gpu, bytemuck::cast_slice(&[0_u32, 1, 2, !0, 3, 4]));
    let mut primitive = topology(PrimitiveTopology::LineStrip);
    primitive.strip_index_format = Some(wgpu::IndexFormat::Uint32);
    let rows = points(primitive).draw(&gpu, |pass| {
        pass.set_vertex_buffer(0, values.slice(..));
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint32);
        pass.draw_indexed(0..6, 0, 0..1);
    });
    assert_eq!(rows[0], [1, 2, 0, 4]);
}

#[test]
fn a_discarded_fragment_helps_with_derivatives_and_writes_nothing() {
    let gpu = Gpu::new();
    let log = gpu.buffer(&[0; 5]);
    let queries = gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
        label: None,
        ty: wgpu::QueryType::Occlusion,
        count: 1,
    });
    let scene = Scene {
        source: "
            struct Log { count: atomic<u32>, columns: array<u32, 4> }
            @group(0) @binding(0) var<storage, read_write> log: Log;
            @fragment fn paint(@builtin(position) place: vec4f) -> @location(0) u32 {
                if u32(place.x) == 1u { discard; }
                atomicAdd(&log.count, 1u);
                log.columns[u32(place.x)] = 7u;
                let product = 4.0 * place.x * place.y;
                return u32(dpdxFine(product) + 100.0 * dpdyCoarse(product));
            }",
        resources: &[log.as_entire_binding()],
        queries: Some(&queries),
        ..Default::default()
    };
    let rows = scene.draw(&gpu, |pass| {
        pass.set_scissor_rect(0, 1, 3, 2);
        pass.begin_occlusion_query(0);
        cover(pass);
        pass.end_occlusion_query();
    });
    assert_eq!(rows, [[0; 4], [206, 0, 1006, 0], [210, 0, 1010, 0], [0; 4]]);
    assert_eq!(gpu.read(&log), [4, 7, 0, 7, 0]);

    gpu.submit(|encoder| encoder.resolve_query_set(&queries, 0..1, &log, 0));
    assert_eq!(gpu.read(&log)[..2], [4, 0]);
}

#[test]
fn the_level_of_detail_follows_the_quad_and_the_bias() {
    let gpu = Gpu::new();
    let mut descriptor = attachment_descriptor(TextureFormat::R16Float, [32, 32, 1]);
    descriptor.mip_level_count = 6;
    let levels = gpu.texture(&descriptor);
    for level in 0..6 {
        let view = levels.create_view(&wgpu::TextureViewDescriptor {
            base_mip_level: level,
            mip_level_count: Some(1),
            ..Default::default()
        });
        gpu.render(&[Some(cleared(&view, [level.into(); 4]))], None);
    }
    let sampler = gpu.device.create_sampler(&Default::default());
    let scene = Scene {
        source: "
            @group(0) @binding(0) var levels: texture_2d<f32>;
            @group(0) @binding(1) var nearest: sampler;
            @fragment fn paint(@builtin(position) place: vec4f) -> @location(0) u32 {
                // Two texels to a pixel across, and eight down.
                let uv = place.xy * vec2f(2.0, 8.0) / 32.0;
                let biased = textureSampleBias(levels, nearest, uv, floor(place.x) - 2.0).r;
                return u32(10.0 * textureSample(levels, nearest, uv).r + biased);
            }",
        resources: &[
            wgpu::BindingResource::TextureView(&whole_view(&levels)),
            wgpu::BindingResource::Sampler(&sampler),
        ],
        ..Default::default()
    };
    assert_eq!(scene.draw(&gpu, cover), [[31, 32, 33, 34]; 4]);
}

/// The red of the four samples of the top left pixel, out of 255.
fn samples(source: &str, mask: u64, alpha_to_coverage_enabled: bool) -> [f32; 4] {
    let gpu = Gpu::new();
    let mut descriptor = texture_descriptor(TextureFormat::Rgba8Unorm, [4, 4, 1]);
    descriptor.sample_count = 4;
    descriptor.usage =
        wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING;
    let view = whole_view(&gpu.texture(&descriptor));
    let multisample = wgpu::MultisampleState { count: 4, mask, alpha_to_coverage_enabled };
    let scene = Scene { source, multisample, ..Default::default() };
    scene.draw_into(&gpu, descriptor.format, &[Some(cleared(&view, [0.0; 4]))], cover);
    let load =
        |sample| gpu.load(&view, "texture_multisampled_2d<f32>", &format!("vec2(0), {sample}"));
    [0, 1, 2, 3].map(|sample| (255.0 * load(sample)[0]).round())
}

#[test]
fn a_shader_that_takes_the_sample_index_runs_at_each_sample() {
    let source = "
        @fragment fn paint(@builtin(position) place: vec4f, @builtin(sample_index) index: u32)
            -> @location(0) vec4f { return vec4f(8.0 * place.x + 10.0 * f32(index)) / 255.0; }";
    assert_eq!(samples(source, !0, false), [3.0, 17.0, 21.0, 35.0]);
}

#[test]
fn masks_and_alpha_take_samples_away() {
    let masking = "
        struct Out { @location(0) color: vec4f, @builtin(sample_mask) mask: u32 }
        @fragment fn paint() -> Out { return Out(vec4f(1.0), 0x7u); }";
    assert_eq!(samples(masking, 0xd, false), [255.0, 0.0, 255.0, 0.0]);

    let translucent =
        "@fragment fn paint() -> @location(0) vec4f { return vec4f(1.0, 0.0, 0.0, 0.7); }";
    assert_eq!(samples(translucent, !0, true), [255.0, 255.0, 255.0, 0.0]);
}

#[test]
fn eight_targets_each_get_their_own_output() {
    let gpu = Gpu::new();
    let members: String = (0..8).map(|at| format!("@location({at}) at_{at}: u32,")).collect();
    let source = format!(
        "struct Out {{ {members} }}
        @fragment fn paint() -> Out {{ return Out(1, 2, 3, 4, 5, 6, 7, 8); }}"
    );
    let format = TextureFormat::R8Uint;
    let targets = [(); 8].map(|()| gpu.texture(&attachment_descriptor(format, [1, 1, 1])));
    let views = targets.each_ref().map(whole_view);
    let attachments = views.each_ref().map(|view| Some(cleared(view, [0.0; 4])));
    Scene { source: &source, ..Default::default() }.draw_into(&gpu, format, &attachments, cover);
    let texels = targets.map(|target| gpu.read_texels(&target, 0, TextureAspect::All)[0]);
    assert_eq!(texels, [1, 2, 3, 4, 5, 6, 7, 8]);
}

#[test]
fn every_blendable_format_is_blended() {
    let gpu = Gpu::new();
    let source = "@fragment fn paint() -> @location(0) vec4f { return vec4f(0.5, 0.0, 0.0, 0.5); }";
    let usage = wgpu::TextureUsages::RENDER_ATTACHMENT;
    let formats = color_formats(&gpu, usage, wgpu::TextureFormatFeatureFlags::BLENDABLE);
    assert!(
        formats.contains(&TextureFormat::Rgba32Float)
            && formats.contains(&TextureFormat::Rg11b10Ufloat)
    );
    for format in formats {
        let view = whole_view(&gpu.texture(&attachment_descriptor(format, [1, 1, 1])));
        let blend = Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        let target = wgpu::ColorTargetState { blend, ..format.into() };
        let attachments = [Some(cleared(&view, [0.5; 4]))];
        Scene { source, ..Default::default() }.draw_into(&gpu, target, &attachments, cover);
        // The coarsest codes here, sRGB's, are 1/130 apart. Each of two writes may miss by half that.
        let [red, ..] = gpu.load(&view, "texture_2d<f32>", "vec2(0), 0");
        assert!((red - 0.75).abs() <= 1.0 / 130.0, "{format:?}: {red}");
    }
}

#[test]
fn an_endless_loop_in_a_fragment_shader_loses_the_device() {
    let gpu = Gpu::on(&super::build(&refrast_device::Builder::new().loop_budget(10_000)).unwrap());
    let source = "
        @fragment fn paint(@builtin(position) place: vec4f) -> @location(0) u32 {
            while place.x > 100.0 {}
            return 1u;
        }";
    let scene = Scene { source, ..Default::default() };
    assert_eq!(scene.draw(&gpu, cover), [[1; 4]; 4]);

    let buffer = gpu.empty_buffer(4, BufferUsages::MAP_READ);
    let wide =
        whole_view(&gpu.texture(&attachment_descriptor(TextureFormat::R32Uint, [200, 200, 1])));
    scene.draw_into(&gpu, TextureFormat::R32Uint, &[Some(cleared(&wide, [0.0; 4]))], cover);
    assert!(gpu.map(buffer.slice(..), wgpu::MapMode::Read).is_err());
}
