//! Why a twin gave no result.

use refrast_reference::InputError;

/// Why a twin gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The stage does not accept the input.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A shader given to [`Gpu::replace_shader`](crate::Gpu::replace_shader) does not compile, or
    /// does not fit the stage's bindings.
    #[error("the shader for `{stage}` was refused:\n{message}")]
    Shader {
        /// The stage whose shader was replaced.
        stage: String,
        /// The compiler's message.
        message: String,
    },
    /// The adapter lacks something that the work needs.
    #[error("{0}")]
    Unsupported(String),
    /// The adapter failed.
    #[error("the adapter failed: {0}")]
    Device(String),
}

impl Error {
    pub(crate) fn device(cause: impl std::fmt::Display) -> Self {
        Self::Device(cause.to_string())
    }
}
