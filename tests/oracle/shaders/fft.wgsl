// A radix-2 Fourier transform of 128 complex numbers in each workgroup.

const SIZE = 128u;
const TAU = 6.28318531;

@group(0) @binding(0) var<storage> signal: array<vec2f>;
@group(0) @binding(1) var<storage, read_write> spectrum: array<vec2f>;

var<workgroup> values: array<vec2f, SIZE>;

fn multiply(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

@compute @workgroup_size(64)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3u) {
    for (var i = lane; i < SIZE; i += 64u) {
        values[reverseBits(i) >> 25u] = signal[group.x * SIZE + i];
    }
    for (var span = 1u; span < SIZE; span <<= 1u) {
        workgroupBarrier();
        let k = lane % span;
        let even = 2u * (lane - k) + k;
        let angle = -TAU * f32(k) / f32(2u * span);
        let turned = multiply(values[even + span], vec2f(cos(angle), sin(angle)));
        values[even + span] = values[even] - turned;
        values[even] += turned;
    }
    workgroupBarrier();
    for (var i = lane; i < SIZE; i += 64u) {
        spectrum[group.x * SIZE + i] = values[i];
    }
}
