// Film grain from the usual hash of a sine, which no two GPUs compute alike.

@group(0) @binding(0) var<uniform> strength: f32;
@group(0) @binding(1) var image: texture_2d<f32>;
@group(0) @binding(2) var grainy: texture_storage_2d<rgba8unorm, write>;

fn hash(uv: vec2f) -> f32 {
    return fract(sin(dot(uv, vec2f(12.9898, 78.233))) * 43758.5453);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let uv = (vec2f(id.xy) + 0.5) / vec2f(textureDimensions(image));
    let texel = textureLoad(image, id.xy, 0);
    textureStore(grainy, id.xy, vec4f(texel.rgb + strength * (hash(uv) - 0.5), texel.a));
}
