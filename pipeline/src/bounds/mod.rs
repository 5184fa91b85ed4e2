//! All that a correct GPU may compute for a pass.

mod assumption;
mod bound;
mod cause;
mod fields;
#[allow(dead_code)]
mod functions;
#[allow(dead_code, unused_imports)]
mod texture;

pub use assumption::{Assumption, Assumptions};
pub use bound::Bound;
pub use cause::{Cause, Reason};
