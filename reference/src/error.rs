//! The one error of the reference: an input that a stage does not accept.

/// An input that a stage does not accept: which one, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{field}`: {cause}")]
#[non_exhaustive]
pub struct InputError {
    /// The parameter or array at fault, under its name in a case file.
    pub field: String,
    /// What is wrong with it, and where.
    pub cause: String,
}

impl InputError {
    /// An error in `field`.
    pub fn new(field: impl Into<String>, cause: impl Into<String>) -> Self {
        Self { field: field.into(), cause: cause.into() }
    }
}
