// Sphere tracing of a ball that melts into a box, on a floor.

@group(0) @binding(0) var<uniform> eye: vec3f;
@group(0) @binding(1) var picture: texture_storage_2d<rgba8unorm, write>;

fn box(point: vec3f, half_size: vec3f) -> f32 {
    let q = abs(point) - half_size;
    return length(max(q, vec3f(0.0))) + min(max(q.x, max(q.y, q.z)), 0.0);
}

fn smooth_min(a: f32, b: f32, k: f32) -> f32 {
    let h = max(k - abs(a - b), 0.0) / k;
    return min(a, b) - h * h * k * 0.25;
}

fn scene(point: vec3f) -> f32 {
    let ball = length(point - vec3f(-0.5, 0.2, 0.0)) - 0.8;
    let block = box(point - vec3f(0.7, -0.3, 0.0), vec3f(0.5));
    return min(smooth_min(ball, block, 0.3), point.y + 1.0);
}

fn normal_at(point: vec3f) -> vec3f {
    let e = vec2f(0.01, 0.0);
    return normalize(vec3f(
        scene(point + e.xyy) - scene(point - e.xyy),
        scene(point + e.yxy) - scene(point - e.yxy),
        scene(point + e.yyx) - scene(point - e.yyx),
    ));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let uv = (vec2f(id.xy) + 0.5) / vec2f(textureDimensions(picture)) * 2.0 - 1.0;
    let direction = normalize(vec3f(uv.x, -uv.y, -1.8));
    var color = mix(vec3f(0.8, 0.9, 1.0), vec3f(0.3, 0.5, 0.9), saturate(direction.y));
    var t = 0.0;
    for (var i = 0; i < 48 && t < 12.0; i++) {
        let point = eye + t * direction;
        let gap = scene(point);
        if gap < 0.005 {
            let light = max(dot(normal_at(point), normalize(vec3f(1.0, 2.0, 1.5))), 0.0);
            color = mix(color, vec3f(0.9, 0.6, 0.4) * (0.15 + light), exp(-0.05 * t));
            break;
        }
        t += gap;
    }
    textureStore(picture, id.xy, vec4f(color, 1.0));
}
