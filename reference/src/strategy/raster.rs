//! Inputs of `raster`.
