// The inclusive prefix sums of each workgroup's values, as in Hillis and Steele's scan.

const SIZE = 64u;

@group(0) @binding(0) var<storage, read> values: array<i32>;
@group(0) @binding(1) var<storage, read_write> sums: array<i32>;

var<workgroup> partial: array<i32, SIZE>;

@compute @workgroup_size(SIZE)
fn scan(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    var sum = values[id.x];
    for (var reach = 1u; reach < SIZE; reach *= 2u) {
        partial[lane] = sum;
        workgroupBarrier();
        if lane >= reach {
            sum += partial[lane - reach];
        }
        workgroupBarrier();
    }
    sums[id.x] = sum;
}
