// The nearest triangle along each ray, by the test of Möller and Trumbore.

struct Hit {
    barycentrics: vec2f,
    distance: f32,
    triangle: i32,
}

@group(0) @binding(0) var<uniform> origin: vec3f;
@group(0) @binding(1) var<storage> aims: array<vec3f>;
@group(0) @binding(2) var<storage> triangles: array<array<vec3f, 3>>;
@group(0) @binding(3) var<storage, read_write> hits: array<Hit>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let direction = normalize(aims[id.x] - origin);
    var nearest = Hit(vec2f(0.0), 1000.0, -1);
    for (var i = 0u; i < arrayLength(&triangles); i++) {
        let corners = triangles[i];
        let edge1 = corners[1] - corners[0];
        let edge2 = corners[2] - corners[0];
        let p = cross(direction, edge2);
        let det = dot(edge1, p);
        if abs(det) < 1e-6 {
            continue;
        }
        let s = origin - corners[0];
        let q = cross(s, edge1);
        let u = dot(s, p) / det;
        let v = dot(direction, q) / det;
        let t = dot(edge2, q) / det;
        if u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0 && t < nearest.distance {
            nearest = Hit(vec2f(u, v), t, i32(i));
        }
    }
    hits[id.x] = nearest;
}
