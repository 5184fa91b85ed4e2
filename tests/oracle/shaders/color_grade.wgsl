// Saturation, and then a colour table in a volume.

@group(0) @binding(0) var<uniform> saturation: f32;
@group(0) @binding(1) var image: texture_2d<f32>;
@group(0) @binding(2) var table: texture_3d<f32>;
@group(0) @binding(3) var trilinear: sampler;
@group(0) @binding(4) var graded: texture_storage_2d<rgba16float, write>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let texel = textureLoad(image, id.xy, 0);
    let grey = dot(texel.rgb, vec3f(0.2126, 0.7152, 0.0722));
    let color = saturate(mix(vec3f(grey), texel.rgb, saturation));
    let side = f32(textureDimensions(table).x);
    let place = (color * (side - 1.0) + 0.5) / side;
    textureStore(graded, id.xy, vec4f(textureSampleLevel(table, trilinear, place, 0.0).rgb, texel.a));
}
