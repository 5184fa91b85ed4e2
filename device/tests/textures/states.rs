//! Generated pipeline states: blending, write masks, stencil, depth, culling, topology, viewport and
//! formats; and then with dual-source blending, unclipped depth and clip distances too. Where lavapipe and SwiftShader agree on a pixel, the device must agree too.
//!
//! The geometry leaves a correct rasterizer no choice. Vertices lie within the viewport, on odd
//! sixteenths of a pixel, which both drivers' grids hold. Each draw has one depth of its own.

use libtest_mimic::Trial;
use refrast_reference::Random;
use refrast_reference::half::f16;
use wgpu::util::DeviceExt;
use wgpu::{
    BlendFactor, CompareFunction, Features, PrimitiveTopology, TextureFormat, TextureUsages,
};

use crate::adapters::{Gpu, OURS, peers};
use crate::trial;

const SIDE: u32 = 64;
const DRAWS: u32 = 3;
const VERTICES: usize = 12;
const RESTART: u16 = u16::MAX;

/// The features of the second kind of trial.
pub const OPTIONAL: Features = Features::CLIP_DISTANCES
    .union(Features::DEPTH_CLIP_CONTROL)
    .union(Features::DUAL_SOURCE_BLENDING);

/// What the shader gains with [`OPTIONAL`]. The clip planes run along pixels' borders.
const OPTIONAL_SHADER: &str = "
    enable clip_distances;
    enable dual_source_blending;
    struct Clipped {
        @builtin(position) place: vec4f,
        @builtin(clip_distances) distances: array<f32, 2>,
        @location(0) @interpolate(flat) color: vec4f,
    }
    @vertex fn clip(@location(0) place: vec4f, @location(1) color: vec4f) -> Clipped {
        return Clipped(place, array(place.x + 0.5, 0.25 - place.y), color);
    }
    struct Dual { @location(0) @blend_src(0) first: vec4f, @location(0) @blend_src(1) second: vec4f }
    @fragment fn dual(in: Out) -> Dual { return Dual(in.color, in.color.argb); }";

const SHADER: &str = "
    struct Out { @builtin(position) place: vec4f, @location(0) @interpolate(flat) color: vec4f }
    @vertex fn place(@location(0) place: vec4f, @location(1) color: vec4f) -> Out {
        return Out(place, color);
    }
    @fragment fn plain(in: Out, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
        return select(in.color.bgra, in.color, is_front);
    }
    @fragment fn holed(in: Out) -> @location(0) vec4f {
        if (u32(in.place.x) / 3u + u32(in.place.y) / 5u) % 2u == 0u { discard; }
        return in.color;
    }
    struct Deep { @location(0) color: vec4f, @builtin(frag_depth) depth: f32 }
    @fragment fn deep(in: Out) -> Deep {
        return Deep(in.color, in.place.z + f32(u32(in.place.x) % 3u) * 0.11);
    }";

pub fn trials() -> Vec<Trial> {
    let formats = [
        TextureFormat::Rgba8Unorm,
        TextureFormat::Bgra8UnormSrgb,
        TextureFormat::Rgba16Float,
        TextureFormat::Rgb10a2Unorm,
    ];
    let mut trials = Vec::new();
    for (first_seed, format) in (0..).step_by(40).zip(formats) {
        let run = move || compare(format, Features::empty(), first_seed..first_seed + 40);
        trials.push(trial(format!("states::{format:?}"), run));
    }
    let run = move || compare(formats[0], OPTIONAL, 200..260);
    trials.push(trial("states::optional_features".to_owned(), run));
    trials
}

