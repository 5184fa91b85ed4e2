//! The stages that make and store a surface.

pub mod bezier;
