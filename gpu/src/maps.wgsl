
// ---- Reads of a texture that are filtered here: WebGPU's samplers do not filter 32-bit floats.

// `%` of a negative number differs among the back ends.
fn wrapped(texel: vec2<i32>, size: vec2<i32>) -> vec2<i32> {
    return select(texel % size, size - 1 - (-1 - texel) % size, texel < vec2(0));
}

fn texel_of(map: texture_2d<f32>, texel: vec2<i32>, repeats: bool) -> vec4<f32> {
    let size = vec2<i32>(textureDimensions(map));
    return textureLoad(map, select(clamp(texel, vec2(0), size - 1), wrapped(texel, size), repeats), 0);
}

fn in_texels(map: texture_2d<f32>, uv: vec2<f32>) -> vec2<f32> {
    return uv * vec2<f32>(textureDimensions(map));
}

// `place` is in texels, whose centres lie on halves.
fn bilinear(map: texture_2d<f32>, place: vec2<f32>, repeats: bool) -> vec4<f32> {
    let first = vec2<i32>(floor(place - 0.5));
    let share = place - 0.5 - vec2<f32>(first);
    let upper = lerp(texel_of(map, first, repeats), texel_of(map, first + vec2(1, 0), repeats), share.x);
    let lower = lerp(texel_of(map, first + vec2(0, 1), repeats), texel_of(map, first + 1, repeats), share.x);
    return lerp(upper, lower, share.y);
}

// Unlike `mix`, this rounds in proportion to the difference.
fn lerp(start: vec4<f32>, end: vec4<f32>, share: f32) -> vec4<f32> {
    return start + (end - start) * share;
}

// The height at a share of the way from the first texel of `heights` to the last.
fn elevation(heights: texture_2d<f32>, share: vec2<f32>) -> f32 {
    return bilinear(heights, share * vec2<f32>(textureDimensions(heights) - 1u) + 0.5, false).x;
}
