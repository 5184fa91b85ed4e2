// Triangles with a colour at each vertex, lit by one distant light.

struct Scene {
    view_projection: mat4x4<f32>,
    towards_light: vec3<f32>,
    ambient: f32,
}

struct Surface {
    @builtin(position) clip: vec4<f32>,
    @location(0) normal: vec3<f32>,
    @location(1) albedo: vec3<f32>,
}

@group(0) @binding(0) var<uniform> scene: Scene;

@vertex
fn project(
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) albedo: vec3<f32>,
) -> Surface {
    return Surface(scene.view_projection * vec4(position, 1.0), normal, albedo);
}

@fragment
fn light(surface: Surface) -> @location(0) vec4<f32> {
    let facing = max(dot(normalize(surface.normal), scene.towards_light), 0.0);
    return vec4(surface.albedo * (scene.ambient + facing), 1.0);
}
