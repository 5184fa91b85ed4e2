// The softmax of each row, after a layer norm and a GELU.

@group(0) @binding(0) var<storage> logits: array<array<f32, 24>>;
@group(0) @binding(1) var<storage> gains: array<f32, 24>;
@group(0) @binding(2) var<storage, read_write> shares: array<array<f32, 24>>;

fn gelu(x: f32) -> f32 {
    return 0.5 * x * (1.0 + tanh(0.7978846 * (x + 0.044715 * x * x * x)));
}

@compute @workgroup_size(32)
fn main(@builtin(global_invocation_id) id: vec3u) {
    var row = logits[id.x];
    var mean = 0.0;
    for (var i = 0; i < 24; i++) {
        mean += row[i] / 24.0;
    }
    var variance = 0.0;
    for (var i = 0; i < 24; i++) {
        variance += (row[i] - mean) * (row[i] - mean) / 24.0;
    }
    var greatest = -1e30;
    for (var i = 0; i < 24; i++) {
        row[i] = gelu(gains[i] * (row[i] - mean) / sqrt(variance + 1e-5));
        greatest = max(greatest, row[i]);
    }
    var total = 0.0;
    for (var i = 0; i < 24; i++) {
        row[i] = exp(row[i] - greatest);
        total += row[i];
    }
    for (var i = 0; i < 24; i++) {
        shares[id.x][i] = row[i] / total;
    }
}