fn compare(format: TextureFormat, features: Features, seeds: std::ops::Range<u64>) {
    let peers = peers(format, TextureUsages::RENDER_ATTACHMENT, features);
    let has_options = !features.is_empty();
    let mut total = 0;
    let mut agreed = 0;
    let mut drawn = 0;
    for seed in seeds {
        let ours = render(&OURS, format, has_options, seed);
        let theirs: Vec<_> =
            peers.iter().map(|peer| render(peer, format, has_options, seed)).collect();
        for (place, own) in ours.iter().enumerate() {
            let expected = &theirs[0][place];
            total += 1;
            if theirs.iter().all(|other| other[place].is_near(expected)) {
                assert!(
                    own.is_near(expected),
                    "seed {seed}, pixel {place}: {own:?} for {expected:?}"
                );
                agreed += 1;
                drawn += u32::from(!own.is_near(&ours[0]));
            }
        }
    }
    // A comparison of empty targets, or of few pixels, would be no evidence.
    assert!(agreed > total / 100 * 95 && drawn > total / 10, "{agreed} and {drawn} of {total}");
}

#[derive(Debug)]
struct Pixel {
    /// In codes of the format, or for floats in 256ths.
    color: [f32; 4],
    stencil: u8,
}

impl Pixel {
    /// WebGPU gives blending no precision. Direct3D allows 0.6 of a code for each write, so two
    /// correct results are 1.2 codes apart for each layer. This allows two layers; a wrong factor,
    /// operation or test moves a pixel by tens of codes.
    fn is_near(&self, other: &Self) -> bool {
        let mut differences = self.color.iter().zip(other.color).map(|(own, other)| own - other);
        self.stencil == other.stencil && differences.all(|difference| difference.abs() <= 2.4)
    }
}

fn render(gpu: &Gpu, format: TextureFormat, has_options: bool, seed: u64) -> Vec<Pixel> {
    let random = &mut Random::new(seed);
    let depth_format = random.pick(&[TextureFormat::Depth24PlusStencil8, TextureFormat::Stencil8]);
    let [color, depth] = [format, depth_format].map(|format| attachment(gpu, format));
    let [color_view, depth_view] =
        [&color, &depth].map(|texture| texture.create_view(&Default::default()));
    let options = if has_options { OPTIONAL_SHADER } else { "" };
    let source = wgpu::ShaderSource::Wgsl(format!("{options}{SHADER}").into());
    let module =
        gpu.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });

    gpu.submit(|encoder| {
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &color_view,
                depth_slice: None,
                resolve_target: None,
                ops: clear(wgpu::Color { r: 0.2, g: 0.4, b: 0.6, a: 1.0 }),
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depth_view,
                depth_ops: depth_format.has_depth_aspect().then(|| clear(0.5)),
                stencil_ops: Some(clear(random.pick(&[0, 1, 254]))),
            }),
            ..Default::default()
        });
        for index in 0..DRAWS {
            let pipeline = pipeline(gpu, &module, [format, depth_format], has_options, random);
            draw(gpu, &mut pass, &pipeline, index, random);
        }
    });

    let texels = read(gpu, &color, wgpu::TextureAspect::All);
    let stencils = read(gpu, &depth, wgpu::TextureAspect::StencilOnly);
    let pixel = |(texel, stencil): (Vec<u8>, Vec<u8>)| Pixel {
        color: codes(format, &texel),
        stencil: stencil[0],
    };
    texels.into_iter().zip(stencils).map(pixel).collect()
}

fn clear<V>(value: V) -> wgpu::Operations<V> {
    wgpu::Operations { load: wgpu::LoadOp::Clear(value), store: wgpu::StoreOp::Store }
}

struct Pipeline {
    raw: wgpu::RenderPipeline,
    is_strip: bool,
    /// Whether its vertices may lie beyond the near and the far plane.
    overshoots: bool,
}

