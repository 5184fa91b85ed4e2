//! All that a correct GPU may compute for a pass.
//!
//! A second machine runs the same program, with a [`Bound`] for each word. A float is a range, an
//! integer a range or some fields, and a boolean may be undecided. `refrast-compare` judges a GPU's
//! outputs by the result.
//!
//! ```
//! use refrast_pipeline::{
//!     Bindings, BufferRange, ComputePass, ComputePipeline, Memory, Resource, Settings, Shader,
//! };
//!
//! let shader = Shader::from_wgsl(
//!     "@group(0) @binding(0) var<storage, read_write> value: f32;
//!     @compute @workgroup_size(1) fn main() { value = 1.0 / value; }",
//! )?;
//! let memory = Memory::with_bytes(&3f32.to_ne_bytes())?;
//! let mut bindings = Bindings::default();
//! bindings.set(0, 0, Resource::Buffer(BufferRange::whole(&memory)));
//! let pass = ComputePass::new(&ComputePipeline::new(&shader, None, &[])?, bindings, [1, 1, 1]);
//!
//! let third = pass.bounds(&Settings::default())?.variable(0, 0).unwrap().word(0).bound;
//! assert!(third.admits(0.333_333_4_f32.to_bits()));
//! assert!(!third.admits(0.333_334_f32.to_bits()));
//! # Ok::<(), refrast_pipeline::Error>(())
//! ```

// The files, from the numbers up:
//
//   bound, fields, cause, assumption    What a word may be, why, and on what condition.
//   float, integer, functions, texture  The results of operations, each with its derivation.
//   operations, kernels, planes         An instruction in one lane, and the same in a block.
//   machine, registers                  Undecided branches and loops.
//   private, subgroups                  An invocation's arrays, and its view of the others.
//   resources, shadow, buffers, texels  What is written, beside the resources themselves.
//   atomics, lists                      What depends on the order of invocations.
//   pass, steps                         A whole dispatch, and the lines of its shader.

mod assumption;
mod atomics;
mod bound;
mod buffers;
mod cause;
#[doc(hidden)]
pub mod draw;
mod fields;
mod float;
mod functions;
mod integer;
mod kernels;
mod lists;
mod machine;
mod operations;
mod pass;
mod planes;
mod private;
mod registers;
mod resources;
mod shadow;
mod steps;
mod subgroups;
mod texels;
mod texture;

pub use assumption::{Assumption, Assumptions};
pub use bound::Bound;
pub use cause::{Cause, Reason};
pub use lists::{Part, Record};
pub use pass::{PassBounds, VariableBounds, WordBound};
pub use steps::{Origin, Steps};
