//! Compute pipelines and passes.

mod dispatch;
mod pass;
mod pipeline;

pub(crate) use dispatch::Dispatch;
pub use pass::ComputePass;
pub use pipeline::ComputePipeline;
