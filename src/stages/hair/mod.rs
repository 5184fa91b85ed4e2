//! The bindings of TressFX's stages.

pub mod fiber;
pub mod follow;
pub mod fragments;
pub mod fur;
pub mod layers;
pub mod ppll;
pub mod ribbon;
pub mod shortcut;
pub mod simulate;
