// The `fragments` stage: every fragment of some triangles that is in front of the occluder.
//
// The entry points are `place`, below, and `capture`, which appends to `records` in any order.
// `count` also counts the fragments that there was no room for, and the host then draws again.

struct Record {
    pixel: u32,
    primitive: u32,
    depth: u32,
    color: Packed3,
    alpha: f32,
}

@group(0) @binding(4) var<storage, read_write> count: atomic<u32>;
@group(0) @binding(5) var<storage, read_write> records: array<Record>;

@fragment
fn capture(in: Varyings) {
    if !is_wanted(in) {
        return;
    }
    let fragment = fragment_of(in);
    let slot = atomicAdd(&count, 1u);
    if slot < frame.room {
        let rgb = packed3(front_color(in.id, fragment.payload));
        let pixel = pixel_index(vec2<u32>(in.position.xy));
        records[slot] = Record(pixel, in.id, fragment.depth, rgb, alpha_of(fragment.payload));
    }
}
