//! The file formats, one to a module.

pub mod image;
mod model;
pub mod npy;
mod obj;
mod patches;
pub(crate) mod text;

pub use model::Model;
