//! What is written once over the tables of stages and scenes: running a case, judging it, reporting
//! on it, and testing the rules themselves.

mod device;
pub mod driver_faults;
mod error;
pub mod expectations;
pub mod faults;
pub mod fuzz;
mod outcome;
mod pictures;
pub mod report;
pub mod runner;
pub mod spoil;
mod subject;

pub use device::{reference_adapter, varied_adapter};
pub use error::Error;
pub use subject::{FolderSurvey, StrayDump, Subject};
