//! Any WGSL shader on the CPU, with the same bits on every machine.

mod error;
mod lanes;
mod math;
mod memory;
mod shader;
pub mod texture;

pub use error::{Error, Place};
pub use memory::Memory;
pub use shader::Shader;
