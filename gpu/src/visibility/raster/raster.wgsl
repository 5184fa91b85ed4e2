// The `raster` stage. The adapter's own pipeline clips, snaps, interpolates, tests and blends.
//
// Bindings, in group 0:
//   0  uniform  `Draw`
//   1  storage  each vertex's clip position, as bits
//   2  storage  each primitive's vertices, or each strip's; unused unless `draw.indexed`
//   3  storage  each vertex's attribute; bound only for a mesh with attributes
//   4  storage  for each place in the indices, how many primitives start before it; only for strips
//   5  uniform  `StencilBit`; only for loading the stencil, which binds just 5 and 6
//   6  storage  each pixel's initial stencil
//
// Entry points:
//   vertex_ids, fragment_ids      a mesh without attributes
//   vertex_color, fragment_color  a mesh with them
//
// Without these entry points, the cases that need them are skipped:
//   vertex_strip_ids, fragment_strip_ids      strips without attributes
//   vertex_strip_color, fragment_strip_color  strips with them
//   vertex_stencil_bit, fragment_stencil_bit  one bit of the input `stencil`
//
// WebGPU has no primitive index by default. So a list's draw is not indexed: each corner of each
// primitive is an invocation of its own, which fetches its vertex. In a strip each invocation is a
// slot, or place in the indices, and carries the id of the primitive that it provokes.

struct Draw {
    // Vertices in a primitive: 1, 2 or 3.
    corners: u32,
    indexed: u32,
    // The id of this draw's first primitive.
    first_id: u32,
    interpolation: u32,
    centroid: u32,
    derivative: u32,
    // The corner of a strip's primitive from which the adapter takes flat varyings.
    provoking_corner: u32,
}

struct StencilBit {
    mask: u32,
    // The target's width.
    width: u32,
}

const LINEAR = 1u;
const FLAT = 2u;

const ALONG_X = 1u;
const ALONG_Y = 2u;

@group(0) @binding(0) var<uniform> draw: Draw;
@group(0) @binding(1) var<storage, read> positions: array<vec4<u32>>;
@group(0) @binding(2) var<storage, read> indices: array<u32>;
@group(0) @binding(3) var<storage, read> attributes: array<vec4<f32>>;
@group(0) @binding(4) var<storage, read> primitives_before: array<u32>;
@group(0) @binding(5) var<uniform> stencil_bit: StencilBit;
@group(0) @binding(6) var<storage, read> stencil: array<u32>;

fn vertex_at(corner: u32) -> u32 {
    if draw.indexed != 0u {
        return indices[corner];
    }
    return corner;
}

fn first_corner(corner: u32) -> u32 {
    return corner - corner % draw.corners;
}

// WGSL may assume that no float is NaN or infinite, so the test is on the bits.
fn is_finite(bits: vec4<u32>) -> bool {
    let exponent = vec4(0x7F800000u);
    return all((bits & exponent) != exponent);
}

// Whether all positions are finite in the primitive that starts at `first`.
fn is_finite_from(first: u32) -> bool {
    let last = first + draw.corners - 1u;
    return is_finite(positions[vertex_at(first)])
        && is_finite(positions[vertex_at(min(first + 1u, last))])
        && is_finite(positions[vertex_at(last)]);
}

// A primitive with a position that is not finite is moved out of the clip volume, whole.
fn clip_position(corner: u32) -> vec4<f32> {
    let finite = is_finite_from(first_corner(corner));
    if !finite {
        return vec4(4.0, 4.0, 4.0, 1.0);
    }
    return bitcast<vec4<f32>>(positions[vertex_at(corner)]);
}

fn primitive_id(corner: u32) -> u32 {
    return draw.first_id + corner / draw.corners;
}

// WebGPU multisamples no 32-bit integer format, so each word is stored as two halves.
fn split_id(id: u32) -> vec2<u32> {
    return vec2(id & 0xFFFFu, id >> 16u);
}

// Every corner carries the same flat values, so it does not matter which one the back end takes.
struct IdVaryings {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat, either) id: u32,
}

@vertex
fn vertex_ids(@builtin(vertex_index) corner: u32) -> IdVaryings {
    return IdVaryings(clip_position(corner), primitive_id(corner));
}

@fragment
fn fragment_ids(in: IdVaryings) -> @location(0) vec2<u32> {
    return split_id(in.id);
}

