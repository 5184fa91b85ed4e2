//! Generated inputs of `tessellate`.
