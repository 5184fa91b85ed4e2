// Light from a prefiltered cube map, at the level that each surface's roughness asks for.

struct Surface {
    normal: vec3f,
    roughness: f32,
}

@group(0) @binding(0) var<uniform> view: vec3f;
@group(0) @binding(1) var<storage> surfaces: array<Surface>;
@group(0) @binding(2) var sky: texture_cube<f32>;
@group(0) @binding(3) var trilinear: sampler;
@group(0) @binding(4) var<storage, read_write> radiance: array<vec3f>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let surface = surfaces[id.x];
    let n = normalize(surface.normal);
    let v = normalize(view);
    let fresnel = 0.04 + 0.96 * pow(1.0 - min(abs(dot(n, v)), 1.0), 5.0);
    let mirrored = textureSampleLevel(sky, trilinear, reflect(-v, n), surface.roughness * 3.0);
    let diffuse = textureSampleLevel(sky, trilinear, n, 2.0);
    radiance[id.x] = mix(0.5 * diffuse.rgb, mirrored.rgb, fresnel);
}
