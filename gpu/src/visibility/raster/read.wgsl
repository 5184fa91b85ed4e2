// Copies rows of an attachment into a buffer, sample by sample. WebGPU cannot copy a multisampled
// texture, nor OpenGL a depth texture, but a shader can load from them.
//
// `attachments.rs` defines `Halves` and `Floats` as plain or multisampled textures.

struct Rows {
    width: u32,
    samples: u32,
    first: u32,
    sample_count: u32,
}

@group(0) @binding(0) var<uniform> rows: Rows;
@group(0) @binding(1) var low: Halves;
@group(0) @binding(2) var high: Halves;
@group(0) @binding(3) var floats: Floats;
@group(0) @binding(4) var<storage, read_write> words: array<u32>;
@group(0) @binding(5) var<storage, read_write> vectors: array<vec4<u32>>;

fn pixel_of(item: u32) -> vec2<u32> {
    let pixel = item / rows.samples;
    return vec2(pixel % rows.width, rows.first + pixel / rows.width);
}

// With one sample this is 0, which `textureLoad` then takes as the level.
fn sample_of(item: u32) -> i32 {
    return i32(item % rows.samples);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn read_ids(invocation: Invocation) {
    let item = item_index(invocation);
    if item < rows.sample_count {
        let halves = textureLoad(low, pixel_of(item), sample_of(item));
        words[item] = halves.x | (halves.y << 16u);
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn read_depth(invocation: Invocation) {
    let item = item_index(invocation);
    if item < rows.sample_count {
        words[item] = bitcast<u32>(textureLoad(floats, pixel_of(item), sample_of(item)).x);
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn read_stencil(invocation: Invocation) {
    let item = item_index(invocation);
    if item < rows.sample_count {
        words[item] = textureLoad(low, pixel_of(item), sample_of(item)).x;
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn read_exact_color(invocation: Invocation) {
    let item = item_index(invocation);
    if item < rows.sample_count {
        vectors[item] = textureLoad(low, pixel_of(item), sample_of(item))
            | (textureLoad(high, pixel_of(item), sample_of(item)) << vec4(16u));
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn read_blended_color(invocation: Invocation) {
    let item = item_index(invocation);
    if item < rows.sample_count {
        vectors[item] = bitcast<vec4<u32>>(textureLoad(floats, pixel_of(item), sample_of(item)));
    }
}
