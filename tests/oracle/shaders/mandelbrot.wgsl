// The smoothed escape time of the Mandelbrot set.

struct Window {
    corner: vec2f,
    pixel: f32,
}

@group(0) @binding(0) var<uniform> window: Window;
@group(0) @binding(1) var times: texture_storage_2d<r32float, write>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let c = window.corner + vec2f(id.xy) * window.pixel;
    var z = vec2f(0.0);
    var time = 0.0;
    for (var i = 0; i < 32; i++) {
        z = vec2f(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
        if dot(z, z) > 64.0 {
            time = f32(i) + 4.0 - log2(log2(dot(z, z)));
            break;
        }
    }
    textureStore(times, id.xy, vec4f(time));
}
