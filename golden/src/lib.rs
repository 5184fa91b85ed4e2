//! Cases: case files, readers of models and arrays, generated inputs, the golden store and the
//! built-in suite.

mod case;
pub mod generate;
mod suggest;

pub use case::{Case, Params, Port, Signature};
pub use suggest::nearest;
