//! Generated inputs of `bezier`.
