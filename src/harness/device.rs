//! The reference device as an adapter for the twins.

use refrast_gpu::{Adapter, adapters_of};

/// The adapter of the [reference device](refrast_device), on which a twin runs with no GPU and no
/// driver. It is not among [`gpu::adapters`](refrast_gpu::adapters), which are the system's.
pub fn reference_adapter() -> Adapter {
    let mut adapters = adapters_of(&refrast_device::wgpu31::instance());
    adapters.pop().expect("the reference device's instance has its adapter")
}
