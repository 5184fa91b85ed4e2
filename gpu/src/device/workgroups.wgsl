
// One axis of a dispatch holds 65,535 workgroups, so a longer one is folded into rows. The last row
// may run past the end: every entry point compares its index with a count.

const WORKGROUP_SIZE = 64u;

struct Invocation {
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(local_invocation_index) lane: u32,
}

const WORKGROUPS_PER_ROW = 32768u;

fn workgroup_index(invocation: Invocation) -> u32 {
    return invocation.group.y * WORKGROUPS_PER_ROW + invocation.group.x;
}

fn item_index(invocation: Invocation) -> u32 {
    return workgroup_index(invocation) * WORKGROUP_SIZE + invocation.lane;
}

// The arguments of an indirect dispatch of `count` workgroups.
fn fold_workgroups(count: u32) -> array<u32, 3> {
    let rows = (count + WORKGROUPS_PER_ROW - 1u) / WORKGROUPS_PER_ROW;
    return array(min(count, WORKGROUPS_PER_ROW), rows, 1u);
}
