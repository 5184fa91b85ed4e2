// Prepares a draw of strips. A slot is a place in the mesh's indices.

struct Strips {
    slot_count: u32,
    // Vertices in a primitive: 2 or 3.
    corners: u32,
    indexed: u32,
}

const RESTART = 0xFFFFFFFFu;

@group(0) @binding(0) var<uniform> strips: Strips;
@group(0) @binding(1) var<storage, read> indices: array<u32>;
@group(0) @binding(2) var<storage, read_write> slots: array<u32>;
@group(0) @binding(3) var<storage, read_write> starts: array<u32>;

fn has_vertex(slot: u32) -> bool {
    return slot < strips.slot_count && (strips.indexed == 0u || indices[slot] != RESTART);
}

// Writes the index buffer, and a 1 for each slot at which a primitive starts.
@compute @workgroup_size(WORKGROUP_SIZE)
fn mark(invocation: Invocation) {
    let slot = item_index(invocation);
    if slot < strips.slot_count {
        slots[slot] = select(RESTART, slot, has_vertex(slot));
        let last = slot + strips.corners - 1u;
        starts[slot] = u32(has_vertex(slot) && has_vertex(slot + 1u) && has_vertex(last));
    }
}
