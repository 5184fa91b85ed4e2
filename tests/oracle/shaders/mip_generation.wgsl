// The next mip level, from four bilinear taps.

@group(0) @binding(0) var finer: texture_2d<f32>;
@group(0) @binding(1) var bilinear: sampler;
@group(0) @binding(2) var coarser: texture_storage_2d<rgba8unorm, write>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let size = textureDimensions(coarser);
    if any(id.xy >= size) {
        return;
    }
    let uv = (vec2f(id.xy) + 0.5) / vec2f(size);
    let reach = 0.75 / vec2f(textureDimensions(finer));
    var sum = textureSampleLevel(finer, bilinear, uv + vec2f(-reach.x, -reach.y), 0.0);
    sum += textureSampleLevel(finer, bilinear, uv + vec2f(reach.x, -reach.y), 0.0);
    sum += textureSampleLevel(finer, bilinear, uv + vec2f(-reach.x, reach.y), 0.0);
    sum += textureSampleLevel(finer, bilinear, uv + vec2f(reach.x, reach.y), 0.0);
    textureStore(coarser, id.xy, sum * 0.25);
}
