//! Atomic operations, and their order.

use crate::harness::run;

#[test]
fn each_operation_gives_the_old_word_and_leaves_the_new() {
    let source = "
        struct Cells { unsigned: array<atomic<u32>, 10>, signed: array<atomic<i32>, 2> }
        @group(0) @binding(0) var<storage, read_write> cells: Cells;
        @group(0) @binding(1) var<storage, read_write> old: array<u32, 14>;
        @compute @workgroup_size(1)
        fn main() {
            let matched = atomicCompareExchangeWeak(&cells.unsigned[8], 12u, 1u);
            let unmatched = atomicCompareExchangeWeak(&cells.unsigned[9], 13u, 1u);
            old = array(
                atomicAdd(&cells.unsigned[0], 10u),
                atomicSub(&cells.unsigned[1], 13u),
                atomicAnd(&cells.unsigned[2], 10u),
                atomicOr(&cells.unsigned[3], 10u),
                atomicXor(&cells.unsigned[4], 10u),
                atomicMin(&cells.unsigned[5], 0xffffffffu),
                atomicMax(&cells.unsigned[6], 0xffffffffu),
                atomicExchange(&cells.unsigned[7], 10u),
                matched.old_value,
                unmatched.old_value,
                u32(atomicMin(&cells.signed[0], -1)),
                u32(atomicMax(&cells.signed[1], -1)),
                u32(matched.exchanged),
                u32(unmatched.exchanged),
            );
        }";
    let buffers = run(source, &[vec![12; 12], vec![9; 14]], [1, 1, 1]);
    assert_eq!(buffers[0], [22, !0, 8, 14, 6, 12, !0, 10, 1, 12, !0, 12]);
    assert_eq!(buffers[1], [[12; 12].as_slice(), &[1, 0]].concat());
}

#[test]
fn no_contended_update_is_lost() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> histogram: array<atomic<u32>>;
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) {
            atomicAdd(&histogram[id.x % 4u], 3u);
            atomicSub(&histogram[id.x % 2u], 1u);
        }";
    let buffers = run(source, &[vec![0; 4]], [4000, 1, 1]);
    assert_eq!(buffers[0], [64_000, 64_000, 192_000, 192_000]);
}

const LIST: &str = "
    struct List { count: atomic<u32>, items: array<u32> }
    @group(0) @binding(0) var<storage, read_write> list: List;
    fn append(item: u32) { list.items[atomicAdd(&list.count, 1u)] = item; }";

/// The items that 500 workgroups of 64 leave in the list.
fn appended(body: &str) -> Vec<u32> {
    let source = format!(
        "{LIST}
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3<u32>) {{ {body} }}"
    );
    let list = run(&source, &[vec![0; 64_001]], [500, 1, 1]).remove(0);
    list[1..=list[0] as usize].to_vec()
}

#[test]
fn a_list_fills_in_the_order_of_the_invocations() {
    let expected: Vec<u32> = (0..32_000).filter(|id| id % 1000 < 300).collect();
    assert!(appended("if id.x % 1000u < 300u { append(id.x); }") == expected);
}

#[test]
fn a_workgroup_appends_all_its_items_before_the_next_starts() {
    let of_workgroup = |group: u32| {
        let ids = 64 * group..64 * (group + 1);
        ids.clone().chain(ids.filter(|id| id % 2 == 1).map(|id| !id))
    };
    let expected: Vec<u32> = (0..500).flat_map(of_workgroup).collect();
    assert!(appended("append(id.x); if id.x % 2u == 1u { append(~id.x); }") == expected);

    let in_a_loop = "for (var k = 0u; k <= id.x % 2u; k++) { append(id.x ^ (0u - k)); }";
    assert!(appended(in_a_loop) == expected);
}

#[test]
fn a_workgroup_may_wait_for_the_one_before_it() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> sums: array<atomic<u32>>;
        @compute @workgroup_size(1)
        fn main(@builtin(workgroup_id) id: vec3<u32>) {
            var before = 1u;
            if id.x > 0u {
                loop {
                    before = atomicLoad(&sums[id.x - 1u]);
                    if before != 0u { break; }
                }
            }
            atomicStore(&sums[id.x], before + id.x);
        }";
    let expected: Vec<u32> = (0..500).map(|id| 1 + id * (id + 1) / 2).collect();
    assert_eq!(run(source, &[vec![0; 500]], [500, 1, 1])[0], expected);
}

#[test]
fn a_retry_loop_on_workgroup_memory_ends() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> totals: array<f32>;
        var<workgroup> total: atomic<u32>;
        @compute @workgroup_size(100)
        fn main(@builtin(local_invocation_index) i: u32, @builtin(workgroup_id) id: vec3<u32>) {
            loop {
                let old = atomicLoad(&total);
                let sum = bitcast<u32>(bitcast<f32>(old) + f32(i + id.x));
                if atomicCompareExchangeWeak(&total, old, sum).exchanged { break; }
            }
            workgroupBarrier();
            if i == 0u { totals[id.x] = bitcast<f32>(atomicLoad(&total)); }
        }";
    assert_eq!(run(source, &[vec![0; 2]], [2, 1, 1])[0], [4950.0, 5050.0].map(f32::to_bits));
}
