//! Tests that need no adapter: each reference stage against truth of another nature, and each rule
//! against wrong results.

mod bezier;
mod cull;
mod hiz;
mod lod;
mod pack;
mod raster;
mod skin;
mod tessellate;
