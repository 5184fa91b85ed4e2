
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

// An order of places by their bits, in which −0 is 0.
fn precedes(a: vec3<f32>, b: vec3<f32>) -> bool {
    let first = select(bitcast<vec3<u32>>(a), vec3(0u), a == vec3(0.0));
    let second = select(bitcast<vec3<u32>>(b), vec3(0u), b == vec3(0.0));
    let less = first < second;
    return select(select(less.z, less.y, first.y != second.y), less.x, first.x != second.x);
}
