// A mesh in perspective, and a fragment shader for each thing that the rule must bound.

@group(0) @binding(0) var<uniform> view_projection: mat4x4f;
@group(0) @binding(1) var albedo: texture_2d<f32>;
@group(0) @binding(2) var albedo_sampler: sampler;

const LIGHT = vec3f(0.48, 0.8, 0.36);

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) world: vec3f,
    @location(1) normal: vec3f,
    @location(2) uv: vec2f,
}

@vertex
fn mesh(@location(0) position: vec3f, @location(1) normal: vec3f, @location(2) uv: vec2f) -> Surface {
    let clip = view_projection * vec4f(position, 1.0);
    return Surface(clip, position, normal, uv);
}

fn diffuse(normal: vec3f) -> f32 {
    return 0.25 + 0.75 * max(dot(normalize(normal), LIGHT), 0.0);
}

@fragment
fn plain(surface: Surface) -> @location(0) vec4f {
    return vec4f(vec3f(surface.uv, 0.5) * diffuse(surface.normal), 1.0);
}

@fragment
fn lit(surface: Surface) -> @location(0) vec4f {
    let texel = textureSample(albedo, albedo_sampler, surface.uv);
    return vec4f(texel.rgb * diffuse(surface.normal), 1.0);
}

@fragment
fn glass(surface: Surface, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    if is_front {
        return vec4f(0.9, surface.uv, 0.6);
    }
    return vec4f(surface.uv, 0.9, 0.3);
}

@fragment
fn cutout(surface: Surface) -> @location(0) vec4f {
    if fract(surface.world.x * 0.7 + 0.13) < 0.3 {
        discard;
    }
    return vec4f(surface.uv, 0.25, 1.0);
}

@fragment
fn facets(surface: Surface) -> @location(0) vec4f {
    let slope = abs(dpdx(surface.world)) + 0.5 * abs(dpdyFine(surface.world));
    return vec4f(min(slope, vec3f(0.25)) + 0.5, min(fwidthCoarse(surface.uv.x), 0.25) + 0.5);
}

struct Deep {
    @location(0) color: vec4f,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn deep(surface: Surface) -> Deep {
    let depth = surface.clip.z - 0.02 * surface.uv.x;
    return Deep(vec4f(surface.clip.xy / 256.0, surface.clip.w, 1.0), depth);
}

struct Layers {
    @location(0) color: vec4f,
    @location(1) normal: vec4f,
}

@fragment
fn layers(surface: Surface) -> Layers {
    return Layers(vec4f(surface.uv, 0.0, 1.0), vec4f(normalize(surface.normal) * 0.5 + 0.5, 0.75));
}

struct Masked {
    @location(0) color: vec4f,
    @builtin(sample_mask) mask: u32,
}

@fragment
fn masked(surface: Surface) -> Masked {
    return Masked(vec4f(surface.uv, 1.0, 1.0), 5u << (u32(surface.clip.x) % 2u));
}

struct Mixed {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(perspective, centroid) u: f32,
    @location(1) @interpolate(flat, either) shade: f32,
    @location(2) @interpolate(flat, either) parity: u32,
}

@vertex
fn mixed_mesh(@location(0) position: vec3f, @location(2) uv: vec2f, @builtin(vertex_index) index: u32) -> Mixed {
    return Mixed(view_projection * vec4f(position, 1.0), uv.x, uv.y, index % 2u);
}

@fragment
fn mixed(input: Mixed) -> @location(0) vec4f {
    return vec4f(input.u, input.shade, f32(input.parity), 1.0);
}

struct Sampled {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(perspective, sample) u: f32,
    @location(1) @interpolate(linear, sample) v: f32,
}

@vertex
fn sampled_mesh(@location(0) position: vec3f, @location(2) uv: vec2f) -> Sampled {
    return Sampled(view_projection * vec4f(position, 1.0), uv.x, uv.y);
}

@fragment
fn sampled(input: Sampled, @builtin(sample_index) sample: u32) -> @location(0) vec4f {
    return vec4f(input.u, input.v, f32(sample) / 4.0, 1.0);
}

// The mesh on the far plane, as a sky box is.
@vertex
fn sky(@location(0) position: vec3f, @location(1) normal: vec3f, @location(2) uv: vec2f) -> Surface {
    let far = view_projection * vec4f(position, 1.0);
    return Surface(far.xyww, position, normal, uv);
}

// WGSL knows a sine only to 2⁻¹¹, so each vertex is in doubt by a fraction of a pixel.
@vertex
fn waving(@location(0) position: vec3f, @location(1) normal: vec3f, @location(2) uv: vec2f) -> Surface {
    let moved = position + vec3f(0.0, 0.3 * sin(3.0 * uv.x), 0.0);
    return Surface(view_projection * vec4f(moved, 1.0), moved, normal, uv);
}
