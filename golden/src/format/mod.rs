//! The file formats, one to a module.

mod budget;
mod character;
mod contents;
mod gltf;
pub mod image;
pub mod map;
mod model;
pub mod npy;
pub mod npz;
mod obj;
mod part;
mod patches;
mod planes;
mod rows;
pub(crate) mod text;
pub mod tfx;
pub(crate) mod toml_file;

pub use character::Character;
pub use contents::Contents;
pub use model::Model;
pub use part::Part;
pub use planes::Planes;
