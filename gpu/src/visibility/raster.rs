//! The rasterizer.
