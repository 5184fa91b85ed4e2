// Sorts 128 keys in each workgroup, and gives where each came from.

const SIZE = 128u;

@group(0) @binding(0) var<storage, read_write> depths: array<f32>;
@group(0) @binding(1) var<storage, read_write> order: array<u32>;

var<workgroup> keys: array<f32, SIZE>;
var<workgroup> origins: array<u32, SIZE>;

@compute @workgroup_size(SIZE)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    keys[lane] = depths[id.x];
    origins[lane] = id.x;
    for (var run = 2u; run <= SIZE; run <<= 1u) {
        for (var gap = run >> 1u; gap > 0u; gap >>= 1u) {
            workgroupBarrier();
            let partner = lane ^ gap;
            let ascends = (lane & run) == 0u;
            if partner > lane && (keys[lane] > keys[partner]) == ascends {
                let key = keys[lane];
                keys[lane] = keys[partner];
                keys[partner] = key;
                let origin = origins[lane];
                origins[lane] = origins[partner];
                origins[partner] = origin;
            }
        }
    }
    workgroupBarrier();
    depths[id.x] = keys[lane];
    order[id.x] = origins[lane];
}
