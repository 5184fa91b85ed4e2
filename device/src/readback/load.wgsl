// Loads a run of a level's samples, and stores the bits of their channels.
// The host adds `image`, `load`, and the constants IS_CODE and IS_SRGB.

struct Run {
    first: u32,
    count: u32,
    width: u32,
    height: u32,
    samples: u32,
    channels: u32,
    level: u32,
}

@group(0) @binding(1) var<storage> run: Run;
@group(0) @binding(2) var<storage, read_write> words: array<u32>;

// Undoes the load's conversion. Each value lies at the middle of its code, so rounding is safe.
fn codes(loaded: vec4f) -> vec4u {
    var color = loaded.rgb;
    if IS_SRGB {
        let curve = 1.055 * pow(max(color, vec3(0.003)), vec3(1.0 / 2.4)) - 0.055;
        color = select(curve, 12.92 * color, color <= vec3(0.0031308));
    }
    return vec4u(255.0 * vec4(color, loaded.a) + 0.5);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= run.count {
        return;
    }
    let sample = run.first + id.x;
    let texel = sample / run.samples;
    let row = texel / run.width;
    let place = vec3(texel % run.width, row % run.height, row / run.height);
    let loaded = load(place, run.level, sample % run.samples);

    var bits = bitcast<vec4u>(loaded);
    if IS_CODE {
        bits = codes(vec4f(loaded));
    }
    for (var channel = 0u; channel < run.channels; channel++) {
        words[id.x * run.channels + channel] = bits[channel];
    }
}
