//! The rule for `compute`, on small shaders whose right and wrong results are known.

mod atomics;
mod coins;
mod floats;
mod harness;
mod memory;
