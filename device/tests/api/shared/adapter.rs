//! What the adapter says of itself, and that its limits can be reached.

use std::fmt::Write;

use pollster::block_on;
use wgpu::Features;

use super::gpu::{self, Gpu};
use super::wgpu;

#[test]
fn the_one_adapter_is_a_cpu_named_refrast() {
    let instance = super::instance();
    let adapters = block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let [adapter] = &adapters[..] else { panic!("{} adapters", adapters.len()) };
    assert_eq!(adapter.get_info().name, "refrast");
    assert_eq!(adapter.get_info().device_type, wgpu::DeviceType::Cpu);
    assert!(adapter.get_downlevel_capabilities().is_webgpu_compliant());

    let options =
        wgpu::RequestAdapterOptions { force_fallback_adapter: true, ..Default::default() };
    assert!(block_on(instance.request_adapter(&options)).is_ok());
}

/// A feature that is added to the adapter needs a test, and a line here that says where.
#[test]
fn every_feature_has_a_test() {
    let bindings = Features::IMMEDIATES;
    let buffers = Features::MAPPABLE_PRIMARY_BUFFERS;
    let copies = Features::CLEAR_TEXTURE;
    let draws = Features::CLIP_DISTANCES
        | Features::DEPTH_CLIP_CONTROL
        | Features::DUAL_SOURCE_BLENDING
        | Features::FLOAT32_BLENDABLE
        | Features::INDIRECT_FIRST_INSTANCE
        | Features::RG11B10UFLOAT_RENDERABLE;
    // In the target `textures`.
    let compressed = Features::TEXTURE_COMPRESSION_ASTC
        | Features::TEXTURE_COMPRESSION_ASTC_SLICED_3D
        | Features::TEXTURE_COMPRESSION_BC
        | Features::TEXTURE_COMPRESSION_BC_SLICED_3D
        | Features::TEXTURE_COMPRESSION_ETC2;
    let formats = Features::BGRA8UNORM_STORAGE
        | Features::DEPTH32FLOAT_STENCIL8
        | Features::FLOAT32_FILTERABLE
        | Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES
        | Features::TEXTURE_FORMAT_16BIT_NORM;
    let queries = Features::TIMESTAMP_QUERY
        | Features::TIMESTAMP_QUERY_INSIDE_ENCODERS
        | Features::TIMESTAMP_QUERY_INSIDE_PASSES;
    let samplers = Features::ADDRESS_MODE_CLAMP_TO_BORDER | Features::ADDRESS_MODE_CLAMP_TO_ZERO;
    let shaders = Features::SHADER_F16 | Features::SUBGROUP | Features::SUBGROUP_BARRIER;

    let shared =
        bindings | buffers | compressed | copies | draws | formats | queries | samplers | shaders;
    assert_eq!(Gpu::new().adapter.features(), shared | super::OWN_FEATURES);
}

#[test]
fn a_feature_that_the_device_lacks_is_refused() {
    let descriptor =
        wgpu::DeviceDescriptor { required_features: Features::SHADER_F64, ..Default::default() };
    assert!(block_on(Gpu::new().adapter.request_device(&descriptor)).is_err());
}

#[test]
fn the_limits_are_at_least_the_defaults() {
    assert!(wgpu::Limits::defaults().check_limits(&Gpu::new().adapter.limits()));
}

#[test]
fn the_largest_workgroups_run_with_the_most_memory() {
    let gpu = Gpu::new();
    let limits = gpu.adapter.limits();
    let words = limits.max_compute_workgroup_storage_size / 4;
    let invocations = limits.max_compute_invocations_per_workgroup;
    for [x, y, z] in [
        [limits.max_compute_workgroup_size_x, 1, 1],
        [1, limits.max_compute_workgroup_size_y, 1],
        [1, 1, limits.max_compute_workgroup_size_z],
    ] {
        assert_eq!(x * y * z, invocations);
        // The invocations fill the end of the memory backwards, and read it forwards.
        let source = format!(
            "@group(0) @binding(0) var<storage, read_write> result: array<u32>;
             var<workgroup> words: array<u32, {words}>;
             @compute @workgroup_size({x}, {y}, {z})
             fn main(@builtin(local_invocation_index) i: u32) {{
                 words[{words} - 1 - i] = i;
                 workgroupBarrier();
                 result[i] = words[{words} - {invocations} + i];
             }}"
        );
        let expected: Vec<u32> = (0..invocations).rev().collect();
        assert_eq!(gpu.run(&source, &vec![0; expected.len()]), expected);
    }
}

#[test]
fn the_most_buffers_bind_in_the_most_groups() {
    let gpu = Gpu::new();
    let limits = gpu.adapter.limits();
    let per_group = limits.max_storage_buffers_per_shader_stage / limits.max_bind_groups;
    let count = per_group * limits.max_bind_groups;

    let mut declarations = String::new();
    let mut body = String::new();
    for index in 0..count {
        let place = format!("@group({}) @binding({})", index / per_group, index % per_group);
        writeln!(declarations, "{place} var<storage, read_write> word{index}: u32;").unwrap();
        writeln!(body, "word{index} += {index}u;").unwrap();
    }
    let pipeline =
        gpu.pipeline(&format!("{declarations} @compute @workgroup_size(1) fn main() {{ {body} }}"));

    let buffers: Vec<_> = (0..count).map(|_| gpu.buffer(&[1000])).collect();
    let resources: Vec<_> = buffers.iter().map(wgpu::Buffer::as_entire_binding).collect();
    gpu.compute(|pass| {
        pass.set_pipeline(&pipeline);
        for (index, resources) in (0..).zip(resources.chunks(per_group as usize)) {
            let group = gpu.group(&pipeline.get_bind_group_layout(index), resources);
            pass.set_bind_group(index, &group, &[]);
        }
        pass.dispatch_workgroups(1, 1, 1);
    });
    for (expected, buffer) in (1000..).zip(&buffers) {
        assert_eq!(gpu.read(buffer), [expected]);
    }
}

#[test]
fn the_last_texel_of_the_longest_textures_can_be_read() {
    let gpu = Gpu::new();
    let side = gpu.adapter.limits().max_texture_dimension_2d;
    let layers = gpu.adapter.limits().max_texture_array_layers;
    for size in [[side, 1, 2], [1, side, 2], [1, 1, layers]] {
        let texture = gpu.texture(&gpu::texture_descriptor(wgpu::TextureFormat::R32Uint, size));
        let texels: Vec<u32> = (1..=size.iter().product()).collect();
        gpu.write_texels(&texture, bytemuck::cast_slice(&texels));

        let [x, y, layer] = size.map(|length| length - 1);
        let last = format!("vec2({x}, {y}), {layer}, 0");
        let [red, ..] = gpu.load(&gpu::whole_view(&texture), "texture_2d_array<u32>", &last);
        assert_eq!(red, texels.len() as f32);
    }
}
