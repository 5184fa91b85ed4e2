//! The file formats, one to a module.

mod character;
mod contents;
mod gltf;
pub mod image;
pub mod map;
mod model;
pub mod npy;
mod npz;
mod obj;
mod patches;
mod planes;
mod rows;
pub(crate) mod text;
pub mod tfx;
pub(crate) mod toml_file;

pub use character::Character;
pub use contents::{Contents, Part};
pub use model::Model;
pub use planes::Planes;

/// Why a file is not read, before the file is named.
type Refusal = Box<dyn std::error::Error>;
