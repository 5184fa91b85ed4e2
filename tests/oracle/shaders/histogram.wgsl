// A histogram of the logarithm of luminance, for automatic exposure.

const BINS = 64u;

struct Settings {
    least: f32,
    range: f32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(1) var scene: texture_2d<f32>;
@group(0) @binding(2) var<storage, read_write> histogram: array<atomic<u32>, BINS>;

var<workgroup> counts: array<atomic<u32>, BINS>;

fn bin_of(color: vec3f) -> u32 {
    let luminance = dot(color, vec3f(0.2126, 0.7152, 0.0722));
    if luminance < 0.005 {
        return 0u;
    }
    let share = saturate((log2(luminance) - settings.least) / settings.range);
    return u32(share * 62.0 + 1.0);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    atomicAdd(&counts[bin_of(textureLoad(scene, id.xy, 0).rgb)], 1u);
    workgroupBarrier();
    atomicAdd(&histogram[lane], atomicLoad(&counts[lane]));
}
