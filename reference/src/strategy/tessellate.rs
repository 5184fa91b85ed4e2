//! Inputs of `tessellate`.
