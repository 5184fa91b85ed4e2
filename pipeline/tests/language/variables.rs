//! Variables, pointers, indices, overrides and the built-in values.

use refrast_pipeline::{ComputePipeline, Settings, Shader};

use crate::harness::{compile, each, pass, run, words_of};

#[test]
fn pointers_reach_members_columns_and_elements() {
    let source = "
        struct Thing { count: u32, frame: mat2x3<f32>, list: array<vec2<u32>, 3> }
        fn bump(count: ptr<function, u32>) { *count += 3u; }
        fn fill(pair: ptr<function, vec2<u32>>, i: u32) { (*pair)[i % 2u] = i; }
        fn f(i: u32) -> u32 {
            var thing: Thing;
            var frame = mat2x3<f32>(1, 2, 3, 4, 5, 6);
            for (var turn = 0u; turn < i % 4u; turn++) { bump(&thing.count); }
            fill(&thing.list[i % 3u], i);
            frame[i % 2u][i % 3u] = 9.0;
            thing.frame = frame;
            frame[(i + 1u) % 2u] = vec3(7.0);
            let sums = vec3(1.0) * (frame + thing.frame);
            let list = thing.list;
            return thing.count + 10u * u32(sums[i % 2u] + 50.0 * sums[(i + 1u) % 2u])
                + 100000u * (list[i % 3u][i % 2u] + list[(i + 1u) % 3u].x);
        }";
    each(source, |i| {
        let mut columns = [[1, 2, 3], [4, 5, 6]];
        columns[i as usize % 2][i as usize % 3] = 9;
        let sum = |column: u32| columns[column as usize % 2].iter().sum::<u32>();
        3 * (i % 4) + 10 * (2 * sum(i) + 50 * (21 + sum(i + 1))) + 100_000 * i
    });
}

#[test]
fn a_variable_starts_as_zero_in_each_call_and_each_turn() {
    let source = "
        fn count(i: u32) -> u32 {
            var counts: array<u32, 4>;
            counts[i % 4u]++;
            return counts[0] + counts[1] + counts[2] + counts[3];
        }
        fn f(i: u32) -> u32 {
            var sum = 0u;
            for (var turn = 0u; turn <= i % 3u; turn++) {
                var fresh: array<u32, 2>;
                fresh[turn % 2u] += count(i + turn);
                sum += fresh[0] + fresh[1];
            }
            return sum;
        }";
    each(source, |i| i % 3 + 1);
}

#[test]
fn an_index_out_of_bounds_reads_zero_and_writes_nothing() {
    let source = "
        const TABLE = array(11u, 12u, 13u, 14u, 15u, 16u, 17u, 18u, 19u, 20u);
        fn f(i: u32) -> u32 {
            let index = i32(i % 16u) - 2;
            var grid = array(array(1u, 2u), array(3u, 4u));
            var pair = vec2(5u, 6u);
            grid[0][index] = 7u;
            pair[index] = 8u;
            return TABLE[index] + 100u * grid[1][0] + 1000u * grid[index][1]
                + 10000u * (pair.x + pair.y) + 1000000u * pair[index];
        }";
    each(source, |i| match i as i32 % 16 - 2 {
        0 => 11 + 300 + 2000 + 140_000 + 8_000_000,
        1 => 12 + 300 + 4000 + 130_000 + 8_000_000,
        index @ 2..10 => 11 + index as u32 + 300 + 110_000,
        _ => 300 + 110_000,
    });
}

#[test]
fn an_index_beyond_an_array_does_not_reach_the_next_member() {
    let source = "
        struct Data { pair: array<u32, 2>, after: u32, rest: array<u32> }
        @group(0) @binding(0) var<storage, read_write> data: Data;
        @group(0) @binding(1) var<storage, read_write> seen: array<vec2<u32>>;
        @compute @workgroup_size(4)
        fn main(@builtin(local_invocation_index) i: u32) {
            // The last index wraps to 0 if it is multiplied by the stride.
            let index = select(i, 0x40000000u, i == 3u);
            seen[i] = vec2(data.pair[index], data.rest[index]);
            data.pair[index] += 10u;
            data.rest[index] += 10u;
        }";
    let buffers = run(source, &[vec![1, 2, 3, 4, 5], vec![9; 8]], [1, 1, 1]);
    assert_eq!(buffers, [vec![11, 12, 3, 14, 15], vec![1, 4, 2, 5, 0, 0, 0, 0]]);
}

