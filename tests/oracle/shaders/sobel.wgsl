// The strength and the direction of edges.

@group(0) @binding(0) var image: texture_2d<f32>;
@group(0) @binding(1) var edges: texture_storage_2d<rgba32float, write>;

fn luma(at: vec2i) -> f32 {
    let last = vec2i(textureDimensions(image)) - 1;
    return dot(textureLoad(image, clamp(at, vec2i(0), last), 0).rgb, vec3f(0.299, 0.587, 0.114));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let pixel = vec2i(id.xy);
    var gradient = vec2f(0.0);
    for (var i = -1; i <= 1; i++) {
        let weight = 2.0 - f32(abs(i));
        gradient.x += weight * (luma(pixel + vec2i(1, i)) - luma(pixel + vec2i(-1, i)));
        gradient.y += weight * (luma(pixel + vec2i(i, 1)) - luma(pixel + vec2i(i, -1)));
    }
    let strength = length(gradient);
    let angle = degrees(atan2(gradient.y, gradient.x));
    textureStore(edges, pixel, vec4f(strength, angle, step(0.8, strength), luma(pixel)));
}
