//! WGSL's semantics, each against the same computation in Rust or against the specification's figures.

mod atomics;
mod bad_input;
mod builtins;
mod control_flow;
mod harness;
mod layout;
mod subgroups;
mod variables;