#[test]
fn workgroup_memory_starts_as_zero_and_is_shared_across_a_barrier() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> sums: array<u32>;
        var<workgroup> partial: array<u32, 300>;
        @compute @workgroup_size(300)
        fn main(@builtin(local_invocation_index) i: u32, @builtin(workgroup_id) group: vec3<u32>) {
            partial[i] += i + group.x;
            for (var reach = 1u; reach < 300u; reach *= 2u) {
                workgroupBarrier();
                let below = select(0u, partial[i - reach], i >= reach);
                workgroupBarrier();
                partial[i] += below;
            }
            let total = workgroupUniformLoad(&partial[299]);
            sums[300u * group.x + i] = total - partial[i];
        }";
    let above = |at: u32| (at % 300 + 1..300).map(|i| i + at / 300).sum();
    let expected: Vec<u32> = (0..1500).map(above).collect();
    assert_eq!(run(source, &[vec![0; 1500]], [5, 1, 1])[0], expected);
}

#[test]
fn the_built_in_ids_count_along_x_first() {
    let source = "
        @group(0) @binding(0) var<storage, read_write> seen: array<vec4<u32>>;
        struct Ids {
            @builtin(local_invocation_id) local: vec3<u32>,
            @builtin(workgroup_id) group: vec3<u32>,
        }
        @compute @workgroup_size(3, 5, 2)
        fn main(
            ids: Ids,
            @builtin(global_invocation_id) global: vec3<u32>,
            @builtin(num_workgroups) groups: vec3<u32>,
            @builtin(local_invocation_index) index: u32,
        ) {
            let digits = vec3(1u, 10u, 100u);
            seen[dot(global, vec3(1u, 21u, 21u * 15u))] =
                vec4(dot(ids.local, digits), dot(ids.group, digits), dot(groups, digits), index);
        }";
    let ids = |at: u32| {
        let [x, y, z] = [at % 21, at / 21 % 15, at / (21 * 15)];
        let local = x % 3 + 10 * (y % 5) + 100 * (z % 2);
        let group = x / 3 + 10 * (y / 5) + 100 * (z / 2);
        [local, group, 437, x % 3 + 3 * (y % 5) + 15 * (z % 2)]
    };
    let expected: Vec<u32> = (0..21 * 15 * 8).flat_map(ids).collect();
    assert_eq!(run(source, &[vec![0; expected.len()]], [7, 3, 4])[0], expected);
}

#[test]
fn overrides_set_values_array_sizes_and_the_workgroup_size() {
    let source = "
        override size: u32;
        @id(7) override gain = 1.0;
        override twice = 2u * size;
        var<workgroup> scratch: array<u32, twice>;
        @group(0) @binding(0) var<storage, read_write> results: array<u32>;
        @compute @workgroup_size(size)
        fn main(@builtin(local_invocation_index) i: u32) {
            scratch[3u * i] = u32(gain * f32(twice + i));
            results[i] = scratch[3u * i];
        }";
    let shader = Shader::from_wgsl(source).unwrap();
    let pipeline = ComputePipeline::new(&shader, None, &[("size", 3.0), ("7", 2.5)]).unwrap();
    assert_eq!(pipeline.workgroup_size(), [3, 1, 1]);

    let (pass, memories) = pass(&pipeline, &[vec![9; 4]], [1, 1, 1]);
    pass.run(&Settings::default()).unwrap();
    assert_eq!(words_of(&memories[0]), [15, 17, 0, 9]);
}

#[test]
fn immediates_are_laid_out_like_a_buffer() {
    let source = "
        struct Push { first: u32, pair: vec2<u32>, missing: u32 }
        var<immediate> push: Push;
        @group(0) @binding(0) var<storage, read_write> result: vec4<u32>;
        @compute @workgroup_size(1)
        fn main() { result = vec4(push.first, push.pair, push.missing); }";
    let (mut pass, memories) = pass(&compile(source).unwrap(), &[vec![9; 4]], [1, 1, 1]);
    pass.immediates = bytemuck::cast_slice(&[1_u32, 2, 3, 4]).to_vec();
    pass.run(&Settings::default()).unwrap();
    assert_eq!(words_of(&memories[0]), [1, 3, 4, 0]);
}