struct ColorVaryings {
    @builtin(position) position: vec4<f32>,
    @location(0) @interpolate(flat, either) id: u32,
    @location(1) @interpolate(flat, either) first: vec4<f32>,
    @location(2) @interpolate(perspective, center) corrected: vec4<f32>,
    @location(3) @interpolate(perspective, centroid) corrected_inside: vec4<f32>,
    @location(4) @interpolate(linear, center) affine: vec4<f32>,
    @location(5) @interpolate(linear, centroid) affine_inside: vec4<f32>,
}

struct ColorTargets {
    @location(0) id: vec2<u32>,
    // The colour's exact bits.
    @location(1) low: vec4<u32>,
    @location(2) high: vec4<u32>,
    // The colour in the case's format, or for `rgba32float` as `rgba16float`, the widest format that
    // WebGPU blends and resolves.
    @location(3) blended: vec4<f32>,
}

@vertex
fn vertex_color(@builtin(vertex_index) corner: u32) -> ColorVaryings {
    let first = attributes[vertex_at(first_corner(corner))];
    let own = attributes[vertex_at(corner)];
    return ColorVaryings(clip_position(corner), primitive_id(corner), first, own, own, own, own);
}

@fragment
fn fragment_color(in: ColorVaryings) -> ColorTargets {
    return shade(in);
}

fn shade(in: ColorVaryings) -> ColorTargets {
    // Every interpolation is computed, so that a uniform can choose among them.
    let inside = draw.centroid != 0u;
    var color = select(in.corrected, in.corrected_inside, inside);
    if draw.interpolation == LINEAR {
        color = select(in.affine, in.affine_inside, inside);
    } else if draw.interpolation == FLAT {
        color = in.first;
    }
    if draw.derivative == ALONG_X {
        color = dpdx(color);
    } else if draw.derivative == ALONG_Y {
        color = dpdy(color);
    }

    // Split the exact bits into halves, as for the id.
    let bits = bitcast<vec4<u32>>(color);
    return ColorTargets(split_id(in.id), bits & vec4(0xFFFFu), bits >> vec4(16u), color);
}

// The first slot of the primitive that `slot` provokes. At one end of a strip a slot provokes none.
// Whatever it then reads, even out of bounds, reaches no fragment.
fn first_slot(slot: u32) -> u32 {
    return slot - min(slot, draw.provoking_corner);
}

// A strip's primitives share their vertices, so one that is not finite cannot be moved away whole.
// It gets the id 0 instead, and its fragments are discarded.
fn strip_id(slot: u32) -> u32 {
    let first = first_slot(slot);
    return select(0u, draw.first_id + primitives_before[first], is_finite_from(first));
}

fn strip_position(slot: u32) -> vec4<f32> {
    let bits = positions[vertex_at(slot)];
    if !is_finite(bits) {
        return vec4(0.0, 0.0, 0.0, 1.0);
    }
    return bitcast<vec4<f32>>(bits);
}

@vertex
fn vertex_strip_ids(@builtin(vertex_index) slot: u32) -> IdVaryings {
    return IdVaryings(strip_position(slot), strip_id(slot));
}

@fragment
fn fragment_strip_ids(in: IdVaryings) -> @location(0) vec2<u32> {
    if in.id == 0u {
        discard;
    }
    return split_id(in.id);
}

@vertex
fn vertex_strip_color(@builtin(vertex_index) slot: u32) -> ColorVaryings {
    let first = attributes[vertex_at(first_slot(slot))];
    let own = attributes[vertex_at(slot)];
    return ColorVaryings(strip_position(slot), strip_id(slot), first, own, own, own, own);
}

@fragment
fn fragment_strip_color(in: ColorVaryings) -> ColorTargets {
    let targets = shade(in);
    if in.id == 0u {
        discard;
    }
    return targets;
}

// Two triangles that fill the target, and need no clipping.
@vertex
fn vertex_stencil_bit(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4<f32> {
    let of_square = corner % 3u + corner / 3u;
    return vec4(vec2(f32(of_square & 1u), f32(of_square >> 1u)) * 2.0 - 1.0, 0.5, 1.0);
}

@fragment
fn fragment_stencil_bit(@builtin(position) position: vec4<f32>) {
    let pixel = vec2<u32>(position.xy);
    if (stencil[pixel.y * stencil_bit.width + pixel.x] & stencil_bit.mask) == 0u {
        discard;
    }
}
