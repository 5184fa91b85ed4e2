//! Exclusive prefix sum: the middle step of count, sum, emit, which stands in for the tessellation,
//! geometry and stream-out stages that wgpu lacks.

use crate::device::{Work, compute_source};
use crate::{Buffer, Error, Gpu, Shader};

pub(crate) const SHADER: Shader = Shader { name: "scan", source: compute_source!("scan.wgsl") };

/// The values that one invocation sums: the tree's branching factor.
const RUN_LENGTH: usize = 32;

/// Replaces each value by the sum of those before it. A spare last element receives the total.
pub(crate) fn encode(
    gpu: &Gpu,
    encoder: &mut wgpu::CommandEncoder,
    values: &Buffer<u32>,
) -> Result<(), Error> {
    let runs = gpu.zeroed::<u32>("run totals", values.len().div_ceil(RUN_LENGTH))?;
    let params = gpu.uniform(0, &[values.len() as u32, RUN_LENGTH as u32])?;
    let bindings = [params, values.write(1), runs.write(2)];
    // A lone run starts from the zero that it was allocated with.
    if runs.len() > 1 {
        gpu.dispatch(encoder, &SHADER, "total", &bindings, Work::Items(runs.len()))?;
        encode(gpu, encoder, &runs)?;
    }
    gpu.dispatch(encoder, &SHADER, "spread", &bindings, Work::Items(runs.len()))
}
