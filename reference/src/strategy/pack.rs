//! Inputs for `pack`.
