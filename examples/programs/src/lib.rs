//! Programs from crates.io, unchanged, on the reference device.
//!
//! Each has a Cargo feature, and a module that draws a picture on whatever device it is given. The
//! tests compare the reference device's pictures with lavapipe's and with goldens, `main.rs` writes
//! them all as PNG files, and the benchmark times the first frame.

#[cfg(feature = "egui")]
pub mod egui_scene;
#[cfg(feature = "femtovg")]
pub mod femtovg_scene;
#[cfg(feature = "glyphon")]
pub mod glyphon_scene;
pub mod gpu;
#[cfg(feature = "vello")]
pub mod vello_scene;

pub use refrast::Picture;

/// Any error, for a person to read.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// A program, and the way to its picture.
pub struct Program {
    /// The name of its crate.
    pub name: &'static str,
    /// Starts it on a device, draws one frame, and reads that back.
    pub draw: fn(&gpu::Gpu) -> Result<Picture, Error>,
}

/// The programs whose features are on.
pub const PROGRAMS: &[Program] = &[
    #[cfg(feature = "egui")]
    Program { name: "egui", draw: egui_scene::draw },
    #[cfg(feature = "femtovg")]
    Program { name: "femtovg", draw: femtovg_scene::draw },
    #[cfg(feature = "glyphon")]
    Program { name: "glyphon", draw: glyphon_scene::draw },
    #[cfg(feature = "vello")]
    Program { name: "vello", draw: vello_scene::draw },
];
