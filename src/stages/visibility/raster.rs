//! `raster` in the table of stages.
