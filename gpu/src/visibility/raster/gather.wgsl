
// On OpenGL, wgpu leaves a combined depth and stencil texture with a linear filter, under which its
// stencil loads as 0. A sampler overrides that filter, so a stencil of one sample is gathered.

@group(0) @binding(6) var nearest: sampler;

@compute @workgroup_size(WORKGROUP_SIZE)
fn gather_stencil(invocation: Invocation) {
    let item = item_index(invocation);
    if item < rows.sample_count {
        // Of the four texels around the pixel's bottom right corner, the last is its own.
        let corner = vec2<f32>(pixel_of(item) + 1u) / vec2<f32>(textureDimensions(low));
        words[item] = textureGather(0, low, nearest, corner).w;
    }
}
