//! Programs from crates.io, unchanged, on the reference device.
//!
//! Each module draws a picture on whatever device it is given. The tests compare the reference
//! device's with lavapipe's, and the program in `main.rs` writes them all as PNG files.

pub mod egui_scene;
pub mod gpu;
pub mod picture;
pub mod vello_scene;

/// Any error, for a person to read.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
