// The `hull` stage: each triangle's four tessellation factors, or zeros if it is culled.
//
// Entry point `choose` has an invocation for each triangle. Bindings, in group 0:
//
//   0     params
//   1, 2  positions, normals
//   3     indices     three for each triangle
//   4     decals      centre and radius
//   5     factors     for the edge opposite each corner, and for the inside

struct Params {
    view_projection: mat4x4<f32>,
    eye: vec3<f32>,
    factor: f32,
    range: vec2<f32>,
    height: f32,
    pixels: f32,
    // 0 uniform, 1 distance, 2 screen, 3 silhouette, 4 decals.
    mode: u32,
    // 0 least, 1 greatest, 2 mean.
    inside: u32,
    patch_count: u32,
    decal_count: u32,
    culls_back: u32,
    backface_margin: f32,
    culls_outside: u32,
    frustum_margin: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> positions: array<Packed3>;
@group(0) @binding(2) var<storage, read> normals: array<Packed3>;
@group(0) @binding(3) var<storage, read> indices: array<u32>;
@group(0) @binding(4) var<storage, read> decals: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> factors: array<vec4<f32>>;

fn is_culled(corners: mat3x3<f32>, normal: vec3<f32>) -> bool {
    // Back-face test, by the cosine between the normal and the way to the eye.
    var culled = params.culls_back != 0u && dot(normal, unit(params.eye - corners[0])) < -params.backface_margin;

    // Frustum test: some corner must be within the margin of each clip plane.
    let rows = transpose(params.view_projection);
    let planes = array(
        rows[3] + rows[0],
        rows[3] - rows[0],
        rows[3] + rows[1],
        rows[3] - rows[1],
        rows[2],
        rows[3] - rows[2],
    );
    for (var i = 0u; i < 6u * params.culls_outside; i++) {
        let inside = planes[i].xyz * corners + planes[i].w;
        culled |= max(max(inside.x, inside.y), inside.z) < -length(planes[i].xyz) * params.frustum_margin;
    }
    return culled;
}

// How squarely a vertex's normal faces the eye: 0 on a silhouette.
fn facing(end: u32) -> f32 {
    return abs(dot(unpacked(normals[end]), unit(params.eye - unpacked(positions[end]))));
}

fn edge_factor(ends: vec2<u32>) -> f32 {
    let start = unpacked(positions[ends.x]);
    let span = unpacked(positions[ends.y]) - start;
    let middle = (start + unpacked(positions[ends.y])) * 0.5;
    switch params.mode {
        case 1u {
            // Distance: 0 at the near end of the range, and 1 at the far end.
            let remoteness = (length(middle - params.eye) - params.range.x) / (params.range.y - params.range.x);
            return params.factor + (1.0 - params.factor) * saturate(remoteness);
        }
        case 2u {
            // Screen: the segments across the edge's bounding sphere.
            let rows = transpose(params.view_projection);
            let across = length(span) * length(rows[1].xyz) * (params.height * 0.5) / params.pixels;
            // At and behind the eye's plane, this gives the greatest factor.
            let w = max(max(dot(rows[3], vec4(middle, 1.0)), across / params.factor), TINY);
            return clamp(across / w, 1.0, params.factor);
        }
        case 3u {
            // Silhouette: the end that is seen more nearly edge-on decides.
            let grazing = saturate(1.0 - min(facing(ends.x), facing(ends.y)));
            return 1.0 + (params.factor - 1.0) * (grazing * grazing);
        }
        case 4u {
            // Decals: from the nearest point of the edge to each centre.
            var is_near = false;
            for (var i = 0u; i < params.decal_count; i++) {
                let offset = decals[i].xyz - start;
                is_near |= length(offset - span * saturate(dot(offset, span) / max(dot(span, span), TINY))) < decals[i].w;
            }
            return select(1.0, params.factor, is_near);
        }
        default {
            return params.factor;
        }
    }
}

// Whether a decal's centre is over the triangle, and within its radius of it.
fn is_under_a_decal(corners: mat3x3<f32>, normal: vec3<f32>) -> bool {
    var is_under = false;
    for (var i = 0u; i < params.decal_count; i++) {
        let to = corners - mat3x3(decals[i].xyz, decals[i].xyz, decals[i].xyz);
        let inward = normal * mat3x3(cross(to[0], to[1]), cross(to[1], to[2]), cross(to[2], to[0]));
        is_under |= all(inward > vec3(0.0)) && abs(dot(to[0], normal)) < decals[i].w;
    }
    return is_under;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn choose(invocation: Invocation) {
    let item = item_index(invocation);
    if item >= params.patch_count {
        return;
    }

    // Cull.
    let at = vec3(indices[3u * item], indices[3u * item + 1u], indices[3u * item + 2u]);
    let corners = mat3x3(unpacked(positions[at.x]), unpacked(positions[at.y]), unpacked(positions[at.z]));
    let normal = unit(cross(corners[1] - corners[0], corners[2] - corners[0]));
    if is_culled(corners, normal) {
        factors[item] = vec4(0.0);
        return;
    }

    // The factor of the edge opposite each corner.
    var edges: vec3<f32>;
    for (var corner = 0u; corner < 3u; corner++) {
        let ends = vec2(at[(corner + 1u) % 3u], at[(corner + 2u) % 3u]);
        // Both patches of an edge must take its ends in one order.
        let is_reversed = precedes(unpacked(positions[ends.y]), unpacked(positions[ends.x]));
        edges[corner] = edge_factor(select(ends, ends.yx, is_reversed));
    }

    // The inside factor. A decal that lies wholly inside the patch reaches none of its edges.
    let least = min(min(edges.x, edges.y), edges.z);
    let greatest = max(max(edges.x, edges.y), edges.z);
    let mean = dot(edges, vec3(1.0)) / 3.0;
    var inside = array(least, greatest, mean)[params.inside];
    if params.mode == 4u && is_under_a_decal(corners, normal) {
        inside = params.factor;
    }
    factors[item] = vec4(edges, inside);
}
