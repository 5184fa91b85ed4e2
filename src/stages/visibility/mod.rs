//! The stages that decide what is seen.

pub mod raster;