fn pipeline(
    gpu: &Gpu,
    module: &wgpu::ShaderModule,
    [format, depth_format]: [TextureFormat; 2],
    has_options: bool,
    random: &mut Random,
) -> Pipeline {
    use PrimitiveTopology::*;
    let topology =
        random.pick(&[TriangleList, TriangleList, TriangleStrip, TriangleStrip, PointList]);
    let has_depth = depth_format.has_depth_aspect();
    let shaders: &[&str] =
        if has_depth { &["plain", "holed", "deep"] } else { &["plain", "holed"] };
    let [is_dual, clips, unclipped_depth] =
        [(); 3].map(|()| has_options && random.pick(&[false, true]));
    let [color, alpha] = [(); 2].map(|()| blend_component(is_dual, random));
    let blend = wgpu::BlendState { color, alpha };
    let target = wgpu::ColorTargetState {
        format,
        blend: random.pick(&[None, Some(blend), Some(blend)]),
        write_mask: wgpu::ColorWrites::from_bits_truncate(random.below(16) | random.below(16)),
    };
    let raw = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: Some(if clips { "clip" } else { "place" }),
            compilation_options: Default::default(),
            buffers: &[Some(wgpu::VertexBufferLayout {
                array_stride: 32,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4],
            })],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: Some(if is_dual { "dual" } else { random.pick(shaders) }),
            compilation_options: Default::default(),
            targets: &[Some(target)],
        }),
        primitive: wgpu::PrimitiveState {
            topology,
            strip_index_format: topology.is_strip().then_some(wgpu::IndexFormat::Uint16),
            front_face: random.pick(&[wgpu::FrontFace::Ccw, wgpu::FrontFace::Cw]),
            cull_mode: random.pick(&[None, None, Some(wgpu::Face::Front), Some(wgpu::Face::Back)]),
            unclipped_depth,
            ..Default::default()
        },
        depth_stencil: Some(wgpu::DepthStencilState {
            format: depth_format,
            depth_write_enabled: Some(random.pick(&[false, has_depth])),
            depth_compare: Some(if has_depth {
                comparison(random)
            } else {
                CompareFunction::Always
            }),
            stencil: wgpu::StencilState {
                front: stencil_face(random),
                back: stencil_face(random),
                read_mask: random.pick(&[0xff, 0x01, 0x0e]),
                write_mask: random.pick(&[0xff, 0xff, 0x0d, 0]),
            },
            bias: Default::default(),
        }),
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });
    Pipeline { raw, is_strip: topology.is_strip(), overshoots: has_options }
}

/// `Always` comes often, so that enough is drawn.
fn comparison(random: &mut Random) -> CompareFunction {
    use CompareFunction::*;
    let any = random.pick(&[Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual]);
    random.pick(&[Always, any])
}

fn stencil_face(random: &mut Random) -> wgpu::StencilFaceState {
    use wgpu::StencilOperation::*;
    let operations =
        [Keep, Zero, Replace, Invert, IncrementClamp, DecrementClamp, IncrementWrap, DecrementWrap];
    wgpu::StencilFaceState {
        compare: comparison(random),
        fail_op: random.pick(&operations),
        depth_fail_op: random.pick(&operations),
        pass_op: random.pick(&operations),
    }
}

fn blend_component(is_dual: bool, random: &mut Random) -> wgpu::BlendComponent {
    use BlendFactor::*;
    use wgpu::BlendOperation::*;
    let operation = random.pick(&[Add, Add, Subtract, ReverseSubtract, Min, Max]);
    let plain = [Zero, Src, SrcAlpha, Dst, DstAlpha, Constant, SrcAlphaSaturated];
    let inverse =
        [One, OneMinusSrc, OneMinusSrcAlpha, OneMinusDst, OneMinusDstAlpha, OneMinusConstant];
    let factors = match operation {
        Min | Max => vec![One],
        _ if is_dual => vec![Src1, Src1Alpha, OneMinusSrc1, OneMinusSrc1Alpha, One, SrcAlpha],
        _ => [&plain[..], &inverse].concat(),
    };
    wgpu::BlendComponent {
        src_factor: random.pick(&factors),
        dst_factor: random.pick(&factors),
        operation,
    }
}

