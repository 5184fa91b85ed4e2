//! The reference device as an adapter for the twins.

use refrast_gpu::{Adapter, adapters_of};

/// The adapter of the [reference device](refrast_device), on which a twin runs with no GPU and no
/// driver. It is not among [`gpu::adapters`](refrast_gpu::adapters), which are the system's.
///
/// # Errors
/// If one of the device's environment variables has a bad value.
pub fn reference_adapter() -> Result<Adapter, refrast_device::Error> {
    let mut adapters = adapters_of(&refrast_device::Builder::new().build_wgpu31()?);
    Ok(adapters.pop().expect("an instance that the builder made has its adapter"))
}
