//! Inputs for `hiz`.
