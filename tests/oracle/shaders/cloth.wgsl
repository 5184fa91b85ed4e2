// One Verlet step of a sheet of springs, which hangs from its first row.

const SIDE = 12;

struct Settings {
    step: f32,
    stiffness: f32,
    rest: f32,
    damping: f32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var<storage> offsets: array<vec3f>;
@group(0) @binding(2) var<storage> motions: array<vec3f>;
@group(0) @binding(3) var<storage, read_write> next: array<vec3f>;

fn position_of(node: vec2i) -> vec3f {
    return vec3f(vec2f(node) * settings.rest, 0.0) + offsets[node.y * SIDE + node.x];
}

@compute @workgroup_size(4, 4)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let node = vec2i(id.xy);
    let index = node.y * SIDE + node.x;
    let position = position_of(node);
    var force = vec3f(0.0, 9.81, 0.0);
    for (var y = -1; y <= 1; y++) {
        for (var x = -1; x <= 1; x++) {
            let other = node + vec2i(x, y);
            if all(other == node) || any(other < vec2i(0)) || any(other >= vec2i(SIDE)) {
                continue;
            }
            let spring = position_of(other) - position;
            let rest = settings.rest * length(vec2f(vec2i(x, y)));
            force += settings.stiffness * (length(spring) - rest) * normalize(spring);
        }
    }
    let motion = motions[index] * settings.damping + force * settings.step * settings.step;
    next[index] = select(position + motion, position, node.y == 0);
}
