// The `terrain` stage: the factors of a grid of tiles over a height map, and points on those tiles.
//
// Entry points:
//
//   choose    per tile   heights -> factors
//   evaluate  per point  heights, points, tiles -> positions, normals, materials, colors

struct Params {
    // Sand, grass, rock and snow.
    palette: mat4x3<f32>,
    // The size along x and z, and the factor on the heights.
    extent: vec3<f32>,
    detail: f32,
    eye: vec3<f32>,
    point_count: u32,
    // Where grass starts, where snow does, and over how much they blend.
    levels: vec3<f32>,
    grid: vec2<u32>,
    // The normal's y where rock starts, and where it is bare.
    steepness: vec2<f32>,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var heights: texture_2d<f32>;
@group(0) @binding(2) var<storage, read_write> factors: array<array<f32, 6>>;
@group(0) @binding(3) var<storage, read> points: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read> tiles: array<u32>;
@group(0) @binding(5) var<storage, read_write> positions: array<Packed3>;
@group(0) @binding(6) var<storage, read_write> normals: array<Packed3>;
@group(0) @binding(7) var<storage, read_write> materials: array<vec4<f32>>;
@group(0) @binding(8) var<storage, read_write> colors: array<Packed3>;

const MAX_FACTOR = 64.0;
// Of the edges u = 0, v = 0, u = 1 and v = 1.
const MIDDLES = array(vec2(0.0, 0.5), vec2(0.5, 0.0), vec2(1.0, 0.5), vec2(0.5, 1.0));

// From 0 to 1 over the terrain. The sum is exact, so neighbours agree.
fn share_of(tile: u32, point: vec2<f32>) -> vec2<f32> {
    return (vec2<f32>(vec2(tile % params.grid.x, tile / params.grid.x)) + point) / vec2<f32>(params.grid);
}

fn cells() -> vec2<f32> {
    return vec2<f32>(textureDimensions(heights) - 1u);
}

// The height at (x, z) texels from `share`.
fn y_at(share: vec2<f32>, x: f32, z: f32) -> f32 {
    return bilinear(heights, share * cells() + (vec2(x, z) + 0.5), false).x * params.extent.y;
}

fn position_at(share: vec2<f32>) -> vec3<f32> {
    return vec3(share.x * params.extent.x, y_at(share, 0.0, 0.0), share.y * params.extent.z);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn choose(invocation: Invocation) {
    let tile = item_index(invocation);
    if tile >= params.grid.x * params.grid.y {
        return;
    }

    // An edge has `detail` × its length ÷ its distance segments. The floor on the distance caps
    // that at 64, even for an eye on the edge.
    let wanted = params.extent.zx / vec2<f32>(params.grid.yx) * params.detail;
    var edges: vec4<f32>;
    for (var edge = 0; edge < 4; edge++) {
        let distance = length(position_at(share_of(tile, MIDDLES[edge])) - params.eye);
        edges[edge] = max(wanted[edge % 2] / max(max(distance, wanted[edge % 2] / MAX_FACTOR), TINY), 1.0);
    }

    // Each inside factor is the greater of the two edges that run along it.
    factors[tile] = array(edges.x, edges.y, edges.z, edges.w, max(edges.y, edges.w), max(edges.x, edges.z));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn evaluate(invocation: Invocation) {
    let item = item_index(invocation);
    if item >= params.point_count {
        return;
    }
    let share = share_of(tiles[item], points[item]);
    let position = position_at(share);

    // The normal, by central differences. Each spans two cells.
    let fall = vec2(
        y_at(share, -1.0, 0.0) - y_at(share, 1.0, 0.0),
        y_at(share, 0.0, -1.0) - y_at(share, 0.0, 1.0),
    );
    let lean = fall * (cells() * 0.5) / params.extent.xz;
    let normal = unit(vec3(lean.x, 1.0, lean.y));

    // Above the sand, and above the snow line.
    let above = saturate((position.y - params.levels.xy) / params.levels.z + 0.5);
    let rock = saturate((params.steepness.x - normal.y) / (params.steepness.x - params.steepness.y));

    // Rock covers snow, and snow covers the soil, which is sand or grass.
    let soil = (1.0 - rock) * (1.0 - above.y);
    let blend = vec4(soil * (1.0 - above.x), soil * above.x, rock, (1.0 - rock) * above.y);
    positions[item] = packed3(position);
    normals[item] = packed3(normal);
    materials[item] = blend;
    colors[item] = packed3(params.palette * blend);
}
