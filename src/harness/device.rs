//! The reference device as an adapter for the twins.

use refrast_device::Builder;
use refrast_gpu::{Adapter, adapters_of};

/// The adapter of the [reference device](refrast_device), on which a twin runs with no GPU and no
/// driver. It is not among [`gpu::adapters`](refrast_gpu::adapters), which are the system's.
///
/// # Errors
/// If one of the device's environment variables has a bad value.
pub fn reference_adapter() -> Result<Adapter, refrast_device::Error> {
    adapter_of(&Builder::new())
}

/// The adapter of the varied device that `seed` chooses: another correct GPU, whose choices
/// [`Variation`](refrast_device::Variation) tells.
///
/// # Errors
/// If one of the device's environment variables has a bad value.
pub fn varied_adapter(seed: u64) -> Result<Adapter, refrast_device::Error> {
    adapter_of(&Builder::new().vary(seed))
}

fn adapter_of(builder: &Builder) -> Result<Adapter, refrast_device::Error> {
    let mut adapters = adapters_of(&builder.build_wgpu31()?);
    Ok(adapters.pop().expect("an instance that the builder made has its adapter"))
}
