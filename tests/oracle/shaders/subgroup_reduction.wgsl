// The mean, the variance and the greatest of each workgroup's values, through subgroups.

@group(0) @binding(0) var<storage> values: array<f32>;
@group(0) @binding(1) var<storage, read_write> statistics: array<vec3f>;

var<workgroup> partial: array<vec3f, 64>;

@compute @workgroup_size(64)
fn main(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) index: u32,
    @builtin(subgroup_invocation_id) lane: u32,
    @builtin(subgroup_size) size: u32,
) {
    let value = values[id.x];
    let sums = subgroupAdd(vec2f(value, value * value));
    let greatest = subgroupMax(value);
    if lane == 0u {
        partial[index / size] = vec3f(sums, greatest);
    }
    workgroupBarrier();
    if index == 0u {
        var total = partial[0];
        for (var i = 1u; i < 64u / size; i++) {
            total = vec3f(total.xy + partial[i].xy, max(total.z, partial[i].z));
        }
        let mean = total.x / 64.0;
        statistics[group.x] = vec3f(mean, total.y / 64.0 - mean * mean, total.z);
    }
}
