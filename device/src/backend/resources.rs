//! The objects that wgpu-core holds, and the marker traits through which it holds them.

use std::any::Any;
use std::borrow::Borrow;

use refrast_pipeline::texture;

use super::adapter::{Adapter, Instance};
use super::device::Device;
use super::encoder::Encoder;
use super::queue::{Fence, Queue};
use super::{hal, version, wgpu};
use crate::bind_group::BindGroup;
use crate::command::CommandBuffer;
use crate::dispatch::Pipeline;
use crate::draw;
use crate::query::QuerySet;

/// Stands for each kind of object that the device does not have.
#[derive(Debug)]
pub(crate) struct Absent;

#[derive(Clone, Debug)]
pub(crate) struct Texture(pub texture::Texture);

/// A view, and what it was made from. A render pass cuts a slice out of the view of a volume.
#[derive(Debug)]
pub(crate) struct TextureView {
    pub view: texture::View,
    pub texture: texture::Texture,
    pub descriptor: texture::ViewDescriptor,
}

#[derive(Debug)]
pub(crate) struct Sampler(pub texture::Sampler);

/// The layout's entries. They say which of a bind group's lists each resource is in.
#[derive(Debug)]
pub(crate) struct BindGroupLayout(pub Vec<wgpu::BindGroupLayoutEntry>);

#[derive(Debug)]
pub(crate) struct PipelineLayout;

/// Lets wgpu-core get these types back from its trait objects.
macro_rules! impl_dyn_resource {
    ($($resource:ty),*) => {$(
        impl hal::DynResource for $resource {
            fn as_any(&self) -> &dyn Any {
                self
            }

            fn as_any_mut(&mut self) -> &mut dyn Any {
                self
            }
        }
    )*};
}

impl_dyn_resource!(Instance, Adapter, Device, Queue, Fence, Encoder, CommandBuffer, Absent);
impl_dyn_resource!(version::Buffer, Texture, TextureView, Sampler, QuerySet, draw::Pipeline);
impl_dyn_resource!(BindGroupLayout, BindGroup, PipelineLayout, version::ShaderModule, Pipeline);

impl hal::DynAccelerationStructure for Absent {}
impl hal::DynBindGroup for BindGroup {}
impl hal::DynBindGroupLayout for BindGroupLayout {}
impl hal::DynBuffer for version::Buffer {}
impl hal::DynCommandBuffer for CommandBuffer {}
impl hal::DynFence for Fence {}
impl hal::DynPipelineCache for Absent {}
impl hal::DynPipelineLayout for PipelineLayout {}
impl hal::DynQuerySet for QuerySet {}
impl hal::DynRayTracingPipeline for Absent {}
impl hal::DynRenderPipeline for draw::Pipeline {}
impl hal::DynSampler for Sampler {}
impl hal::DynShaderModule for version::ShaderModule {}
impl hal::DynSurfaceTexture for Texture {}
impl hal::DynTexture for Texture {}
impl hal::DynTextureView for TextureView {}

impl Borrow<dyn hal::DynTexture> for Texture {
    fn borrow(&self) -> &dyn hal::DynTexture {
        self
    }
}
