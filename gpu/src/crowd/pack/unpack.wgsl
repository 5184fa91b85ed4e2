// Unpacks N vertices of 128 bits each. `VertexFormat`, below, gives the layout.
//
// Entry point:
//   unpack   one invocation for each vertex
//
// Bindings of group 0. A 3-vector is three 32-bit floats with no padding.
//   0     count               N
//   1     vertex_format       the box, and the widths of the fields
//   2, 3  positions, normals  [N, 3], outputs
//   4     tangents            [N, 4], an output, with the handedness in w
//   5     uvs                 [N, 2], an output
//   6     packed              [N, 4]

@group(0) @binding(0) var<uniform> count: u32;
@group(0) @binding(1) var<uniform> vertex_format: VertexFormat;
@group(0) @binding(2) var<storage, read_write> positions: array<array<f32, 3>>;
@group(0) @binding(3) var<storage, read_write> normals: array<array<f32, 3>>;
@group(0) @binding(4) var<storage, read_write> tangents: array<vec4<f32>>;
@group(0) @binding(5) var<storage, read_write> uvs: array<vec2<f32>>;
@group(0) @binding(6) var<storage, read> packed: array<vec4<u32>>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn unpack(invocation: Invocation) {
    let index = item_index(invocation);
    if index >= count {
        return;
    }
    let vertex = decode_vertex(packed[index], vertex_format);
    positions[index] = array(vertex.position.x, vertex.position.y, vertex.position.z);
    normals[index] = array(vertex.normal.x, vertex.normal.y, vertex.normal.z);
    tangents[index] = vertex.tangent;
    uvs[index] = vertex.uv;
}
