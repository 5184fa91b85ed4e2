//! One device, used from many threads.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use rayon::prelude::*;

use super::gpu::Gpu;

const COUNT: &str = "
    @group(0) @binding(0) var<storage, read_write> count: atomic<u32>;
    @compute @workgroup_size(64) fn main() { atomicAdd(&count, 1); }";

/// wgpu holds locks during a submission. If it waited for jobs in the program's pool, it would wait
/// for ever on threads that wait for those locks.
#[test]
fn a_program_may_submit_from_its_own_rayon_pool() {
    let (sender, result) = mpsc::channel();
    thread::spawn(move || {
        let gpu = Gpu::new();
        let pipeline = gpu.pipeline(COUNT);
        let count = gpu.buffer(&[0]);
        let dispatch = |_| {
            gpu.dispatch(&pipeline, &[count.as_entire_binding()], [500, 1, 1]);
        };
        // Both the pool's threads and one outside it submit.
        thread::scope(|scope| {
            scope.spawn(|| (0..100).for_each(dispatch));
            (0..200).into_par_iter().with_max_len(1).for_each(dispatch);
        });
        sender.send(gpu.read(&count)).unwrap();
    });
    assert_eq!(result.recv_timeout(Duration::from_secs(120)), Ok(vec![300 * 500 * 64]));
}
