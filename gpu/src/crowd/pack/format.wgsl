
// ---- The 128-bit vertex
//
// Its fields follow one another from bit 0 of the first word: position x, y, z; the normal's azimuth
// and polar angle; the tangent's; one bit that is set for a handedness of -1; u, v. Of n bits:
//   a coordinate    code c is low + (high - low) * c / (2^n - 1)
//   an azimuth      2 pi * c / 2^n, from +x towards +y
//   a polar angle   pi * c / (2^n - 1), from +z

struct VertexFormat {
    bounds_min: vec3<f32>,
    bounds_max: vec3<f32>,
    position_bits: vec3<u32>,
    // Azimuth, then polar angle.
    normal_bits: vec2<u32>,
    tangent_bits: vec2<u32>,
    uv_bits: vec2<u32>,
}

const TURN = 6.283185307179586;

fn last_code(bits: u32) -> u32 {
    return (1u << bits) - 1u;
}
