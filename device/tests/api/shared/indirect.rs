//! Indirect dispatches, with wgpu's validation shader and without it.

use super::child::Child;
use super::gpu::{Gpu, storage_binding};

/// Dispatches by the counts in a buffer. Gives `num_workgroups`, and how many workgroups ran.
fn dispatch_by(gpu: &Gpu, counts: [u32; 3]) -> Vec<u32> {
    // wgpu's validation binds a group and sets immediates of its own, and then restores these.
    let source = "
        struct Seen { counts: vec3u, workgroups: atomic<u32> }
        @group(0) @binding(0) var<storage, read_write> seen: Seen;
        var<immediate> one: u32;
        @compute @workgroup_size(1)
        fn main(@builtin(workgroup_id) id: vec3u, @builtin(num_workgroups) counts: vec3u) {
            if all(id == vec3(0)) { seen.counts = counts; }
            atomicAdd(&seen.workgroups, one);
        }";
    let layout = gpu.group_layout(&[(0, storage_binding(false))]);
    let pipeline = gpu.pipeline_with_layout(source, &[Some(&layout)], 4);

    // The counts lie at an offset that no binding could start at.
    let arguments = gpu.buffer(&[&[7; 75][..], &counts, &[7]].concat());
    let seen = gpu.buffer(&[0; 4]);
    gpu.compute(|pass| {
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &gpu.group(&layout, &[seen.as_entire_binding()]), &[]);
        pass.set_immediates(0, &1_u32.to_le_bytes());
        pass.dispatch_workgroups_indirect(&arguments, 75 * 4);
    });
    gpu.read(&seen)
}

fn check_counts() {
    let gpu = Gpu::new();
    assert_eq!(dispatch_by(&gpu, [2, 3, 4]), [2, 3, 4, 24]);
    assert_eq!(dispatch_by(&gpu, [1, 65535, 1]), [1, 65535, 1, 65535]);
    for counts in [[2, 0, 4], [65536, 1, 1], [1, 1, 65536], [u32::MAX; 3]] {
        assert_eq!(dispatch_by(&gpu, counts), [0; 4], "{counts:?}");
    }
}

#[test]
fn counts_within_the_limit_run_and_others_do_not() {
    check_counts();
}

#[test]
fn it_is_the_same_without_validation() {
    Child::new(module_path!(), "it_is_the_same_without_validation")
        .env("WGPU_VALIDATION_INDIRECT_CALL", "0")
        .run(check_counts);
}

#[test]
fn counts_are_read_after_the_dispatch_that_writes_them() {
    let gpu = Gpu::new();
    let planner = gpu.pipeline(
        "@group(0) @binding(0) var<storage, read_write> counts: vec3u;
         @compute @workgroup_size(1) fn main() { counts = vec3(5, 2, 1); }",
    );
    let counter = gpu.pipeline(
        "@group(0) @binding(0) var<storage, read_write> count: atomic<u32>;
         @compute @workgroup_size(1) fn main() { atomicAdd(&count, 1); }",
    );
    let counts = gpu.buffer(&[1; 4]);
    let count = gpu.buffer(&[0]);
    let planner_group = gpu.group(&planner.get_bind_group_layout(0), &[counts.as_entire_binding()]);
    let counter_group = gpu.group(&counter.get_bind_group_layout(0), &[count.as_entire_binding()]);
    gpu.compute(|pass| {
        pass.set_pipeline(&planner);
        pass.set_bind_group(0, &planner_group, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        pass.set_pipeline(&counter);
        pass.set_bind_group(0, &counter_group, &[]);
        pass.dispatch_workgroups_indirect(&counts, 0);
    });
    assert_eq!(gpu.read(&count), [10]);
}
