// A model in plain clay under three lights, all in view space.

struct Light {
    direction: vec3<f32>,
    color: vec3<f32>,
}

struct Params {
    view: mat4x4<f32>,
    projection: mat4x4<f32>,
    lights: array<Light, 3>,
    ambient: vec3<f32>,
    gloss: f32,
    clay: vec3<f32>,
    vertices_per_instance: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> positions: array<array<f32, 3>>;
@group(0) @binding(2) var<storage, read> normals: array<array<f32, 3>>;

struct Varyings {
    @builtin(position) clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
}

@vertex
fn place(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Varyings {
    let vertex = instance * params.vertices_per_instance + index;
    let p = positions[vertex];
    let n = normals[vertex];
    let position = params.view * vec4(p[0], p[1], p[2], 1.0);
    let normal = params.view * vec4(n[0], n[1], n[2], 0.0);
    return Varyings(params.projection * position, position.xyz, normal.xyz);
}

@fragment
fn shade(in: Varyings, @builtin(front_facing) front_facing: bool) -> @location(0) vec4<f32> {
    let to_eye = -normalize(in.position);
    var normal = to_eye;
    if dot(in.normal, in.normal) > 0.0 {
        normal = normalize(select(-in.normal, in.normal, front_facing));
    }
    var sum = params.clay * params.ambient;
    for (var i = 0; i < 3; i++) {
        let light = params.lights[i];
        var highlight = max(dot(normal, normalize(light.direction + to_eye)), 0.0);
        for (var squarings = 0; squarings < 6; squarings++) {
            highlight *= highlight;
        }
        let facing = max(dot(normal, light.direction), 0.0);
        sum += (params.clay + params.gloss * highlight) * light.color * facing;
    }
    return vec4(sum, 1.0);
}
