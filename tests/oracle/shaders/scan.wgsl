// An exclusive prefix sum within each workgroup, by an up-sweep and a down-sweep.

const SIZE = 128u;

@group(0) @binding(0) var<storage> values: array<f32>;
@group(0) @binding(1) var<storage, read_write> sums: array<f32>;
@group(0) @binding(2) var<storage, read_write> totals: array<f32>;

var<workgroup> tree: array<f32, SIZE>;

@compute @workgroup_size(64)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    let first = group.x * SIZE + 2u * lane;
    tree[2u * lane] = values[first];
    tree[2u * lane + 1u] = values[first + 1u];

    for (var stride = 1u; stride < SIZE; stride *= 2u) {
        workgroupBarrier();
        let right = 2u * stride * (lane + 1u) - 1u;
        if right < SIZE {
            tree[right] += tree[right - stride];
        }
    }
    workgroupBarrier();
    if lane == 0u {
        totals[group.x] = tree[SIZE - 1u];
        tree[SIZE - 1u] = 0.0;
    }
    for (var stride = SIZE / 2u; stride > 0u; stride /= 2u) {
        workgroupBarrier();
        let right = 2u * stride * (lane + 1u) - 1u;
        if right < SIZE {
            let left = tree[right - stride];
            tree[right - stride] = tree[right];
            tree[right] += left;
        }
    }
    workgroupBarrier();
    sums[first] = tree[2u * lane];
    sums[first + 1u] = tree[2u * lane + 1u];
}
