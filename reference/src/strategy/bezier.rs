//! Inputs of `bezier`.
