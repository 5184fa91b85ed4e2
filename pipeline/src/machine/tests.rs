//! What the machine tells its watcher.

use std::ops::Range;

use super::watcher::Access;
use super::{Mask, Watcher};
use crate::compute::Dispatch;
use crate::program::Spaces;
use crate::{
    Bindings, BufferRange, ComputePass, ComputePipeline, Memory, Resource, Settings, Shader,
};

/// Runs one workgroup of `source` on a buffer of four words, and returns them.
fn run(source: &str, watcher: impl Watcher) -> [u32; 4] {
    let pipeline = ComputePipeline::new(&Shader::from_wgsl(source).unwrap(), None, &[]).unwrap();
    let memory = Memory::zeroed(16).unwrap();
    let mut bindings = Bindings::default();
    bindings.set(0, 0, Resource::Buffer(BufferRange::whole(&memory)));
    let pass = ComputePass::new(&pipeline, bindings, [1, 1, 1]);
    let dispatch = Dispatch::new(&pass, &Settings::default()).unwrap();
    dispatch.schedule().work_as(0, |worker| dispatch.run_batches(worker, watcher));

    let mut words = [0; 4];
    memory.read(0, bytemuck::cast_slice_mut(&mut words)).unwrap();
    words
}

impl Watcher for &mut Vec<String> {
    const IS_WATCHING: bool = true;

    fn access(&mut self, _: usize, lane: usize, access: Access, buffer: u32, bytes: Range<u64>) {
        self.push(format!("{lane}: {access:?} {bytes:?} of {buffer}"));
    }

    fn barrier(&mut self, _: usize, active: &Mask, spaces: Spaces) {
        self.push(format!(
            "{} pass a barrier, storage: {}",
            active.lanes().count(),
            spaces.storage
        ));
    }
}

#[test]
fn a_watcher_hears_of_each_access_and_barrier() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> pairs: array<vec2<u32>>;
        var<workgroup> count: atomic<u32>;
        @compute @workgroup_size(2)
        fn main(@builtin(local_invocation_index) i: u32) {
            pairs[2u * i] = vec2(i);
            storageBarrier();
            if i == 1u { atomicAdd(&count, pairs[0].y); }
        }";
    let mut events = Vec::new();
    run(source, &mut events);
    assert_eq!(
        events,
        [
            "0: Write 0..8 of 0",
            "1: Write 2147483648..2147483656 of 0",
            "2 pass a barrier, storage: true",
            "1: Read 4..8 of 0",
            "1: Atomic 0..4 of 1",
        ]
    );
}
