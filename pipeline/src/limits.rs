//! The sizes that the interpreter accepts.

/// The invocations of a subgroup, unless [`Options`](crate::Options) say otherwise. They
/// are consecutive in `local_invocation_index`.
pub const SUBGROUP_SIZE: u32 = 32;

/// The most invocations in a workgroup.
pub const MAX_WORKGROUP_INVOCATIONS: u32 = 1024;

/// The most bytes of workgroup variables that the device advertises.
pub const MAX_WORKGROUP_BYTES: u32 = 65_536;

/// The most bytes of a buffer that one binding can reach. An address with its top bit set stands
/// for an index out of bounds.
pub const MAX_BINDING_BYTES: u32 = (1 << 31) - 256;

/// The most scalars in one value, in the arrays of one invocation, in the variables of one
/// workgroup, and alive in one invocation at once.
pub const MAX_SCALARS: u32 = 65_536;

/// How deep blocks and calls may nest, counted together. Each `else if` is one level.
pub const MAX_NESTING: u32 = 2_048;

/// The most statements and scalar operations in a shader, once every call is inlined.
pub const MAX_OPERATIONS: u64 = 1 << 22;
