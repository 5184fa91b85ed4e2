//! The rules for light, shadow and the display.

pub mod lightmap;
pub mod post;
pub mod shade;
pub mod shadow;
