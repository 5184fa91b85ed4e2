// Appends the spheres that touch a frustum to a list, and counts them for an indirect draw.

struct DrawArguments {
    vertex_count: u32,
    instance_count: atomic<u32>,
    first_vertex: u32,
    first_instance: u32,
}

@group(0) @binding(0) var<uniform> planes: array<vec4f, 6>;
@group(0) @binding(1) var<storage> centres: array<vec3f>;
@group(0) @binding(2) var<storage> radii: array<f32>;
@group(0) @binding(3) var<storage, read_write> arguments: DrawArguments;
@group(0) @binding(4) var<storage, read_write> visible: array<u32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&radii) {
        return;
    }
    for (var i = 0; i < 6; i++) {
        if dot(planes[i].xyz, centres[id.x]) + planes[i].w < -radii[id.x] {
            return;
        }
    }
    let slot = atomicAdd(&arguments.instance_count, 1u);
    visible[slot] = id.x;
}
