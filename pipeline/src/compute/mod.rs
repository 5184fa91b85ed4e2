//! Compute pipelines and passes.

mod dispatch;
mod pass;
mod pipeline;
mod schedule;

pub use pass::ComputePass;
pub use pipeline::ComputePipeline;
