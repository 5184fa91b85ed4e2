//! Inputs for `lod`.
