//! The memory of bounding a pass grows with its buffers, and not with the steps that it takes.
//!
//! An allocator counts the bytes of the whole process, so this test has a target of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use refrast_pipeline::{
    Bindings, BufferRange, ComputePass, ComputePipeline, Memory, Resource, Settings, Shader,
};

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: each call goes to the system's allocator as it is.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(LIVE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Each turn computes, takes a branch that is undecided, and writes every kind of memory.
const SHADER: &str = "
    override turns: u32;
    @group(0) @binding(0) var<storage, read_write> values: array<f32>;
    @group(0) @binding(1) var<storage, read_write> counter: atomic<u32>;
    var<workgroup> tile: array<f32, 64>;

    @compute @workgroup_size(64)
    fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
        var history: array<f32, 4>;
        for (var turn = 0u; turn < turns; turn++) {
            var value = 0.5 * values[id.x] + sin(f32(turn % 3u));
            if sin(f32(turn % 1u)) > 0.0 {
                value += 0.001;
            }
            history[turn % 4u] = value;
            tile[lane] = history[(turn + 1u) % 4u];
            workgroupBarrier();
            values[id.x] = tile[63u - lane];
            atomicAdd(&counter, 1u);
            workgroupBarrier();
        }
    }";

/// The most bytes that are live while a pass is bounded, beyond those that were before.
fn peak_bytes(workgroups: u32, turns: u32) -> usize {
    let shader = Shader::from_wgsl(SHADER).unwrap();
    let pipeline = ComputePipeline::new(&shader, None, &[("turns", turns.into())]).unwrap();
    let mut bindings = Bindings::default();
    for (binding, bytes) in [(0, 256 * u64::from(workgroups)), (1, 4)] {
        let memory = Memory::zeroed(bytes).unwrap();
        bindings.set(0, binding, Resource::Buffer(BufferRange::whole(&memory)));
    }
    let pass = ComputePass::new(&pipeline, bindings, [workgroups, 1, 1]);

    let before = LIVE.load(Relaxed);
    PEAK.store(before, Relaxed);
    let bounds = pass.bounds(&Settings::default()).unwrap();
    let peak = PEAK.load(Relaxed) - before;
    let count = bounds.variable(0, 1).unwrap().word(0).bound;
    assert_eq!(count.bits(), Some(64 * workgroups * turns));
    peak
}

#[test]
fn memory_grows_with_the_buffers_and_not_with_the_steps() {
    // One thread, since each has registers of its own.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| {
        let short = peak_bytes(1, 20);
        let long = peak_bytes(1, 2000);
        let large = peak_bytes(1000, 2);
        println!("{short} bytes for 20 turns, {long} for 2,000, and {large} for 64,000 words");
        assert!(long <= short + short / 10);
        assert!(large > 2 * short);
    });
}
