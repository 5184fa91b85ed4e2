//! The queue, and its fence.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::adapter::NO_SURFACES;
use super::resources::Texture;
use super::{Absent, Api, hal, version};
use crate::command::CommandBuffer;
use crate::executor::Executor;

/// The number of the last submission that has ended.
#[derive(Debug, Default)]
pub(crate) struct Fence(AtomicU64);

impl Fence {
    pub fn value(&self) -> u64 {
        self.0.load(Ordering::Acquire)
    }
}

#[derive(Debug)]
pub(crate) struct Queue(pub Arc<Executor>);

impl hal::Queue for Queue {
    type A = Api;

    // A submission that loses the device succeeds here too, and `Device::check_if_oom` tells wgpu
    // right afterwards. An error from here would have wgpu call the user's device-lost callback with
    // its locks held, and one from the fence would have `Device::poll` panic.
    unsafe fn submit(
        &self,
        buffers: &[&CommandBuffer],
        _: &[&Texture],
        (fence, value): (&Fence, hal::FenceValue),
    ) -> Result<(), hal::DeviceError> {
        self.0.submit(buffers);
        fence.0.fetch_max(value, Ordering::Release);
        Ok(())
    }

    unsafe fn wait_for_idle(&self) -> Result<(), hal::DeviceError> {
        Ok(())
    }

    unsafe fn get_timestamp_period(&self) -> f32 {
        1.0
    }

    version::queue_methods!();
}
