//! Atomic operations, and lists that are filled through a counter.

use refrast_compare::Rule;
use refrast_reference::{Array, Arrays, Random};

use crate::harness::{Job, assert_says};

const COUNT: usize = 1024;
const EMPTY: u32 = u32::MAX;

/// Keeps each value that is above a third, at the `slot` that `append` draws.
fn culler(append: &str, values: Vec<f32>) -> Job {
    let source = format!(
        "@group(0) @binding(0) var<storage> values: array<f32>;
        @group(0) @binding(1) var<storage, read_write> count: array<atomic<u32>>;
        @group(0) @binding(2) var<storage, read_write> ids: array<u32>;
        @group(0) @binding(3) var<storage, read_write> thirds: array<f32>;
        var<workgroup> share: atomic<u32>;
        var<workgroup> first: u32;
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) i: u32) {{
            let is_kept = values[id.x] / 3.0 > 0.125;
            var slot = 0u;
            {append}
            if is_kept && slot < arrayLength(&ids) {{ ids[slot] = id.x; thirds[slot] = values[id.x] / 3.0; }}
        }}"
    );
    Job::new(&source, COUNT as u32 / 64)
        .with("values", values)
        .with("count", vec![0u32])
        .with("ids", vec![EMPTY; COUNT])
        .with("thirds", vec![0f32; COUNT])
}

const DIRECTLY: &str = "if is_kept { slot = atomicAdd(&count[0], 1u); }";

const BY_WORKGROUP: &str = "
    if is_kept { slot = atomicAdd(&share, 1u); }
    workgroupBarrier();
    if i == 0u { first = atomicAdd(&count[0], atomicLoad(&share)); }
    workgroupBarrier();
    slot += first;";

fn values() -> Vec<f32> {
    let random = &mut Random::new(4);
    (0..COUNT).map(|_| random.unit()).collect()
}

/// The outputs of a GPU that has kept these ids, in this order.
fn outputs(values: &[f32], kept: &[u32]) -> Arrays {
    let mut ids = kept.to_vec();
    let mut thirds: Vec<f32> = kept.iter().map(|&id| values[id as usize] / 3.0).collect();
    ids.resize(COUNT, EMPTY);
    thirds.resize(COUNT, 0.0);
    Arrays::new()
        .with("count", Array::from_list(vec![kept.len() as u32]))
        .with("ids", Array::from_list(ids))
        .with("thirds", Array::from_list(thirds))
}

fn shuffled_above(values: &[f32], least: f32) -> Vec<u32> {
    let mut kept: Vec<u32> = (0..COUNT as u32).filter(|&id| values[id as usize] > least).collect();
    Random::new(5).shuffle(&mut kept);
    kept
}

#[test]
fn a_list_passes_in_any_order_and_fails_with_any_other_record() {
    let values = values();
    let kept = shuffled_above(&values, 0.375);
    let culled = (0..COUNT as u32).find(|id| !kept.contains(id)).unwrap();
    for append in [DIRECTLY, BY_WORKGROUP] {
        let job = culler(append, values.clone());
        let verdict = job.judge(&outputs(&values, &kept));
        verdict.assert_passed_conclusively();
        assert_eq!(verdict.checks[1].rule, Rule::ExactUpToOrder, "{verdict}");

        for wrong in [culled, kept[9]] {
            let mut spoiled = kept.clone();
            spoiled[100] = wrong;
            let lost = format!("a record with {} at", kept[100]);
            assert_says(&job.judge(&outputs(&values, &spoiled)), &["FAIL ids", &lost]);
        }
        assert!(!job.judge(&outputs(&values, &kept[1..])).passed());

        // The parts of a record must stay together.
        assert!(!job.judge_edited("thirds", |thirds: &mut Vec<f32>| thirds.swap(3, 4)).passed());
    }
}

#[test]
fn a_record_at_its_threshold_may_be_there_or_not() {
    let mut values = values();
    values[77] = 0.375;
    let job = culler(DIRECTLY, values.clone());
    for least in [0.375, 0.375f32.next_down()] {
        job.judge(&outputs(&values, &shuffled_above(&values, least))).assert_passed_conclusively();
    }
    assert!(!job.judge(&outputs(&values, &shuffled_above(&values, 0.37))).passed());
}

