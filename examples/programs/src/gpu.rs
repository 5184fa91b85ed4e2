//! The two devices that the programs run on.

use pollster::block_on;

use crate::Error;

/// A device with WebGPU's default features and limits.
pub struct Gpu {
    /// The instance that it came from.
    pub instance: wgpu::Instance,
    /// Its adapter.
    pub adapter: wgpu::Adapter,
    /// The device.
    pub device: wgpu::Device,
    /// The device's queue.
    pub queue: wgpu::Queue,
}

impl Gpu {
    /// Opens the reference device.
    ///
    /// # Errors
    /// If one of its environment variables has a bad value.
    pub fn reference() -> Result<Self, Error> {
        let instance = refrast_device::wgpu30::instance();
        let adapter = block_on(instance.request_adapter(&Default::default()))?;
        Self::open(instance, adapter)
    }

    /// Opens lavapipe, Mesa's Vulkan driver for the CPU.
    ///
    /// # Errors
    /// If it is not installed.
    pub fn lavapipe() -> Result<Self, Error> {
        let instance = wgpu::Instance::default();
        let adapters = block_on(instance.enumerate_adapters(wgpu::Backends::VULKAN));
        let adapter = adapters.into_iter().find(|adapter| adapter.get_info().driver == "llvmpipe");
        Self::open(
            instance,
            adapter.ok_or("there is no lavapipe; `tools/with-software-adapters` installs it")?,
        )
    }

    fn open(instance: wgpu::Instance, adapter: wgpu::Adapter) -> Result<Self, Error> {
        let (device, queue) = block_on(adapter.request_device(&Default::default()))?;
        Ok(Self { instance, adapter, device, queue })
    }

    /// The bytes of a buffer that can be mapped for reading, once all submitted work is done.
    ///
    /// # Errors
    /// If the device is lost.
    pub fn read(&self, buffer: &wgpu::Buffer) -> Result<Vec<u8>, Error> {
        // If the mapping fails, so does `get_mapped_range`.
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(buffer.get_mapped_range(..)?.to_vec())
    }
}
