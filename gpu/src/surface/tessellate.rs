//! The Direct3D 11 tessellator.
