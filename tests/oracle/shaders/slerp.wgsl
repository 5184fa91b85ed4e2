// Blends two poses, and turns each joint's quaternion into a matrix.

@group(0) @binding(0) var<uniform> share: f32;
@group(0) @binding(1) var<storage> starts: array<vec4f>;
@group(0) @binding(2) var<storage> ends: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> rotations: array<mat3x3f>;

fn slerp(a: vec4f, b: vec4f, t: f32) -> vec4f {
    let near = select(b, -b, dot(a, b) < 0.0);
    let cosine = dot(a, near);
    if cosine > 0.9995 {
        return normalize(mix(a, near, t));
    }
    let angle = acos(cosine);
    return (sin((1.0 - t) * angle) * a + sin(t * angle) * near) / sin(angle);
}

fn rotate(q: vec4f, v: vec3f) -> vec3f {
    return v + 2.0 * cross(q.xyz, cross(q.xyz, v) + q.w * v);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let q = slerp(normalize(starts[id.x]), normalize(ends[id.x]), share);
    rotations[id.x] = mat3x3f(
        rotate(q, vec3f(1.0, 0.0, 0.0)),
        rotate(q, vec3f(0.0, 1.0, 0.0)),
        rotate(q, vec3f(0.0, 0.0, 1.0)),
    );
}
