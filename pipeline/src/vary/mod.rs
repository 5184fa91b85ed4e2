//! The varied device: another correct GPU, chosen by a seed.
//!
//! It runs on the plain device's machine. `rewrite` replaces a program's float operations by
//! [`Varied`] ones, which `chains` and `functions` compute. Lowering makes the choices that concern
//! subgroups, derivatives and indices, and `compute` and `render` those of order and coverage.

mod chains;
mod format;
mod functions;
mod operation;
mod order;
mod rewrite;
mod variation;

pub(crate) use operation::{MAX_OPERANDS, Varied};
pub(crate) use order::Order;
pub(crate) use rewrite::vary_arithmetic;
pub(crate) use variation::BadIndex;
pub use variation::Variation;
