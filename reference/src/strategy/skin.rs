//! Inputs for `skin`.
