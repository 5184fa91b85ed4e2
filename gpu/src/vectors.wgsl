
// A vec3 in a buffer, without the padding that WGSL would give it.
alias Packed3 = array<f32, 3>;

// The top three rows of a matrix: `vec4(point, 1.0) * affine` applies it.
alias Affine = mat3x4<f32>;

// Next to nothing, and still a legal divisor.
const TINY = 0x1p-100;

fn unpacked(floats: Packed3) -> vec3<f32> {
    return vec3(floats[0], floats[1], floats[2]);
}

fn packed3(vector: vec3<f32>) -> Packed3 {
    return Packed3(vector.x, vector.y, vector.z);
}

// Like `normalize`, but zero stays zero.
fn unit(vector: vec3<f32>) -> vec3<f32> {
    return vector / sqrt(max(dot(vector, vector), TINY));
}
