//! The reference's `raster` against independent truth, and its rule against wrong results.
