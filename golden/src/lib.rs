//! Cases: case files, readers of models and arrays, generated inputs, the golden store and the
//! built-in suite.

mod batch;
mod case;
mod error;
mod folder;
mod format;
pub mod generate;
pub mod store;
mod suggest;
pub mod suite;

pub use batch::Batch;
pub use case::{Case, CaseFile, Params, Port, Signature};
pub use error::Error;
pub use format::text::read as read_text;
pub use format::toml_file::read as read_toml;
pub use format::{Character, Contents, Model, Part, Planes, image, map, npy, tfx};
pub use suggest::nearest;
