// Linear blend skinning, with four joints to a vertex.

struct Vertex {
    position: vec3f,
    normal: vec3f,
    joints: vec4u,
    weights: vec4f,
}

struct Posed {
    position: vec3f,
    normal: vec3f,
}

@group(0) @binding(0) var<storage> vertices: array<Vertex>;
@group(0) @binding(1) var<storage> palette: array<mat4x4f>;
@group(0) @binding(2) var<storage, read_write> posed: array<Posed>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= arrayLength(&vertices) {
        return;
    }
    let vertex = vertices[id.x];
    let weights = vertex.weights / dot(vertex.weights, vec4f(1.0));
    let skin = palette[vertex.joints.x] * weights.x + palette[vertex.joints.y] * weights.y
        + palette[vertex.joints.z] * weights.z + palette[vertex.joints.w] * weights.w;
    posed[id.x].position = (skin * vec4f(vertex.position, 1.0)).xyz;
    posed[id.x].normal = normalize((skin * vec4f(vertex.normal, 0.0)).xyz);
}
