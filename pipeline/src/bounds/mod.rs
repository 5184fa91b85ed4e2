//! All that a correct GPU may compute for a pass.

mod assumption;
mod bound;
mod cause;
mod fields;

pub use assumption::{Assumption, Assumptions};
pub use bound::Bound;
pub use cause::{Cause, Reason};
