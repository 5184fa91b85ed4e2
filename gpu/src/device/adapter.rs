//! Finding adapters, and opening one.

use std::fmt;
use std::sync::{Arc, LazyLock};

use wgpu::Features;

use crate::{Error, Gpu};

/// One instance for the process: dropping an OpenGL instance closes the display under the others.
static INSTANCE: LazyLock<wgpu::Instance> = LazyLock::new(|| {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    // wgpu's debug flags follow the build profile; results and speed should not. But a user's shader may
    // write any indirect arguments, which unchecked could take the device down.
    descriptor.flags = wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL;
    wgpu::Instance::new(descriptor.with_env())
});

/// The optional features that a case of `compute` or `draw` can use.
const SHADER_FEATURES: Features = Features::SHADER_F16
    .union(Features::SUBGROUP)
    .union(Features::SUBGROUP_VERTEX)
    .union(Features::SUBGROUP_BARRIER)
    .union(Features::IMMEDIATES)
    .union(Features::CLIP_DISTANCES)
    .union(Features::PRIMITIVE_INDEX)
    .union(Features::DUAL_SOURCE_BLENDING)
    .union(Features::SHADER_EARLY_DEPTH_TEST)
    .union(Features::VERTEX_WRITABLE_STORAGE)
    .union(Features::FLOAT32_FILTERABLE)
    .union(Features::FLOAT32_BLENDABLE)
    .union(Features::BGRA8UNORM_STORAGE)
    .union(Features::RG11B10UFLOAT_RENDERABLE)
    .union(Features::DEPTH32FLOAT_STENCIL8)
    .union(Features::TEXTURE_FORMAT_16BIT_NORM)
    .union(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES);

/// Every adapter on this machine: the WebGPU-compliant ones first, and hardware before software.
pub fn adapters() -> Vec<Adapter> {
    adapters_of(&INSTANCE)
}

/// Every adapter of `instance`, in the order of [`adapters`].
pub fn adapters_of(instance: &wgpu::Instance) -> Vec<Adapter> {
    let found = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let mut adapters: Vec<_> = found.into_iter().map(Adapter::new).collect();
    adapters.sort_by_key(|adapter| {
        let kind = match adapter.info.device_type {
            wgpu::DeviceType::DiscreteGpu => 0,
            wgpu::DeviceType::IntegratedGpu => 1,
            wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
            wgpu::DeviceType::Cpu => 3,
        };
        (!adapter.is_compliant(), kind, adapter.to_string().to_lowercase())
    });
    adapters
}

/// A GPU, or a software driver, on one back end. It displays as its name and back end.
#[derive(Clone, Debug)]
pub struct Adapter {
    raw: wgpu::Adapter,
    info: wgpu::AdapterInfo,
}

impl Adapter {
    pub(super) fn new(raw: wgpu::Adapter) -> Self {
        Self { info: raw.get_info(), raw }
    }

    /// The wgpu adapter.
    pub fn raw(&self) -> &wgpu::Adapter {
        &self.raw
    }

    /// The adapter's name, back end and driver.
    pub fn info(&self) -> &wgpu::AdapterInfo {
        &self.info
    }

    /// The name and version of the adapter's driver.
    pub fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().into()
    }

    /// Whether the adapter offers all of WebGPU.
    pub fn is_compliant(&self) -> bool {
        self.raw.get_downlevel_capabilities().is_webgpu_compliant()
    }

    /// Whether `text`, in any letter case, is `all` or a part of the adapter's name or back end.
    pub fn matches(&self, text: &str) -> bool {
        let known_as = match self.info.backend {
            wgpu::Backend::Gl => "opengl",
            // Mesa's Vulkan driver reports the name of the OpenGL one that it is built on.
            wgpu::Backend::Vulkan if self.info.name.starts_with("llvmpipe") => "lavapipe",
            _ => "",
        };
        let text = text.to_lowercase();
        text == "all" || self.to_string().to_lowercase().contains(&text) || known_as.contains(&text)
    }

    /// Opens a device with WebGPU's default limits, or the adapter's own where they are lower.
    ///
    /// Keep one at a time on OpenGL: there devices share a context, and closing one breaks the rest.
    ///
    /// # Errors
    /// [`Error::Device`] if the driver gives no device.
    pub fn open(&self) -> Result<Gpu, Error> {
        let limits = wgpu::Limits::default().or_worse_values_from(&self.raw.limits());
        let gpu = self.open_with(Features::empty(), limits)?;
        Ok(Gpu { extended: Some(Arc::default()), ..gpu })
    }

    /// Opens a device with the adapter's own limits, and the features that a user's shader may need.
    pub(super) fn open_extended(&self) -> Result<Gpu, Error> {
        self.open_with(self.raw.features() & SHADER_FEATURES, self.raw.limits())
    }

    fn open_with(&self, features: Features, limits: wgpu::Limits) -> Result<Gpu, Error> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("refrast"),
            required_features: features,
            required_limits: limits,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(self.raw.request_device(&descriptor)).map_err(Error::device)?;
        Ok(Gpu::on_device(&self.raw, &device, &queue))
    }
}

impl fmt::Display for Adapter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", self.info.name, self.info.backend)
    }
}
