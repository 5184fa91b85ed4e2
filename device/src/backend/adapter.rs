//! The instance, its one adapter, and the surfaces that it cannot present to.

use std::time::Duration;

use super::device::Device;
use super::queue::{Fence, Queue};
use super::resources::Texture;
use super::{Absent, Api, capabilities, hal, wgpu};
use crate::Builder;
use crate::builder::Configuration;
use crate::executor::{self, Executor};

/// Why a surface is of no use.
pub(super) const NO_SURFACES: hal::SurfaceError =
    hal::SurfaceError::Other("the reference device cannot present; render to a texture");

#[derive(Debug)]
pub(crate) struct Instance {
    /// Without one there is no adapter.
    configuration: Option<Configuration>,
}

impl Instance {
    /// An instance whose devices have this configuration.
    pub fn new(configuration: Configuration) -> Self {
        Self { configuration: Some(configuration) }
    }

    /// An instance with the environment's settings. If one is bad, this says so, and the instance
    /// has no adapter, like one of wgpu's whose drivers fail to load.
    pub fn from_environment() -> Self {
        let configuration = Builder::new().configuration();
        if let Err(error) = &configuration {
            executor::report(&format!("there is no adapter: {error}"));
        }
        Self { configuration: configuration.ok() }
    }
}

impl hal::Instance for Instance {
    type A = Api;

    unsafe fn init(_: &hal::InstanceDescriptor<'_>) -> Result<Self, hal::InstanceError> {
        Ok(Self::from_environment())
    }

    // Only hal itself can make an `InstanceError`. So this succeeds, and no adapter suits the surface.
    unsafe fn create_surface(
        &self,
        _: wgpu::rwh::RawDisplayHandle,
        _: wgpu::rwh::RawWindowHandle,
    ) -> Result<Absent, hal::InstanceError> {
        Ok(Absent)
    }

    unsafe fn enumerate_adapters(&self, _: Option<&Absent>) -> Vec<hal::ExposedAdapter<Api>> {
        let Some(configuration) = &self.configuration else {
            return Vec::new();
        };
        vec![hal::ExposedAdapter {
            adapter: Adapter { configuration: configuration.clone() },
            info: capabilities::info(&configuration.options),
            features: capabilities::features(),
            capabilities: capabilities::capabilities(),
        }]
    }
}

#[derive(Debug)]
pub(crate) struct Adapter {
    configuration: Configuration,
}

impl hal::Adapter for Adapter {
    type A = Api;

    unsafe fn open(
        &self,
        _: wgpu::Features,
        _: &wgpu::Limits,
        _: &wgpu::MemoryHints,
    ) -> Result<hal::OpenDevice<Api>, hal::DeviceError> {
        let executor = Executor::new(self.configuration.clone());
        Ok(hal::OpenDevice { device: Device(executor.clone()), queue: Queue(executor) })
    }

    unsafe fn texture_format_capabilities(
        &self,
        format: wgpu::TextureFormat,
    ) -> hal::TextureFormatCapabilities {
        capabilities::of_format(format)
    }

    unsafe fn surface_capabilities(&self, _: &Absent) -> Option<hal::SurfaceCapabilities> {
        None
    }

    unsafe fn get_presentation_timestamp(&self) -> wgpu::PresentationTimestamp {
        wgpu::PresentationTimestamp::INVALID_TIMESTAMP
    }

    // Each command ends before the next begins, so no use needs a barrier.
    fn get_ordered_buffer_usages(&self) -> wgpu::BufferUses {
        wgpu::BufferUses::all()
    }

    fn get_ordered_texture_usages(&self) -> wgpu::TextureUses {
        wgpu::TextureUses::all()
    }
}

impl hal::Surface for Absent {
    type A = Api;

    unsafe fn configure(
        &self,
        _: &Device,
        _: &hal::SurfaceConfiguration,
    ) -> Result<(), hal::SurfaceError> {
        Err(NO_SURFACES)
    }

    unsafe fn unconfigure(&self, _: &Device) {}

    unsafe fn acquire_texture(
        &self,
        _: Option<Duration>,
        _: &Fence,
    ) -> Result<hal::AcquiredSurfaceTexture<Api>, hal::SurfaceError> {
        Err(NO_SURFACES)
    }

    unsafe fn discard_texture(&self, _: Texture) {}
}
