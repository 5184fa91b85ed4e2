// One triangle in each row of a 2×32 target. Row n's left edge lies ⅜ · 2⁻ⁿ right of the first
// pixel's centre: under half a step if there are at most n subpixel bits, and over half if there
// are more. Only if it snaps back onto the centre is that pixel covered. No operation here rounds.

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    let row = index / 3u;
    let corner = index % 3u;
    let left = 0.5 + 0.375 * f32(0x10000u >> row) * (1.0 / 65536.0);
    let window = vec2(select(left, 2.0, corner == 1u), f32(row) + 0.5 * f32(corner));
    return vec4(window.x - 1.0, 1.0 - window.y * 0.0625, 0.5, 1.0);
}

@fragment
fn fragment() -> @location(0) u32 {
    return 1u;
}

// Two triangles in a 2×4 target. The first one's top edge runs through the centres of row 0, and the
// second one's bottom edge through those of row 3. No operation here rounds.
@vertex
fn vertex_level_edges(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    let corner = index % 3u;
    let height = select(0.75, 0.5, corner == 2u);
    return vec4(select(-1.0, 1.0, corner == 1u), select(height, -height, index >= 3u), 0.5, 1.0);
}

// A triangle over the whole target at a depth of 2⁻³⁰, for which 2z − 1 rounds to −1.
@vertex
fn vertex_near_zero(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    let corner = vec2(f32(index & 1u), f32(index >> 1u));
    return vec4(corner * 4.0 - 1.0, 0x1p-30f, 1.0);
}
