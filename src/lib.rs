//! A software reference rasterizer and validation oracle for GPU pipelines.
//!
//! A *stage* is one step of a GPU pipeline, such as rasterizing or culling. It has a CPU *reference*
//! that gives the same bits on every machine, a *twin* that does the same work on wgpu, and a *rule*
//! that judges anyone's result.
//!
//! ```
//! use refrast::compare;
//! use refrast::reference::Grid;
//! use refrast::reference::hiz::{self, DepthOrder};
//!
//! let depth = Grid::from_fn(4, 4, |x, y| (x + y) as f32 / 8.0);
//! let order = DepthOrder::Standard;
//!
//! // The reference stands in here for a depth pyramid that your own GPU code has built.
//! let mut levels = hiz::build(&depth, order)?;
//! assert!(compare::hiz::judge(&depth, order, &levels)?.passed());
//!
//! // One wrong texel fails the rule.
//! levels[0][(1, 1)] = 0.0;
//! assert!(!compare::hiz::judge(&depth, order, &levels)?.passed());
//! # Ok::<(), refrast::reference::InputError>(())
//! ```
//!
//! # Where to find what
//!
//! A stage has the same name in each of the crates that this one re-exports.
//!
//! - [`mod@reference`] computes each stage on the CPU.
//! - [`compare`] holds the rules, and compares images and arrays.
//! - [`golden`] reads and writes case files, images, models and stored results (goldens).
//! - [`pipeline`] runs any WGSL shader on the CPU, or [one function](pipeline::Function) of it.
//! - [`testing`] has assertions for your own tests.
#![cfg_attr(
    feature = "gpu",
    doc = "- [`gpu`] computes each stage on wgpu.
- [`device`] is the reference device, which runs any wgpu program on the CPU.
- [`Stage`] and [`Scene`] give all of that by name, and [`Subject`] binds it to a case file."
)]
//!
//! # Cargo features
//!
//! All three are on by default.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `gpu` | The reference device, the twins on wgpu, and all that runs them: `Stage`, `Scene`, `Subject`, the runner, fuzzing, reports and `testing::assert_outputs` |
//! | `suite` | The built-in cases and their goldens, embedded in the program |
//! | `cli` | The `refrast` command. It turns on `gpu` and `suite`. |
//!
//! With `default-features = false`, the reference, the rules, the file readers and
//! [`testing::Golden`] remain, and neither wgpu nor clap is built.

#[cfg(feature = "gpu")]
mod harness;
#[cfg(feature = "gpu")]
pub mod render;
#[cfg(feature = "gpu")]
mod scenes;
#[cfg(feature = "gpu")]
mod stages;
pub mod testing;

#[cfg(feature = "gpu")]
pub use {
    harness::{Error, FolderSurvey, StrayDump, Subject},
    harness::{driver_faults, expectations, faults, fuzz, report, runner, spoil},
    harness::{reference_adapter, varied_adapter},
    refrast_device as device, refrast_gpu as gpu,
    scenes::{Perform, Scene},
    stages::shader::template::starter_case,
    stages::{Convention, Job, Stage, history, history::History},
};
pub use {
    refrast_compare as compare, refrast_golden as golden, refrast_pipeline as pipeline,
    refrast_reference as reference,
};

/// 8-bit sRGB pixels with straight alpha.
pub type Picture = reference::Grid<[u8; 4]>;
