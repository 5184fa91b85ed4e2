// A packer and a culler, as an engine might have them. `own_wgsl.rs` tests both.

// Stores each coordinate in a byte.
fn pack_uv(uv: vec2<f32>) -> u32 {
    let codes = vec2<u32>(round(uv * 255.0)) & vec2(0xffu);
    return codes.x | (codes.y << 8u);
}

fn unpack_uv(packed: u32) -> vec2<f32> {
    return vec2<f32>(vec2(packed & 0xffu, packed >> 8u)) / 255.0;
}

// Whether a sphere, given as its centre and its radius, reaches into the view's frustum.
fn is_in_frustum(view: mat4x4<f32>, projection: mat4x4<f32>, sphere: vec4<f32>) -> bool {
    let rows = transpose(projection * view);
    let planes = array(
        rows[3] + rows[0], rows[3] - rows[0],
        rows[3] + rows[1], rows[3] - rows[1],
        rows[2], rows[3] - rows[2],
    );
    let centre = vec4(sphere.xyz, 1.0);
    for (var side = 0; side < 6; side++) {
        let plane = planes[side];
        // Rounding must not cull a sphere that just touches the frustum.
        let slack = 1e-5 * dot(abs(plane), abs(centre));
        if dot(plane, centre) + slack < -sphere.w * length(plane.xyz) {
            return false;
        }
    }
    return true;
}
