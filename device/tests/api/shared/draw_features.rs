//! Unclipped depth, clip distances and dual-source blending, against results worked out by hand.

use wgpu::{BlendFactor, TextureAspect, TextureFormat};

use super::gpu::{Gpu, attachment_descriptor, cleared, whole_view};
use super::scene::{Scene, cover};
use super::wgpu;

#[test]
fn unclipped_depth_is_clamped_to_the_viewport() {
    let gpu = Gpu::new();
    // At the centres of the four columns, z is −0.25, 0.25, 0.75 and 1.25.
    let source = "
        @vertex fn slope(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
            let x = f32(i & 1u) * 4.0 - 1.0;
            return vec4f(x, f32(i & 2u) * 2.0 - 1.0, x + 0.5, 1.0);
        }
        @fragment fn paint(@builtin(position) place: vec4f) -> @location(0) u32 {
            return u32(round(80.0 * place.z));
        }";
    let draw = |unclipped_depth| {
        let primitive = wgpu::PrimitiveState { unclipped_depth, ..Default::default() };
        Scene { source, vertex: Some("slope"), primitive, ..Default::default() }.draw(
            &gpu,
            |pass| {
                pass.set_viewport(0.0, 0.0, 4.0, 4.0, 0.25, 0.75);
                cover(pass);
            },
        )
    };
    assert_eq!(draw(false), [[0, 30, 50, 0]; 4]);
    assert_eq!(draw(true), [[20, 30, 50, 60]; 4]);
}

#[test]
fn unclipped_depth_draws_nothing_from_behind_the_eye() {
    let gpu = Gpu::new();
    // A floor below the eye, which reaches from behind it to the horizon.
    let source = "
        @vertex fn ground(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
            let corner = array(vec2f(-900, -9), vec2f(900, -9), vec2f(0, 900))[i];
            return vec4f(corner.x, -1.0, corner.y - 100.0, corner.y);
        }
        @fragment fn paint() -> @location(0) u32 { return 1u; }";
    let primitive = wgpu::PrimitiveState { unclipped_depth: true, ..Default::default() };
    let scene = Scene { source, vertex: Some("ground"), primitive, ..Default::default() };
    assert_eq!(scene.draw(&gpu, cover), [[0; 4], [0; 4], [1; 4], [1; 4]]);
}

#[test]
fn each_clip_distance_is_linear_in_clip_space() {
    let gpu = Gpu::new();
    let source = "
        enable clip_distances;
        struct Out { @builtin(position) place: vec4f, @builtin(clip_distances) distances: array<f32, 6> }
        @vertex fn clip(@builtin(vertex_index) i: u32) -> Out {
            let w = f32(1u + 7u * i);
            let place = vec4f(f32(i & 1u) * 4.0 - 1.0, f32(i & 2u) * 2.0 - 1.0, 0.5, 1.0) * w;
            return Out(place, array(1.0, place.x + 0.5 * w, 0.0, 2.0, 3.0, 0.1 * w + place.y - place.x));
        }
        @fragment fn paint() -> @location(0) u32 { return 1u; }";
    let scene = Scene { source, vertex: Some("clip"), ..Default::default() };
    assert_eq!(scene.draw(&gpu, cover), [[0, 1, 1, 1], [0, 1, 1, 0], [0, 1, 0, 0], [0; 4]]);
}

#[test]
fn a_second_source_weighs_each_channel() {
    let gpu = Gpu::new();
    let source = "
        enable dual_source_blending;
        struct Out { @location(0) @blend_src(0) color: vec4f, @location(0) @blend_src(1) mask: vec4f }
        @fragment fn paint() -> Out { return Out(vec4f(0.8), vec4f(0.0, 0.5, 7.0, 0.25)); }";
    let component = |src_factor, dst_factor| wgpu::BlendComponent {
        src_factor,
        dst_factor,
        operation: wgpu::BlendOperation::Add,
    };
    let blend = wgpu::BlendState {
        color: component(BlendFactor::Src1, BlendFactor::OneMinusSrc1),
        alpha: component(BlendFactor::Src1Alpha, BlendFactor::OneMinusSrcAlpha),
    };
    let format = TextureFormat::Rgba8Unorm;
    let texture = gpu.texture(&attachment_descriptor(format, [1, 1, 1]));
    let view = whole_view(&texture);
    let target = wgpu::ColorTargetState { blend: Some(blend), ..format.into() };
    let attachments = [Some(cleared(&view, [0.4; 4]))];
    Scene { source, ..Default::default() }.draw_into(&gpu, target, &attachments, cover);

    // 0.4, 0.6, 0.8 with the weight clamped to 1, and 0.2 + 0.08.
    assert_eq!(gpu.read_texels(&texture, 0, TextureAspect::All), [102, 153, 204, 71]);
}
