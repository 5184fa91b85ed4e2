//! Cases: case files, readers of models and arrays, generated inputs, the golden store and the
//! built-in suite.
//!
//! A [`Case`] is a stage's name, its parameters and its input arrays. A [`CaseFile`] describes one in
//! TOML, and takes each input from the text, from a file or from a [generator](generate). A golden
//! is the record of what the reference gave for a case; [`store`] writes and checks them.
//!
//! # Example
//!
//! ```
//! use refrast_golden::{CaseFile, Port, Signature};
//! use refrast_reference::{InputErrorKind, Scalar};
//!
//! // What the stage takes: one parameter, and a grid of floats.
//! const INPUTS: &[Port] = &[Port::new("depth", Scalar::F32, "H,W")];
//! let signature = Signature::new(&["reversed_z"], INPUTS);
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("case.toml");
//! std::fs::write(&path, "stage = 'hiz'\n[inputs]\ndepth = [[0.25, 1.0], [0.0, 0.5]]")?;
//! let case = CaseFile::at(&path).read(|_| Ok(signature))?;
//! assert_eq!(case.inputs.grid::<f32>("depth")?.cells(), [0.25, 1.0, 0.0, 0.5]);
//!
//! // A list is no grid. The error names the file, and has a kind to match on.
//! std::fs::write(&path, "stage = 'hiz'\n[inputs]\ndepth = [0.25, 1.0]")?;
//! let error = CaseFile::at(&path).read(|_| Ok(signature)).unwrap_err();
//! assert_eq!(error.path, path);
//! assert_eq!(error.input_kind(), Some(InputErrorKind::Shape));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Cargo features
//!
//! `suite`, on by default, embeds the built-in cases and their goldens in the program. Without it
//! [`suite::built_in`] is empty, and cases and goldens on disk still work.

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
pub use case::{Case, CaseFile, DeclaredInput, Params, Port, Signature};
pub use error::Error;
pub use format::text::read as read_text;
pub use format::toml_file::read as read_toml;
pub use format::{Character, Contents, Model, Part, Planes, image, map, npy, npz, tfx};
pub use suggest::nearest;
