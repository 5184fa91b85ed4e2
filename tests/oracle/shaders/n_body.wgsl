// One step of gravity between all pairs of bodies.

struct Settings {
    step: f32,
    softening: f32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> positions: array<vec3f>;
@group(0) @binding(2) var<storage> masses: array<f32>;
@group(0) @binding(3) var<storage, read_write> velocities: array<vec3f>;
@group(0) @binding(4) var<storage, read_write> moved: array<vec3f>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let position = positions[id.x];
    var acceleration = vec3f(0.0);
    for (var other = 0u; other < arrayLength(&masses); other++) {
        let offset = positions[other] - position;
        let inverse = inverseSqrt(dot(offset, offset) + settings.softening);
        acceleration += offset * (masses[other] * inverse * inverse * inverse);
    }
    velocities[id.x] += acceleration * settings.step;
    moved[id.x] = position + velocities[id.x] * settings.step;
}
