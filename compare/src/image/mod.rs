//! How two pictures differ to the eye.

pub mod flip;
pub mod frame;
