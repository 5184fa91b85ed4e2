//! `cull`.
