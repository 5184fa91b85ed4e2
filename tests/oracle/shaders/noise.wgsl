// Five octaves of gradient noise, on an integer hash.

@group(0) @binding(0) var<uniform> scale: f32;
@group(0) @binding(1) var heights: texture_storage_2d<r32float, write>;

fn hash(cell: vec2i) -> vec2f {
    var v = bitcast<vec2u>(cell) * 1664525u + 1013904223u;
    v.x += v.y * 1664525u;
    v.y += v.x * 1664525u;
    v ^= v >> vec2u(16u);
    v.x += v.y * 1664525u;
    v.y += v.x * 1664525u;
    return vec2f(v >> vec2u(8u)) / 8388608.0 - 1.0;
}

fn noise(point: vec2f) -> f32 {
    let cell = vec2i(floor(point));
    let f = fract(point);
    let fade = f * f * f * (f * (f * 6.0 - 15.0) + 10.0);
    let a = dot(hash(cell), f);
    let b = dot(hash(cell + vec2i(1, 0)), f - vec2f(1.0, 0.0));
    let c = dot(hash(cell + vec2i(0, 1)), f - vec2f(0.0, 1.0));
    let d = dot(hash(cell + vec2i(1, 1)), f - vec2f(1.0, 1.0));
    return mix(mix(a, b, fade.x), mix(c, d, fade.x), fade.y);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    var point = (vec2f(id.xy) + 0.5) * scale;
    var amplitude = 0.5;
    var height = 0.0;
    for (var octave = 0; octave < 5; octave++) {
        height += amplitude * noise(point);
        point = mat2x2f(1.6, 1.2, -1.2, 1.6) * point;
        amplitude *= 0.5;
    }
    textureStore(heights, id.xy, vec4f(0.5 + height));
}
