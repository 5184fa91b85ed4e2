//! Runs a shader on buffers of words.

use refrast_pipeline::{
    Bindings, BufferRange, ComputePass, ComputePipeline, Error, Memory, Resource, Settings, Shader,
};
use refrast_reference::simd::on_every_machine;

/// The invocations of [`each`]: several batches, of which the last is not full.
pub const INVOCATIONS: u32 = 600;

pub fn compile(source: &str) -> Result<ComputePipeline, Error> {
    ComputePipeline::new(&Shader::from_wgsl(source)?, None, &[])
}

/// A pass with `buffers` at the first bindings of group 0, and their memories.
pub fn pass(
    pipeline: &ComputePipeline,
    buffers: &[Vec<u32>],
    workgroups: [u32; 3],
) -> (ComputePass, Vec<Memory>) {
    let mut bindings = Bindings::default();
    let mut memories = Vec::new();
    for (binding, words) in (0..).zip(buffers) {
        let memory = Memory::with_bytes(bytemuck::cast_slice(words)).unwrap();
        bindings.set(0, binding, Resource::Buffer(BufferRange::whole(&memory)));
        memories.push(memory);
    }
    (ComputePass::new(pipeline, bindings, workgroups), memories)
}

pub fn words_of(memory: &Memory) -> Vec<u32> {
    let mut words = vec![0; memory.size() as usize / 4];
    memory.read(0, bytemuck::cast_slice_mut(&mut words)).unwrap();
    words
}

/// What `buffers` hold after a dispatch, which must be the same at every SIMD level and thread count.
pub fn run(source: &str, buffers: &[Vec<u32>], workgroups: [u32; 3]) -> Vec<Vec<u32>> {
    let pipeline = compile(source).unwrap_or_else(|error| panic!("{error}"));
    let run_once = || {
        let (pass, memories) = pass(&pipeline, buffers, workgroups);
        pass.run(&Settings::default()).unwrap();
        memories.iter().map(words_of).collect::<Vec<_>>()
    };
    let results = run_once();
    on_every_machine(|machine| assert!(run_once() == results, "the result differs on {machine}"));
    results
}

/// Checks that the WGSL function `f(i: u32) -> u32` of `source` is `expected`, both where its
/// argument differs from lane to lane and where a whole batch shares it.
pub fn each(source: &str, expected: impl Fn(u32) -> u32) {
    let expected: Vec<u32> = (0..INVOCATIONS).map(expected).collect();
    let varying = "
        @compute @workgroup_size(50)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) { results[id.x] = f(id.x); }";
    // A workgroup variable keeps each workgroup in a batch of its own.
    let uniform = "
        var<workgroup> alone: u32;
        @compute @workgroup_size(1)
        fn main(@builtin(workgroup_id) id: vec3<u32>) { results[id.x] = f(id.x) + alone; }";

    for (main, workgroups) in [(varying, INVOCATIONS / 50), (uniform, INVOCATIONS)] {
        let results = "@group(0) @binding(0) var<storage, read_write> results: array<u32>;";
        let whole = format!("{source}\n{results}\n{main}");
        let results = run(&whole, &[vec![0; INVOCATIONS as usize]], [workgroups, 1, 1]);
        assert_eq!(results[0], expected, "{main}");
    }
}
