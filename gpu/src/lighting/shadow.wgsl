// The `shadow` stage: lookups in cascaded shadow maps.
//
// Entry point `look_up` has an invocation for each point.

@group(0) @binding(0) var<uniform> point_count: u32;
@group(0) @binding(1) var<storage, read> positions: array<Packed3>;
@group(0) @binding(2) var<storage, read_write> lit: array<f32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn look_up(invocation: Invocation) {
    let point = item_index(invocation);
    if point < point_count {
        lit[point] = lit_at(unpacked(positions[point]));
    }
}
