//! Generated inputs of the hair stages and scenes.

pub mod groom;
pub mod layers;
mod studio;
pub mod tuft;
