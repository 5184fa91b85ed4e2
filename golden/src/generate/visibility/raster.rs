//! Generated inputs of `raster`.
