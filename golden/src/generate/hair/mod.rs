//! Generated inputs of the hair stages and scenes.

pub mod groom;
pub mod layers;
pub mod tuft;