#[test]
fn a_list_that_overflows_holds_any_of_its_records() {
    let values = values();
    let kept = shuffled_above(&values, 0.375);
    let job =
        culler(DIRECTLY, values.clone()).with("ids", vec![EMPTY; 8]).with("thirds", vec![0f32; 8]);
    let with_ids = |ids: &[u32]| {
        let thirds: Vec<f32> = ids
            .iter()
            .map(|&id| values.get(id as usize).map_or(0.0, |value| value / 3.0))
            .collect();
        job.judge(
            &job.run()
                .with("ids", Array::from_list(ids.to_vec()))
                .with("thirds", Array::from_list(thirds)),
        )
    };
    with_ids(&kept[..8]).assert_passed_conclusively();
    assert!(!with_ids(&[kept[0]; 8]).passed());
    assert!(!with_ids(&[EMPTY; 8]).passed_conclusively());
}

#[test]
fn a_histogram_is_exact_but_for_values_on_a_border() {
    let source = "
        @group(0) @binding(0) var<storage> values: array<f32>;
        @group(0) @binding(1) var<storage, read_write> bins: array<atomic<u32>, 4>;
        var<workgroup> own: array<atomic<u32>, 4>;
        @compute @workgroup_size(64)
        fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) i: u32) {
            atomicAdd(&own[u32(values[id.x] / 0.3)], 1u);
            workgroupBarrier();
            if i < 4u { atomicAdd(&bins[i], atomicLoad(&own[i])); }
        }";
    let job = |values| {
        Job::new(source, COUNT as u32 / 64).with("values", values).with("bins", vec![0u32; 4])
    };
    assert_eq!(job(values()).judge_reference().checks[0].rule, Rule::Exact);

    let mut values = values();
    values[5] = 0.3;
    let moved = |count: u32| {
        job(values.clone()).judge_edited("bins", |bins: &mut Vec<u32>| {
            bins[0] += count;
            bins[1] -= count;
        })
    };
    moved(1).assert_passed_conclusively();
    assert!(!moved(2).passed());
}

#[test]
fn what_an_exchange_returns_is_open() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> head: array<atomic<u32>>;
        @group(0) @binding(1) var<storage, read_write> next: array<u32>;
        @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {
            next[id.x] = atomicExchange(&head[0], id.x);
        }";
    let job = Job::new(source, 2).with("head", vec![500u32]).with("next", vec![0u32; 128]);
    assert_says(&job.judge_reference(), &["order of atomic operations", "line 5"]);
    assert!(job.judge_edited("head", |head| head[0] = 3u32).passed());
    assert!(!job.judge_edited("head", |head| head[0] = 500u32).passed());
}

/// A list of the `value` of each invocation, where `either` is a boolean that rounding decides.
fn list_of(value: &str, workgroups: u32) -> Job {
    let source = format!(
        "@group(0) @binding(0) var<storage, read_write> count: array<atomic<u32>>;
        @group(0) @binding(1) var<storage, read_write> list: array<u32>;
        @compute @workgroup_size(2) fn main(@builtin(global_invocation_id) id: vec3u) {{
            let three = f32(arrayLength(&count) + 2u);
            let either = 1.0 / three * three < 1.0;
            list[atomicAdd(&count[0], 1u)] = {value};
        }}"
    );
    Job::new(&source, workgroups)
        .with("count", vec![0u32])
        .with("list", vec![0u32; 2 * workgroups as usize])
}

#[test]
fn a_record_gives_way_to_one_that_fits_only_its_place() {
    let job = list_of("select(5u, 6u, either && id.x == 0u)", 1);
    let admits = |words: [u32; 2]| job.judge_edited("list", |list| *list = words.into()).passed();
    assert_eq!([[5, 6], [6, 5], [5, 5], [6, 6]].map(admits), [true, true, true, false]);
}

#[test]
fn a_long_list_of_equal_records_is_judged_to_the_last() {
    let job = list_of("7u", 20_000);
    job.judge_reference().assert_passed_conclusively();
    assert!(!job.judge_edited("list", |list| list[39_999] = 0u32).passed());
}
