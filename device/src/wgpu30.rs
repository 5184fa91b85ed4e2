//! The device under wgpu 30.

#[allow(clippy::duplicate_mod, reason = "each version of wgpu has its own copy")]
#[path = "backend/mod.rs"]
mod backend;
#[allow(clippy::duplicate_mod, reason = "each version of wgpu has its own copy")]
#[path = "readback/mod.rs"]
mod readback;
mod shader;
mod version;

pub use self::readback::read_texture;
use crate::{Builder, Error};

/// An instance whose one adapter is the reference device.
///
/// Its settings come from the environment, as [`Builder`] describes. If a variable has a bad value,
/// that goes to standard error, and the instance has no adapter.
pub fn instance() -> wgpu30::Instance {
    version::wrap(backend::Instance::from_environment())
}

impl Builder {
    /// Makes an instance of wgpu 30, whose one adapter is the reference device.
    ///
    /// # Errors
    /// [`Error::Environment`] if a variable that is not overridden has a bad value.
    pub fn build_wgpu30(&self) -> Result<wgpu30::Instance, Error> {
        Ok(version::wrap(backend::Instance::new(self.configuration()?)))
    }
}
