//! Entry points, overrides, and the features of the shading language.

use super::gpu::{Gpu, pipeline_descriptor};
use super::wgpu;

const OVERRIDES: &str = "
    override width: u32 = 2;
    @id(7) override scale: f32;
    override negate = false;
    override doubled = scale * 2;
    @group(0) @binding(0) var<storage, read_write> values: array<f32>;

    @compute @workgroup_size(width) fn scaled(@builtin(local_invocation_index) i: u32) {
        values[i] = select(doubled, -doubled, negate);
    }
    @compute @workgroup_size(1) fn plain() { values[0] = 9; }";

fn pipeline(gpu: &Gpu, entry_point: &str, constants: &[(&str, f64)]) -> wgpu::ComputePipeline {
    gpu.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        entry_point: Some(entry_point),
        compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
        ..pipeline_descriptor(&gpu.module(OVERRIDES))
    })
}

#[test]
fn each_pipeline_has_its_own_entry_point_and_overrides() {
    let gpu = Gpu::new();
    let values = |entry_point, constants: &[_]| {
        let buffer = gpu.buffer(&[0; 4]);
        let pipeline = pipeline(&gpu, entry_point, constants);
        gpu.dispatch(&pipeline, &[buffer.as_entire_binding()], [1, 1, 1]);
        bytemuck::cast_vec::<u32, f32>(gpu.read(&buffer))
    };
    assert_eq!(values("plain", &[]), [9.0, 0.0, 0.0, 0.0]);
    assert_eq!(values("scaled", &[("7", 1.5)]), [3.0, 3.0, 0.0, 0.0]);
    let constants = [("7", 2.0), ("width", 3.0), ("negate", 1.0)];
    assert_eq!(values("scaled", &constants), [-4.0, -4.0, -4.0, 0.0]);
}

#[test]
fn an_override_with_no_value_is_a_validation_error() {
    let gpu = Gpu::new();
    let error = gpu.catch(wgpu::ErrorFilter::Validation, || drop(pipeline(&gpu, "scaled", &[])));
    let message = error.unwrap().to_string();
    assert!(message.contains("Missing value"), "{message}");
}

#[test]
fn f16_arithmetic_rounds_to_eleven_bits() {
    let source = "
        enable f16;
        @group(0) @binding(0) var<storage, read_write> halves: vec2h;
        @compute @workgroup_size(1) fn main() { halves = vec2(halves.x + halves.y, halves.y + halves.y); }";
    // 2048 and 1. Their sum is a tie, which goes to the even 2048.
    assert_eq!(Gpu::new().run(source, &[0x3c00_6800]), [0x4000_6800]);
}

#[test]
fn subgroups_have_the_size_that_the_adapter_gives() {
    let gpu = Gpu::new();
    let info = gpu.adapter.get_info();
    assert_eq!(info.subgroup_min_size, info.subgroup_max_size);
    let size = info.subgroup_max_size;

    let source = "
        @group(0) @binding(0) var<storage, read_write> words: array<u32>;
        var<workgroup> counts: array<u32, 128>;
        @compute @workgroup_size(128) fn main(@builtin(local_invocation_index) i: u32) {
            counts[i] = subgroupInclusiveAdd(1u);
            subgroupBarrier();
            words[i] = counts[i ^ 1];
        }";
    let expected: Vec<u32> = (0..128).map(|index| (index ^ 1) % size + 1).collect();
    assert_eq!(gpu.run(source, &[0; 128]), expected);
}

#[test]
fn floats_pack_to_halves_without_the_f16_feature() {
    let adapter = Gpu::new().adapter;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
    let source = "
        @group(0) @binding(0) var<storage, read_write> word: u32;
        @compute @workgroup_size(1) fn main() { word = pack2x16float(vec2(f32(word), -2)); }";
    assert_eq!(Gpu { adapter, device, queue }.run(source, &[1]), [0xc000_3c00]);
}
