// Triangles in perspective, with Blinn-Phong lighting and fog.

struct Scene {
    view_projection: mat4x4f,
    eye: vec3f,
    fog: f32,
    to_light: vec3f,
}

struct Varyings {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) albedo: vec3f,
}

@group(0) @binding(0) var<uniform> scene: Scene;

@vertex
fn place(@location(0) position: vec3f, @location(1) normal: vec3f, @location(2) albedo: vec3f) -> Varyings {
    return Varyings(scene.view_projection * vec4f(position, 1.0), position, normal, albedo);
}

@fragment
fn shade(surface: Varyings) -> @location(0) vec4f {
    let n = normalize(surface.normal);
    let l = normalize(scene.to_light);
    let h = normalize(l + normalize(scene.eye - surface.position));
    let diffuse = surface.albedo * (0.1 + max(dot(n, l), 0.0));
    let specular = 0.4 * pow(max(dot(n, h), 0.0), 24.0);
    let clarity = exp(-scene.fog * distance(scene.eye, surface.position));
    return vec4f(mix(vec3f(0.5, 0.6, 0.7), diffuse + specular, clarity), 1.0);
}
