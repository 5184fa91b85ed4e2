// Deferred shading with a GGX microfacet model and point lights.

const PI = 3.14159265;

struct Surface {
    position: vec3f,
    roughness: f32,
    normal: vec3f,
    metallic: f32,
    albedo: vec3f,
}

struct Light {
    position: vec3f,
    color: vec3f,
}

@group(0) @binding(0) var<uniform> eye: vec3f;
@group(0) @binding(1) var<storage> surfaces: array<Surface>;
@group(0) @binding(2) var<storage> lights: array<Light>;
@group(0) @binding(3) var<storage, read_write> radiance: array<vec3f>;

fn distribution(n_dot_h: f32, roughness: f32) -> f32 {
    let a = roughness * roughness;
    let d = n_dot_h * n_dot_h * (a * a - 1.0) + 1.0;
    return a * a / (PI * d * d);
}

fn geometry(cosine: f32, roughness: f32) -> f32 {
    let k = (roughness + 1.0) * (roughness + 1.0) / 8.0;
    return cosine / (cosine * (1.0 - k) + k);
}

fn fresnel(cosine: f32, f0: vec3f) -> vec3f {
    return f0 + (1.0 - f0) * pow(clamp(1.0 - cosine, 0.0, 1.0), 5.0);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let surface = surfaces[id.x];
    let n = normalize(surface.normal);
    let v = normalize(eye - surface.position);
    let f0 = mix(vec3f(0.04), surface.albedo, surface.metallic);
    let n_dot_v = max(dot(n, v), 0.0);

    var color = 0.03 * surface.albedo;
    for (var i = 0u; i < arrayLength(&lights); i++) {
        let to_light = lights[i].position - surface.position;
        let l = normalize(to_light);
        let h = normalize(v + l);
        let n_dot_l = max(dot(n, l), 0.0);
        let f = fresnel(max(dot(h, v), 0.0), f0);
        let d = distribution(max(dot(n, h), 0.0), surface.roughness);
        let g = geometry(n_dot_v, surface.roughness) * geometry(n_dot_l, surface.roughness);
        let specular = d * g * f / (4.0 * n_dot_v * n_dot_l + 0.0001);
        let diffuse = (1.0 - f) * (1.0 - surface.metallic) * surface.albedo / PI;
        color += (diffuse + specular) * lights[i].color * n_dot_l / dot(to_light, to_light);
    }
    radiance[id.x] = color;
}
