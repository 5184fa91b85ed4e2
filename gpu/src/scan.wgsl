// Exclusive prefix sum, one level of a tree. Each invocation owns a run of consecutive values, so
// nothing depends on the order of invocations or workgroups.

struct Params {
    count: u32,
    run_length: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> values: array<u32>;
@group(0) @binding(2) var<storage, read_write> runs: array<u32>;

// Writes each run's total.
@compute @workgroup_size(WORKGROUP_SIZE)
fn total(invocation: Invocation) {
    let run = item_index(invocation);
    let start = run * params.run_length;
    if start >= params.count {
        return;
    }
    var sum = 0u;
    for (var i = start; i < min(start + params.run_length, params.count); i++) {
        sum += values[i];
    }
    runs[run] = sum;
}

// Given the sum of all before each run, replaces each value by the sum of all before it.
@compute @workgroup_size(WORKGROUP_SIZE)
fn spread(invocation: Invocation) {
    let run = item_index(invocation);
    let start = run * params.run_length;
    if start >= params.count {
        return;
    }
    var sum = runs[run];
    for (var i = start; i < min(start + params.run_length, params.count); i++) {
        let value = values[i];
        values[i] = sum;
        sum += value;
    }
}
