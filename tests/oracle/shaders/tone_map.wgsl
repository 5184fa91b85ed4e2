// Exposure, a vignette, a fit of the ACES curve, and sRGB.

struct Settings {
    exposure: f32,
    vignette: f32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var scene: texture_2d<f32>;
@group(0) @binding(2) var display: texture_storage_2d<rgba8unorm, write>;

fn aces(x: vec3f) -> vec3f {
    return saturate(x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14));
}

fn to_srgb(linear: vec3f) -> vec3f {
    let curve = 1.055 * pow(linear, vec3f(1.0 / 2.4)) - 0.055;
    return select(curve, 12.92 * linear, linear <= vec3f(0.0031308));
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let uv = (vec2f(id.xy) + 0.5) / vec2f(textureDimensions(scene));
    let shade = 1.0 - settings.vignette * smoothstep(0.3, 0.8, distance(uv, vec2f(0.5)));
    let color = textureLoad(scene, id.xy, 0).rgb * exp2(settings.exposure) * shade;
    textureStore(display, id.xy, vec4f(to_srgb(aces(color)), 1.0));
}
