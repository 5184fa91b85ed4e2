//! `skin`.
