//! The rule for `draw`, from both sides, on the pipeline's own pictures of a small scene.

mod geometry;
mod harness;
mod open;
mod right;
mod wrong;
