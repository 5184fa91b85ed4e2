//! The two ways in which the machine is generic.

use std::ops::Range;
use std::sync::atomic::AtomicU32;

use super::watcher::Access;
use super::{Mask, Watcher};
use crate::compute::Dispatch;
use crate::lanes::{Block, bits_where};
use crate::numbers::{Exact, Lanewise, Numbers, Outcomes};
use crate::program::{AtomicOperator, Binary, Spaces, Unary};
use crate::{
    Bindings, BufferRange, ComputePass, ComputePipeline, Memory, Resource, Settings, Shader,
};

/// Runs one workgroup of `source` on a buffer of four words, and returns them.
fn run(source: &str, numbers: impl Numbers<Cell = AtomicU32>, watcher: impl Watcher) -> [u32; 4] {
    let pipeline = ComputePipeline::new(&Shader::from_wgsl(source).unwrap(), None, &[]).unwrap();
    let memory = Memory::zeroed(16).unwrap();
    let mut bindings = Bindings::default();
    bindings.set(0, 0, Resource::Buffer(BufferRange::whole(&memory)));
    let pass = ComputePass::new(&pipeline, bindings, [1, 1, 1]);
    let dispatch = Dispatch::new(&pass, &Settings::default()).unwrap();
    dispatch.schedule().work_as(0, |worker| dispatch.run_batches(worker, numbers, watcher));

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
    run(source, Exact::new(), &mut events);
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

/// Numbers for which every comparison of equal floats is in doubt. A join keeps the bits of both.
struct Doubting(Exact);

/// A boolean that may be either.
const IN_DOUBT: u32 = 2;

impl Numbers for Doubting {
    type Word = u32;
    type Cell = AtomicU32;

    fn binary(&self, operator: Binary, lanes: impl Lanewise<u32, 2>) {
        match operator {
            Binary::LessFloat => lanes.map(|[left, right]| match left == right {
                true => IN_DOUBT,
                false => (f32::from_bits(left) < f32::from_bits(right)).into(),
            }),
            _ => self.0.binary(operator, lanes),
        }
    }

    fn select(condition: u32, accept: u32, reject: u32) -> u32 {
        if condition == IN_DOUBT {
            accept | reject
        } else {
            Exact::select(condition, accept, reject)
        }
    }

    fn may_be(word: u32, value: bool) -> bool {
        word == IN_DOUBT || Exact::may_be(word, value)
    }

    fn outcomes(conditions: &Block<u32>) -> Outcomes {
        let lanes = |value| bits_where(|lane| Self::may_be(conditions[lane], value));
        Outcomes { may_be_true: lanes(true), may_be_false: lanes(false) }
    }

    fn join(earlier: u32, later: u32) -> u32 {
        earlier | later
    }

    // The rest is exact.

    fn word(bits: u32) -> u32 {
        bits
    }

    fn bits(word: u32) -> u32 {
        word
    }

    fn unary(&self, operator: Unary, lanes: impl Lanewise<u32, 1>) {
        self.0.unary(operator, lanes);
    }

    fn load(cell: &AtomicU32) -> u32 {
        Exact::load(cell)
    }

    fn store(cell: &AtomicU32, word: u32) {
        Exact::store(cell, word);
    }

    fn load_run(cells: &[AtomicU32], words: &mut [u32]) {
        Exact::load_run(cells, words);
    }

    fn store_run(cells: &[AtomicU32], words: &[u32]) {
        Exact::store_run(cells, words);
    }

    fn store_half(cell: &AtomicU32, is_upper: bool, word: u32) {
        Exact::store_half(cell, is_upper, word);
    }

    fn atomic(
        cell: &AtomicU32,
        operator: AtomicOperator,
        value: u32,
        expected: u32,
        _: bool,
    ) -> u32 {
        Exact::atomic(cell, operator, value, expected, true)
    }
}

#[test]
fn a_lane_in_doubt_takes_both_sides_of_a_branch_and_joins_their_values() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> sides: array<u32>;
        fn side(x: f32) -> u32 {
            var side = 4u;
            // The store keeps the branch from being flattened to a `select`.
            if x < 1.0 { side = 1u; sides[4] = 0u; } else { side = 2u; }
            return side;
        }
        @compute @workgroup_size(3)
        fn main(@builtin(local_invocation_index) i: u32, @builtin(num_workgroups) one: vec3<u32>) {
            sides[i] = side(f32(i));
            sides[3] = side(f32(one.x));
        }";
    assert_eq!(run(source, Exact::new(), super::Nobody), [1, 2, 2, 2]);
    assert_eq!(run(source, Doubting(Exact::new()), super::Nobody), [1, 3, 2, 3]);
}
