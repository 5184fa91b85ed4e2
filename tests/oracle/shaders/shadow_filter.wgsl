// Percentage-closer filtering of a shadow map, with nine taps.

@group(0) @binding(0) var<uniform> to_light: mat4x4f;
@group(0) @binding(1) var<storage> points: array<vec3f>;
@group(0) @binding(2) var shadow_map: texture_depth_2d;
@group(0) @binding(3) var nearer: sampler_comparison;
@group(0) @binding(4) var<storage, read_write> lit: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let clip = to_light * vec4f(points[id.x], 1.0);
    let uv = clip.xy / clip.w * vec2f(0.5, -0.5) + 0.5;
    let depth = clip.z / clip.w - 0.005;
    let texel = 1.0 / vec2f(textureDimensions(shadow_map));
    var sum = 0.0;
    for (var y = -1; y <= 1; y++) {
        for (var x = -1; x <= 1; x++) {
            sum += textureSampleCompareLevel(shadow_map, nearer, uv + vec2f(vec2i(x, y)) * texel, depth);
        }
    }
    lit[id.x] = sum / 9.0;
}
