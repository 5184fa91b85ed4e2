// Round sprites, one for each instance. A quad's corners come from the vertex index.

struct Sprite {
    @location(0) centre: vec2<f32>,
    @location(1) tint: vec4<f32>,
}

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) offset: vec2<f32>,
    @location(1) @interpolate(flat, either) tint: vec4<f32>,
}

override radius: f32 = 0.25;

@vertex
fn place(@builtin(vertex_index) index: u32, sprite: Sprite) -> Corner {
    let offset = 2.0 * vec2(f32(index & 1u), f32(index >> 1u)) - 1.0;
    return Corner(vec4(sprite.centre + radius * offset, 0.5, 1.0), offset, sprite.tint);
}

@fragment
fn shade(corner: Corner) -> @location(0) vec4<f32> {
    let squared = dot(corner.offset, corner.offset);
    if squared > 1.0 {
        discard;
    }
    return vec4(corner.tint.rgb, corner.tint.a * (1.0 - 0.5 * squared));
}
