//! The stages that make and store a surface.

mod agreement;
pub mod bezier;
pub mod decal;
pub mod displace;
pub mod hull;
pub mod raycast;
pub mod sample;
pub mod terrain;
pub mod tessellate;
pub mod watertight;
