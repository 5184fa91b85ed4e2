// One direction of a separable Gaussian blur.

struct Settings {
    direction: vec2i,
    sigma: f32,
    radius: i32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var source: texture_2d<f32>;
@group(0) @binding(2) var blurred: texture_storage_2d<rgba16float, write>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let size = vec2i(textureDimensions(source));
    let pixel = vec2i(id.xy);
    if any(pixel >= size) {
        return;
    }
    var sum = vec4f(0.0);
    var total = 0.0;
    for (var i = -settings.radius; i <= settings.radius; i++) {
        let weight = exp(-f32(i * i) / (2.0 * settings.sigma * settings.sigma));
        let at = clamp(pixel + i * settings.direction, vec2i(0), size - 1);
        sum += weight * textureLoad(source, at, 0);
        total += weight;
    }
    textureStore(blurred, pixel, sum / total);
}
