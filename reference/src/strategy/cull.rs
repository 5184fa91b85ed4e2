//! Inputs for `cull`.
