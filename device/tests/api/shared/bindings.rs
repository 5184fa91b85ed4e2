//! Bind groups, dynamic offsets and immediates.

use super::gpu::{Gpu, storage_binding};
use super::wgpu;

fn range(buffer: &wgpu::Buffer, offset: u64, size: Option<u64>) -> wgpu::BindingResource<'_> {
    let size = size.and_then(wgpu::BufferSize::new);
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size })
}

#[test]
fn a_shader_reaches_only_the_bound_range() {
    let gpu = Gpu::new();
    let pipeline = gpu.pipeline(
        "@group(0) @binding(0) var<storage, read_write> words: array<u32>;
         @compute @workgroup_size(16) fn main(@builtin(local_invocation_index) i: u32) {
             words[i] = arrayLength(&words);
         }",
    );
    for (size, expected) in [(Some(12), [3, 3, 3, 9, 9]), (None, [5; 5])] {
        let buffer = gpu.buffer(&[9; 13]);
        gpu.dispatch(&pipeline, &[range(&buffer, 32, size)], [1, 1, 1]);
        assert_eq!(gpu.read(&buffer), [&[9; 8][..], &expected].concat());
    }
}

#[test]
fn dynamic_offsets_go_by_the_order_of_the_bindings() {
    let gpu = Gpu::new();
    let uniform = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: true,
        min_binding_size: None,
    };
    // The entries are out of order, and one with no dynamic offset lies between the others.
    let layout =
        gpu.group_layout(&[(7, storage_binding(true)), (2, uniform), (5, storage_binding(false))]);
    let source = "
        @group(0) @binding(2) var<uniform> term: u32;
        @group(0) @binding(5) var<storage, read_write> base: u32;
        @group(0) @binding(7) var<storage, read_write> sum: u32;
        @compute @workgroup_size(1) fn main() { sum = base + term; }";
    let pipeline = gpu.pipeline_with_layout(source, &[Some(&layout)], 0);

    let terms = gpu.buffer(&(0..32).collect::<Vec<_>>());
    let base = gpu.buffer(&[100]);
    let sums = gpu.buffer(&[0; 24]);
    let group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &layout,
        entries: &[
            wgpu::BindGroupEntry { binding: 5, resource: base.as_entire_binding() },
            wgpu::BindGroupEntry { binding: 7, resource: range(&sums, 0, Some(4)) },
            wgpu::BindGroupEntry { binding: 2, resource: range(&terms, 32, Some(4)) },
        ],
    });
    gpu.compute(|pass| {
        pass.set_pipeline(&pipeline);
        for offsets in [[64, 32], [0, 64]] {
            pass.set_bind_group(0, &group, &offsets);
            pass.dispatch_workgroups(1, 1, 1);
        }
    });

    let mut expected = [0; 24];
    expected[32 / 4] = 100 + (32 + 64) / 4;
    expected[64 / 4] = 100 + 32 / 4;
    assert_eq!(gpu.read(&sums), expected);
}

#[test]
fn a_group_stays_bound_while_others_and_the_pipeline_change() {
    let gpu = Gpu::new();
    let layout = gpu.group_layout(&[(0, storage_binding(false))]);
    let pipeline = |operator: &str| {
        let source = format!(
            "@group(0) @binding(0) var<storage, read_write> total: u32;
             @group(2) @binding(0) var<storage, read_write> operand: u32;
             @compute @workgroup_size(1) fn main() {{ total {operator}= operand; }}"
        );
        gpu.pipeline_with_layout(&source, &[Some(&layout), None, Some(&layout)], 0)
    };
    let operand = |value| gpu.group(&layout, &[gpu.buffer(&[value]).as_entire_binding()]);

    let total = gpu.buffer(&[1]);
    gpu.compute(|pass| {
        pass.set_bind_group(0, &gpu.group(&layout, &[total.as_entire_binding()]), &[]);
        pass.set_bind_group(2, &operand(2), &[]);
        pass.set_pipeline(&pipeline("+"));
        pass.dispatch_workgroups(1, 1, 1);
        pass.set_bind_group(2, &operand(10), &[]);
        pass.dispatch_workgroups(1, 1, 1);
        pass.set_pipeline(&pipeline("*"));
        pass.dispatch_workgroups(1, 1, 1);
    });
    assert_eq!(gpu.read(&total), [(1 + 2 + 10) * 10]);
}

#[test]
fn each_dispatch_sees_the_immediates_that_were_set_before_it() {
    let gpu = Gpu::new();
    let size = gpu.adapter.limits().max_immediate_size;
    let layout = gpu.group_layout(&[(0, storage_binding(false))]);
    let source = format!(
        "struct Immediates {{ slot: u32, first: u32, @align({half}) @size({rest}) middle: u32, last: u32 }}
         var<immediate> given: Immediates;
         @group(0) @binding(0) var<storage, read_write> seen: array<vec2u>;
         @compute @workgroup_size(1) fn main() {{ seen[given.slot] = vec2(given.first, given.last); }}",
        half = size / 2,
        rest = size / 2 - 4,
    );
    let pipeline = gpu.pipeline_with_layout(&source, &[Some(&layout)], size);

    let seen = gpu.buffer(&[0; 4]);
    let words: Vec<u32> = (0..size / 4).collect();
    gpu.compute(|pass| {
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &gpu.group(&layout, &[seen.as_entire_binding()]), &[]);
        pass.set_immediates(0, bytemuck::cast_slice(&words));
        pass.dispatch_workgroups(1, 1, 1);
        pass.set_immediates(size - 4, &500_u32.to_le_bytes());
        pass.set_immediates(0, &1_u32.to_le_bytes());
        pass.dispatch_workgroups(1, 1, 1);
    });
    assert_eq!(gpu.read(&seen), [1, size / 4 - 1, 1, 500]);
}
