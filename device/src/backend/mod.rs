//! wgpu-hal's traits, over the parts of this crate that know nothing of wgpu.
//!
//! This folder is compiled once for each version of wgpu. Its parent module is `version` here, and
//! holds all that differs between them.
//!
//! wgpu-core sits above: it validates every call, tracks lifetimes, and zeroes what is read before
//! it is written. hal declares its methods `unsafe`, but none of these has an unsafe operation. A
//! handle keeps its resource alive, and every access is checked against the bounds.
#![allow(unsafe_code)]

mod adapter;
mod capabilities;
mod convert;
mod device;
mod encoder;
mod queue;
mod render_state;
mod resources;

use version::wgpu::{self, hal};

pub(super) use self::adapter::Instance;
pub(super) use self::resources::Absent;
use super::version;

/// The back end, as the list of its types.
#[derive(Clone, Debug)]
pub(crate) struct Api;

impl hal::Api for Api {
    // `Backend` is a closed enum, and this variant promises the least.
    const VARIANT: wgpu::Backend = wgpu::Backend::Noop;

    type Instance = Instance;
    type Surface = Absent;
    type Adapter = adapter::Adapter;
    type Device = device::Device;
    type Queue = queue::Queue;
    type Fence = queue::Fence;
    type CommandEncoder = encoder::Encoder;
    type CommandBuffer = crate::command::CommandBuffer;

    type Buffer = version::Buffer;
    type Texture = resources::Texture;
    type SurfaceTexture = resources::Texture;
    type TextureView = resources::TextureView;
    type Sampler = resources::Sampler;
    type QuerySet = crate::query::QuerySet;
    type AccelerationStructure = Absent;

    type BindGroupLayout = resources::BindGroupLayout;
    type BindGroup = crate::bind_group::BindGroup;
    type PipelineLayout = resources::PipelineLayout;
    type ShaderModule = version::ShaderModule;
    type ComputePipeline = crate::dispatch::Pipeline;
    type RenderPipeline = crate::draw::Pipeline;
    type RayTracingPipeline = Absent;
    type PipelineCache = Absent;
}

/// wgpu's flags for an instance. They do not depend on the build's profile, as wgpu's defaults do.
pub(super) fn instance_flags() -> wgpu::InstanceFlags {
    // Without `DEBUG`, wgpu keeps a shader's text from its back end.
    wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL.with_env() | wgpu::InstanceFlags::DEBUG
}
