// A rounded box with a border and a gradient, as an interface draws it over the whole screen.

struct Style {
    fill: vec3f,
    radius: f32,
    border: vec3f,
    thickness: f32,
    half_size: vec2f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) point: vec2f,
}

@group(0) @binding(0) var<uniform> style: Style;

@vertex
fn cover(@builtin(vertex_index) index: u32) -> Varyings {
    let corner = vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0;
    return Varyings(vec4f(corner, 0.5, 1.0), corner * vec2f(24.0, 16.0));
}

@fragment
fn paint(at: Varyings) -> @location(0) vec4f {
    let q = abs(at.point) - style.half_size + style.radius;
    let gap = length(max(q, vec2f(0.0))) + min(max(q.x, q.y), 0.0) - style.radius;
    let pixel = fwidth(at.point.x);
    let inside = 1.0 - smoothstep(-pixel, pixel, gap);
    let rim = smoothstep(-pixel, pixel, gap + style.thickness);
    let fill = style.fill * (0.8 + 0.2 * at.point.y / style.half_size.y);
    return vec4f(mix(fill, style.border, rim) * inside, inside);
}
