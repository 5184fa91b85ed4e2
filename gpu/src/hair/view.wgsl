
// ---- Strands, and the camera that sees them.

struct View {
    view_projection: mat4x4<f32>,
    eye: vec3<f32>,
    radius: f32,
    size: vec2<f32>,
    vertex_count: u32,
    strand_count: u32,
}

@group(0) @binding(8) var<uniform> view: View;
// Both are [strand, vertex].
@group(0) @binding(9) var<storage, read> positions: array<Packed3>;
@group(0) @binding(10) var<storage, read> tangents: array<Packed3>;

// A strand tapers to nothing as a quarter ellipse.
fn radius_at(index: u32) -> f32 {
    let i = index % view.vertex_count;
    let last = view.vertex_count - 1u;
    return sqrt(f32(last * last - i * i)) / f32(last) * view.radius;
}
