//! What can go wrong with a shader or a pass.

use std::fmt;

/// Why a shader was refused, or a pass did not run to its end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The shader is not valid WGSL, or lacks the entry point. The text is ready to be shown.
    #[error("{0}")]
    Shader(String),
    /// The values given for the shader's overrides do not fit it.
    #[error("{0}")]
    Constants(String),
    /// The shader uses an extension of WGSL that the interpreter does not have.
    #[error("the reference device does not support {0}")]
    Unsupported(String),
    /// The shader is too large, or too deeply nested.
    #[error("the shader is too large for the reference device: {0}")]
    TooLarge(String),
    /// A resource is missing, is of the wrong kind, or does not hold the range that was asked for.
    #[error("{0}")]
    Resource(String),
    /// The system refused an allocation.
    #[error("out of memory: {bytes} bytes could not be allocated")]
    OutOfMemory {
        /// The size of the allocation.
        bytes: u64,
    },
    /// refrast or naga panicked. That is a bug, whatever the shader.
    #[error("the reference device panicked, which is a bug in refrast")]
    Panicked,
    /// A loop was still running when the budget ran out.
    #[error("a loop did not end within the budget of {budget} instructions: {place}")]
    EndlessLoop {
        /// The budget, from [`Settings`](crate::Settings).
        budget: u64,
        /// The loop.
        place: Place,
    },
}

/// A place in a shader.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the function.
    pub function: String,
    /// The number of the line, from 1. It is `None` if the shader came without its source.
    pub line: Option<u32>,
    /// The text of the line, without its indent. It is empty if the line is not known.
    pub text: String,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}, in `{}`: {}", self.function, self.text),
            None => write!(f, "in `{}`", self.function),
        }
    }
}
