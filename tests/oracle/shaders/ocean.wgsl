// A sum of Gerstner waves, and its normal.

struct Wave {
    direction: vec2f,
    length: f32,
    steepness: f32,
}

@group(0) @binding(0) var<uniform> time: f32;
@group(0) @binding(1) var<storage> waves: array<Wave>;
@group(0) @binding(2) var<storage, read_write> positions: array<vec3f>;
@group(0) @binding(3) var<storage, read_write> normals: array<vec3f>;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let ground = vec2f(id.xy) * 1.5;
    var position = vec3f(ground.x, 0.0, ground.y);
    var normal = vec3f(0.0, 1.0, 0.0);
    for (var i = 0u; i < arrayLength(&waves); i++) {
        let wave = waves[i];
        let d = normalize(wave.direction);
        let k = 6.2831853 / wave.length;
        let phase = k * dot(d, ground) - sqrt(9.81 * k) * time;
        position += wave.steepness / k * vec3f(d.x * cos(phase), sin(phase), d.y * cos(phase));
        normal -= wave.steepness * vec3f(d.x * cos(phase), sin(phase), d.y * cos(phase));
    }
    positions[id.y * 16u + id.x] = position;
    normals[id.y * 16u + id.x] = normalize(normal);
}
