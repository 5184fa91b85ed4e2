//! The stages that decide what is seen.

pub mod cull;
pub mod hiz;
pub mod raster;
