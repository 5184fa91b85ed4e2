// Lists the points that lie within a sphere, in whatever order the invocations run.

struct List {
    count: atomic<u32>,
    ids: array<u32>,
}

@group(0) @binding(0) var<uniform> sphere: vec4<f32>;
@group(0) @binding(1) var<storage, read> points: array<vec3<f32>>;
@group(0) @binding(2) var<storage, read_write> inside: List;

@compute @workgroup_size(32)
fn compact(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x < arrayLength(&points) && distance(points[id.x], sphere.xyz) < sphere.w {
        inside.ids[atomicAdd(&inside.count, 1u)] = id.x;
    }
}
