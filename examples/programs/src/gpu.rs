//! The two devices that the programs run on.

use pollster::block_on;

use crate::{Error, Picture};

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

    /// A texture of this width and height to draw to, which any adapter can read back.
    pub fn target(
        &self,
        format: wgpu::TextureFormat,
        [width, height]: [u32; 2],
        usage: wgpu::TextureUsages,
    ) -> wgpu::Texture {
        self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
        })
    }

    /// What a texture shows, once all submitted work is done.
    ///
    /// # Errors
    /// If the texture is not of 8-bit colour, or the device is lost.
    pub fn picture(&self, texture: &wgpu::Texture) -> Result<Picture, Error> {
        Ok(refrast_device::wgpu30::read_texture(&self.device, &self.queue, texture)?.picture()?)
    }
}
