// Enlarges an image and blurs it along its rows.

override radius: i32 = 1;

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;
@group(1) @binding(0) var blurred: texture_storage_2d<rgba16float, write>;

@compute @workgroup_size(8, 8)
fn blur(@builtin(global_invocation_id) id: vec3<u32>) {
    let size = textureDimensions(blurred);
    if any(id.xy >= size) {
        return;
    }
    var sum = vec4(0.0);
    for (var offset = -radius; offset <= radius; offset++) {
        let centre = vec2<f32>(id.xy) + vec2(f32(offset) + 0.5, 0.5);
        sum += textureSampleLevel(source, bilinear, centre / vec2<f32>(size), 0.0);
    }
    textureStore(blurred, id.xy, sum / f32(2 * radius + 1));
}
