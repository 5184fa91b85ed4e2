
// ---- What every kind of transparency shares. A source of fragments, further down, defines:
//
//   Varyings, and `place`  the vertex shader; with `position`, and the primitive's `id`
//   Payload                what a fragment keeps for its shading
//   fragment_of            a Fragment from the Varyings
//   alpha_of, front_color, tail_color

struct Frame {
    size: vec2<u32>,
    // The first row to work on, and the one after the last.
    rows: vec2<u32>,
    layers: u32,
    // The nodes that there is room for.
    room: u32,
    has_occluder: u32,
}

struct Fragment {
    is_kept: bool,
    // The bits of an f32.
    depth: u32,
    payload: Payload,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var occluder: texture_2d<f32>;
@group(0) @binding(2) var backdrop: texture_2d<f32>;
@group(0) @binding(3) var<storage, read_write> color: array<Packed3>;

// An integer that orders as the depth does, with both zeros equal and no subnormal flushed.
fn ordinal(depth: u32) -> u32 {
    let magnitude = depth & 0x7fffffffu;
    return select(0x80000000u + magnitude, 0x80000000u - magnitude, depth >= 0x80000000u);
}

fn pixel_index(pixel: vec2<u32>) -> u32 {
    return pixel.y * frame.size.x + pixel.x;
}

// The pixel of an invocation of a pass over `frame.rows`.
fn pixel_of(invocation: Invocation) -> vec2<u32> {
    let item = item_index(invocation);
    return vec2(item % frame.size.x, frame.rows.x + item / frame.size.x);
}

// A shader that writes to buffers runs before the depth test in WebGPU, so it makes its own.
fn is_wanted(in: Varyings) -> bool {
    let pixel = vec2<u32>(in.position.xy);
    if pixel.y < frame.rows.x || pixel.y >= frame.rows.y {
        return false;
    }
    return frame.has_occluder == 0u || in.position.z < textureLoad(occluder, pixel, 0).x;
}
