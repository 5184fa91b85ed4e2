// A floor with a mipmapped texture and a shadow, into two targets.

struct Surface {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
}

struct Targets {
    @location(0) color: vec4<f32>,
    @location(1) uv: vec2<f32>,
}

@group(0) @binding(0) var albedo: texture_2d<f32>;
@group(0) @binding(1) var trilinear: sampler;
@group(0) @binding(2) var shadow_map: texture_depth_2d;
@group(0) @binding(3) var nearer: sampler_comparison;

@vertex
fn place(@location(0) clip: vec4<f32>, @location(1) uv: vec2<f32>) -> Surface {
    return Surface(clip, uv);
}

@fragment
fn shade(surface: Surface) -> Targets {
    let color = textureSample(albedo, trilinear, surface.uv);
    let lit = textureSampleCompareLevel(shadow_map, nearer, surface.uv, 0.5);
    return Targets(vec4(color.rgb * (0.4 + 0.6 * lit), 1.0), surface.uv);
}
