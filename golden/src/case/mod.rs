//! Cases, the signatures that they conform to, and the files that describe them.

mod declared;
mod definition;
mod export;
mod failure;
mod file;
mod inline;
mod input;
mod members;
mod named_arrays;
mod params;
mod signature;

pub use declared::DeclaredInput;
pub use definition::Case;
pub use file::CaseFile;
pub use params::Params;
pub use signature::{Port, Signature};
