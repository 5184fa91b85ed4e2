// Packs a vertex into five words: a position in a box, an octahedral normal, a uv and a colour.

struct Vertex {
    position: vec3f,
    normal: vec3f,
    uv: vec2f,
    color: vec4f,
}

struct Packed {
    xy: u32,
    z: u32,
    normal: u32,
    uv: u32,
    color: u32,
}

struct Bounds {
    low: vec3f,
    high: vec3f,
}

@group(0) @binding(0) var<uniform> bounds: Bounds;
@group(0) @binding(1) var<storage> vertices: array<Vertex>;
@group(0) @binding(2) var<storage, read_write> words: array<Packed>;

fn octahedral(normal: vec3f) -> vec2f {
    let n = normal / (abs(normal.x) + abs(normal.y) + abs(normal.z));
    let signs = select(vec2f(-1.0), vec2f(1.0), n.xy >= vec2f(0.0));
    return select(n.xy, (1.0 - abs(n.yx)) * signs, n.z < 0.0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let vertex = vertices[id.x];
    let share = (vertex.position - bounds.low) / (bounds.high - bounds.low);
    let codes = vec3u(round(saturate(share) * 65535.0));
    words[id.x] = Packed(
        codes.x | (codes.y << 16u),
        codes.z,
        pack2x16snorm(octahedral(vertex.normal)),
        pack2x16float(vertex.uv),
        pack4x8unorm(vertex.color),
    );
}
