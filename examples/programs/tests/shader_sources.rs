//! Shaders that reach wgpu 30 as something else than WGSL text, and so take naga's WGSL writer.
//!
//! The tests are here because they need features of wgpu 30 that the device's own build leaves out.

use std::borrow::Cow;

use refrast_programs::gpu::Gpu;
use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, ShaderSource, naga};

/// The writer would rename `scale2` and `step1`, since they end in digits.
const WGSL: &str = "
    override scale2: u32 = 3;
    @group(0) @binding(0) var<storage, read_write> words: array<u32>;
    @compute @workgroup_size(4) fn other() { words[0] = 0; }
    @compute @workgroup_size(4) fn step1(@builtin(local_invocation_index) i: u32) {
        words[i] = words[i] * scale2 + i;
    }";

const GLSL: &str = "#version 450
    layout(local_size_x = 4) in;
    layout(set = 0, binding = 0) buffer Words { uint words[]; };
    void main() {
        uint i = gl_LocalInvocationIndex;
        words[i] = words[i] * 3u + i;
    }";

/// Runs one workgroup on the words 10, 20, 30 and 40.
fn run(source: ShaderSource, entry_point: &str, constants: &[(&str, f64)]) -> Vec<u32> {
    let gpu = Gpu::reference().unwrap();
    let Gpu { device, queue, .. } = &gpu;
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: Some(entry_point),
        compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
        cache: None,
    });
    let buffer = |usage| {
        let contents = [10, 20, 30, 40].map(u32::to_le_bytes);
        let contents = contents.as_flattened();
        device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: None,
            contents,
            usage,
        })
    };
    let words = buffer(BufferUsages::STORAGE | BufferUsages::COPY_SRC);
    let readback = buffer(BufferUsages::MAP_READ | BufferUsages::COPY_DST);
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 0, resource: words.as_entire_binding() }],
    });

    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.dispatch_workgroups(1, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&words, 0, &readback, 0, words.size());
    queue.submit([encoder.finish()]);

    // If the mapping fails, so does `get_mapped_range`.
    readback.map_async(wgpu::MapMode::Read, .., drop);
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    let bytes = readback.get_mapped_range(..).unwrap();
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

#[test]
fn naga_ir_keeps_its_entry_points_and_overrides() {
    let module = naga::front::wgsl::parse_str(WGSL).unwrap();
    let source = || ShaderSource::Naga(Cow::Owned(module.clone()));
    assert_eq!(run(source(), "step1", &[]), [30, 61, 92, 123]);
    assert_eq!(run(source(), "step1", &[("scale2", 10.0)]), [100, 201, 302, 403]);
}

#[test]
fn glsl_runs() {
    let stage = naga::ShaderStage::Compute;
    let source = ShaderSource::Glsl { shader: GLSL.into(), stage, defines: &[] };
    assert_eq!(run(source, "main", &[]), [30, 61, 92, 123]);
}

#[test]
fn spirv_runs() {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    let module = naga::front::wgsl::parse_str(&WGSL.replace("override", "const")).unwrap();
    let info =
        Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module).unwrap();
    let words = naga::back::spv::write_vec(&module, &info, &Default::default(), None).unwrap();
    assert_eq!(run(ShaderSource::SpirV(words.into()), "step1", &[]), [30, 61, 92, 123]);
}
