// The `follow` stage: a strand for each offset of each guide, and the tangents of all of them.
//
// Entry point `expand` has an invocation for each vertex of each strand. Bindings, in group 0:
//
//   0     params
//   1     guides       [guide, vertex]
//   2     offsets      [guide, strand of that guide], in the rest pose
//   3     transforms   one, or one for each guide
//   4, 5  positions, tangents: [strand, vertex]

struct Params {
    vertex_count: u32,
    strand_count: u32,
    strands_per_guide: u32,
    transform_count: u32,
    tip_separation: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> guides: array<Packed3>;
@group(0) @binding(2) var<storage, read> offsets: array<Packed3>;
@group(0) @binding(3) var<storage, read> transforms: array<Affine>;
@group(0) @binding(4) var<storage, read_write> positions: array<Packed3>;
@group(0) @binding(5) var<storage, read_write> tangents: array<Packed3>;

fn position_of(strand: u32, i: u32) -> vec3<f32> {
    let guide = strand / params.strands_per_guide;
    let offset = vec4(unpacked(offsets[strand]), 0.0) * transforms[guide % params.transform_count];
    let spread = params.tip_separation * f32(i) / f32(params.vertex_count) + 1.0;
    return unpacked(guides[guide * params.vertex_count + i]) + offset * spread;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn expand(invocation: Invocation) {
    let item = item_index(invocation);
    let strand = item / params.vertex_count;
    if strand < params.strand_count {
        let i = item % params.vertex_count;
        let end = max(i, 1u);
        positions[item] = packed3(position_of(strand, i));
        tangents[item] = packed3(unit(position_of(strand, end) - position_of(strand, end - 1u)));
    }
}
