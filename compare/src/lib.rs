//! The rules by which refrast judges a candidate's results.
//!
//! Each output gets the strongest [`Rule`] that the specifications support, and no rule names an
//! adapter. [`Bounded`] carries WGSL's accuracy through the arithmetic of a shader. Where WebGPU says
//! nothing, as on snapping, filtering and blending, a bound is Vulkan's or Direct3D's. Where those say
//! nothing either, as on interpolation and a whole [`frame`], it is our choice, and its comment says so.
//!
//! Each stage has a module with a `judge`, which takes the stage's inputs and a candidate's outputs.
//! It returns a [`Verdict`], of one [`Check`] for each rule and output. A wrong result is a verdict
//! that fails. An error means that an input is not valid, or that an output has the wrong shape.
//!
//! ```
//! use refrast_compare::hiz;
//! use refrast_reference::hiz::DepthOrder;
//! use refrast_reference::{Grid, InputError};
//!
//! // The one level of a Hi-Z pyramid over 2×2 depths must hold the farthest of them.
//! let depth = Grid::from_vec(2, 2, vec![0.1f32, 0.2, 0.3, 0.9])?;
//!
//! let right = hiz::judge(&depth, DepthOrder::Standard, &[Grid::filled(1, 1, 0.9)])?;
//! assert!(right.passed_conclusively());
//!
//! let wrong = hiz::judge(&depth, DepthOrder::Standard, &[Grid::filled(1, 1, 0.3)])?;
//! assert!(!wrong.passed());
//! assert!(wrong.to_string().contains("level_1[0, 0]: expected 0.9, got 0.3"));
//! # Ok::<(), InputError>(())
//! ```
//!
//! To compare any two arrays or images under a tolerance of your own, see [`diff`], [`flip`] and
//! [`metrics`].

mod bounded;
mod check;
mod coarse;
pub mod crowd;
pub mod diff;
pub mod hair;
mod image;
pub mod lighting;
mod open;
mod real;
pub mod shader;
pub mod surface;
mod traced;
mod verdict;
pub mod visibility;

pub use bounded::Bounded;
pub use check::{Check, Offender, Rule};
pub use image::{flip, frame, metrics};
pub use open::{DEFAULT_MAX_OPEN, OpenCause};
pub use verdict::{Conclusion, Figure, Step, Verdict};

// Each stage is also at the top of the crate, so that a caller need not know its family.
pub use {crowd::*, hair::*, lighting::*, shader::*, surface::*, visibility::*};
