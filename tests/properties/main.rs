//! Tests that need no adapter: each reference stage against truth of another nature, and each rule
//! against wrong results.

mod bezier;
mod raster;
mod tessellate;
