//! The rules for anyone's shader. They run it on bounded numbers, so they have no tolerance to tune.

pub mod compute;
pub mod draw;
mod element;
mod lists;
