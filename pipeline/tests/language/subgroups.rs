//! Subgroup and quad operations.

use refrast_pipeline::limits::SUBGROUP_SIZE;

use crate::harness::run;

/// Not a multiple of the subgroup's size.
const WORKGROUP_SIZE: u32 = 76;

fn is_active(index: u32) -> bool {
    index % 7 != 4 && index > 17
}

fn value(index: u32) -> u32 {
    index * index % 23 + 1
}

/// What one active invocation can see.
struct Lane {
    index: u32,
    lane: u32,
    /// The indices of the active invocations of its subgroup.
    active: Vec<u32>,
}

impl Lane {
    fn values(&self) -> impl Iterator<Item = u32> {
        self.active.iter().map(|&index| value(index))
    }

    fn values_below(&self) -> impl Iterator<Item = u32> {
        self.values().take(self.active.partition_point(|&other| other < self.index))
    }

    fn value_in(&self, lane: u32) -> u32 {
        let index = self.active.iter().find(|&&index| index % SUBGROUP_SIZE == lane);
        index.map_or(0, |&index| value(index))
    }
}

fn check(expression: &str, expected: impl Fn(&Lane) -> u32) {
    let source = format!(
        "enable f16;
        @group(0) @binding(0) var<storage, read_write> results: array<u32>;
        @compute @workgroup_size({WORKGROUP_SIZE})
        fn main(
            @builtin(global_invocation_id) global: vec3<u32>,
            @builtin(local_invocation_index) index: u32,
            @builtin(subgroup_invocation_id) lane: u32,
            @builtin(subgroup_id) subgroup: u32,
            @builtin(num_subgroups) subgroups: u32,
            @builtin(subgroup_size) size: u32,
        ) {{
            let value = index * index % 23u + 1u;
            if index % 7u != 4u && index > 17u {{ results[global.x] = {expression}; }}
        }}"
    );
    let result = |index: u32| {
        let is_beside = |other: &u32| other / SUBGROUP_SIZE == index / SUBGROUP_SIZE;
        let active = (0..WORKGROUP_SIZE).filter(is_beside).filter(|&other| is_active(other));
        let lane = Lane { index, lane: index % SUBGROUP_SIZE, active: active.collect() };
        if is_active(index) { expected(&lane) } else { !0 }
    };
    let expected: Vec<u32> = (0..WORKGROUP_SIZE).map(result).collect();
    let results = run(&source, &[vec![!0; 3 * expected.len()]], [3, 1, 1]);
    assert_eq!(results[0], expected.repeat(3), "{expression}");
}

#[test]
fn the_ids_follow_the_local_index() {
    check("lane + 100u * subgroup + 1000u * subgroups + 10000u * size", |own| {
        own.lane + 100 * (own.index / 32) + 323_000
    });
}

#[test]
fn reductions_cover_the_active_lanes() {
    check("subgroupAdd(value)", |own| own.values().sum());
    check("subgroupAdd(1u)", |own| own.active.len() as u32);
    check("u32(subgroupAdd(vec2(0.5, f32(value))).y)", |own| own.values().sum());
    check("u32(subgroupAdd(f16(value)))", |own| own.values().sum());
    check("subgroupMul(value | 1u)", |own| own.values().map(|v| v | 1).fold(1, u32::wrapping_mul));
    check("subgroupMin(value + lane)", |own| {
        own.active.iter().map(|&index| value(index) + index % 32).min().unwrap()
    });
    check("u32(-subgroupMin(5 - i32(value)))", |own| own.values().max().unwrap() - 5);
    check("u32(subgroupMax(f32(index)))", |own| *own.active.last().unwrap());
    check("subgroupAnd(index)", |own| own.active.iter().fold(!0, |all, index| all & index));
    check("subgroupOr(index)", |own| own.active.iter().fold(0, |any, index| any | index));
    check("subgroupXor(value)", |own| own.values().fold(0, |odd, value| odd ^ value));
    check("u32(subgroupAll(index < 70u))", |own| u32::from(own.index < 64));
    check("u32(subgroupAny(index == 40u || index == 4u))", |own| u32::from(own.index / 32 == 1));
}

#[test]
fn scans_cover_the_active_lanes_below() {
    check("subgroupExclusiveAdd(value)", |own| own.values_below().sum());
    check("subgroupInclusiveAdd(value)", |own| own.values_below().sum::<u32>() + value(own.index));
    check("u32(subgroupExclusiveMul(2.0))", |own| 1 << own.values_below().count());
    check("subgroupExclusiveMul(2u)", |own| 1 << own.values_below().count());
    check("subgroupInclusiveMul(2u)", |own| 2 << own.values_below().count());
}

#[test]
fn a_ballot_has_a_bit_for_each_active_lane_that_agrees() {
    check("dot(subgroupBallot(value > 9u), vec4(1u))", |own| {
        own.active.iter().filter(|&&index| value(index) > 9).map(|index| 1 << (index % 32)).sum()
    });
}

#[test]
fn a_shuffle_reads_its_lane_or_zero_if_that_is_not_active() {
    check("subgroupBroadcastFirst(value)", |own| value(own.active[0]));
    check("subgroupBroadcast(value, 20u)", |own| own.value_in(20));
    check("subgroupShuffle(value, 31u - lane)", |own| own.value_in(31 - own.lane));
    check("subgroupShuffleDown(value, 3u)", |own| own.value_in(own.lane + 3));
    check("subgroupShuffleUp(value, 3u)", |own| own.value_in(own.lane.wrapping_sub(3)));
    check("subgroupShuffleXor(value, 9u)", |own| own.value_in(own.lane ^ 9));
    check("quadBroadcast(value, 2u)", |own| own.value_in(own.lane / 4 * 4 + 2));
    check("quadSwapX(value)", |own| own.value_in(own.lane ^ 1));
    check("quadSwapY(value)", |own| own.value_in(own.lane ^ 2));
    check("quadSwapDiagonal(value)", |own| own.value_in(own.lane ^ 3));
}