fn draw(
    gpu: &Gpu,
    pass: &mut wgpu::RenderPass,
    pipeline: &Pipeline,
    index: u32,
    random: &mut Random,
) {
    let side = random.pick(&[SIDE, SIDE, SIDE / 2]);
    let [left, top] = [(); 2].map(|()| random.below(SIDE - side + 1) as f32);
    let [near, far] = random.pick(&[[0.0, 1.0], [0.125, 0.875]]);
    let depths: &[f32] = if pipeline.overshoots { &[-0.4, 0.2, 0.6, 1.3] } else { &[0.2, 0.6] };
    let depth = random.pick(depths) + 0.03 * index as f32;

    let mut vertices = Vec::new();
    for _ in 0..VERTICES {
        let mut coordinate = || (2 * random.below(8 * side) + 1) as f32 / (8 * side) as f32 - 1.0;
        vertices.extend([coordinate(), coordinate(), depth, 1.0]);
        vertices.extend([(); 4].map(|()| random.below(4) as f32 / 3.0));
    }
    let mut indices: Vec<u16> = (0..VERTICES as u16).collect();
    if pipeline.is_strip {
        indices[random.below(VERTICES as u32) as usize] = RESTART;
    }
    let buffer = |contents, usage| {
        gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    };
    let vertices = buffer(bytemuck::cast_slice(&vertices), wgpu::BufferUsages::VERTEX);
    let indices = buffer(bytemuck::cast_slice(&indices), wgpu::BufferUsages::INDEX);

    pass.set_pipeline(&pipeline.raw);
    pass.set_vertex_buffer(0, vertices.slice(..));
    pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint16);
    pass.set_viewport(left, top, side as f32, side as f32, near, far);
    pass.set_scissor_rect(random.below(9), random.below(9), SIDE - 9, SIDE - 9);
    pass.set_stencil_reference(random.pick(&[0, 1, 2, 255]));
    pass.set_blend_constant(wgpu::Color { r: 0.25, g: 0.5, b: 0.75, a: 0.125 });
    pass.draw_indexed(0..VERTICES as u32, 0, 0..1);
}

fn attachment(gpu: &Gpu, format: TextureFormat) -> wgpu::Texture {
    gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    })
}

/// The bytes of each texel.
fn read(gpu: &Gpu, texture: &wgpu::Texture, aspect: wgpu::TextureAspect) -> Vec<Vec<u8>> {
    let texel_bytes = texture.format().block_copy_size(Some(aspect)).unwrap();
    let pitch = (SIDE * texel_bytes).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let bytes = gpu.read((pitch * SIDE).into(), |encoder, buffer| {
        let source = wgpu::TexelCopyTextureInfo { aspect, ..texture.as_image_copy() };
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(pitch), ..Default::default() };
        encoder.copy_texture_to_buffer(
            source,
            wgpu::TexelCopyBufferInfo { buffer, layout },
            texture.size(),
        );
    });
    let rows = bytes.chunks(pitch as usize);
    rows.flat_map(|row| row.chunks(texel_bytes as usize).take(SIDE as usize))
        .map(Vec::from)
        .collect()
}

fn codes(format: TextureFormat, texel: &[u8]) -> [f32; 4] {
    match format {
        TextureFormat::Rgba16Float => {
            bytemuck::pod_read_unaligned::<[f16; 4]>(texel).map(|value| 256.0 * value.to_f32())
        }
        TextureFormat::Rgb10a2Unorm => {
            let word: u32 = bytemuck::pod_read_unaligned(texel);
            // Alpha has so few codes that each counts for 341 of the others.
            let [red, green, blue, alpha] =
                [0, 10, 20, 30].map(|shift| (word >> shift & 1023) as f32);
            [red, green, blue, 341.0 * alpha]
        }
        _ => bytemuck::pod_read_unaligned::<[u8; 4]>(texel).map(f32::from),
    }
}
