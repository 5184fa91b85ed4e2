//! The file formats, one to a module.

mod character;
mod gltf;
pub mod image;
pub mod map;
mod model;
pub mod npy;
mod obj;
mod patches;
mod rows;
pub(crate) mod text;
pub mod tfx;

pub use character::Character;
pub use model::Model;
mod planes;

pub use planes::Planes;
