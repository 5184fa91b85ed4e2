//! A case: a stage's name, its parameters and its input arrays.

mod params;
mod signature;

pub use params::Params;
use refrast_reference::{Array, Arrays};
use serde::Serialize;
pub use signature::{Port, Signature};

/// Everything that one run of a stage depends on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// The stage's name.
    pub stage: String,
    /// Its parameters.
    pub params: Params,
    /// Its input arrays.
    pub inputs: Arrays,
}

impl Case {
    /// A case of `stage`, as yet without parameters or inputs.
    pub fn new(stage: &str) -> Self {
        Self { stage: stage.into(), params: Params::default(), inputs: Arrays::new() }
    }

    /// This case with one parameter set; `None` leaves it unset.
    pub fn with_param(mut self, name: &str, value: impl Serialize) -> Self {
        self.params.set(name, value);
        self
    }

    /// This case with one input set.
    pub fn with_input(mut self, name: &str, array: Array) -> Self {
        self.inputs.insert(name, array);
        self
    }
}
