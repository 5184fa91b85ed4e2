//! The device: it makes resources and pipelines, and maps buffers.

use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;
use std::time::Duration;

use hal::{DeviceError, PipelineError};
use refrast_pipeline::{Error, Memory};
use version::{Buffer, ShaderModule};

use super::encoder::Encoder;
use super::queue::{Fence, Queue};
use super::resources::{BindGroupLayout, PipelineLayout, Sampler, Texture, TextureView};
use super::{Absent, Api, convert, hal, render_state, version, wgpu};
use crate::bind_group::{BindGroup, Content, Entry};
use crate::dispatch::Pipeline;
use crate::draw;
use crate::executor::{self, Executor};
use crate::query::QuerySet;

type BindGroupDescriptor<'a> =
    hal::BindGroupDescriptor<'a, BindGroupLayout, Buffer, Sampler, TextureView, Absent>;

#[derive(Debug)]
pub(crate) struct Device(pub Arc<Executor>);

impl Device {
    fn check_is_alive(&self) -> Result<(), DeviceError> {
        if self.0.is_lost() { Err(DeviceError::Lost) } else { Ok(()) }
    }
}

impl hal::Device for Device {
    type A = Api;

    // Buffers.

    unsafe fn create_buffer(
        &self,
        descriptor: &hal::BufferDescriptor,
    ) -> Result<version::CreatedBuffer, DeviceError> {
        let memory = Memory::zeroed(descriptor.size).map_err(device_error)?;
        Ok(version::created_buffer(memory))
    }

    unsafe fn map_buffer(
        &self,
        buffer: &Buffer,
        range: hal::MemoryRange,
    ) -> Result<hal::BufferMapping, DeviceError> {
        // What a failed submission left behind must not pass for a result.
        self.check_is_alive()?;

        let start = buffer.0.as_ptr().as_ptr().wrapping_add(range.start as usize);
        let is_within = range.start <= range.end && range.end <= buffer.0.size();
        match NonNull::new(start) {
            Some(ptr) if is_within => Ok(hal::BufferMapping { ptr, is_coherent: true }),
            _ => Err(unsupported("mapping beyond the end of a buffer")),
        }
    }

    unsafe fn unmap_buffer(&self, _: &Buffer) {}
    unsafe fn flush_mapped_ranges<I>(&self, _: &Buffer, _: I) {}
    unsafe fn invalidate_mapped_ranges<I>(&self, _: &Buffer, _: I) {}

    // Textures and samplers.

    unsafe fn create_texture(
        &self,
        descriptor: &hal::TextureDescriptor,
    ) -> Result<Texture, DeviceError> {
        convert::texture(descriptor).map_err(device_error)
    }

    unsafe fn create_texture_view(
        &self,
        texture: &Texture,
        descriptor: &hal::TextureViewDescriptor,
    ) -> Result<TextureView, DeviceError> {
        convert::view(texture, descriptor).map_err(device_error)
    }

    unsafe fn create_sampler(
        &self,
        descriptor: &hal::SamplerDescriptor,
    ) -> Result<Sampler, DeviceError> {
        Ok(Sampler(convert::sampler(descriptor)))
    }

    // Bindings.

    unsafe fn create_bind_group_layout(
        &self,
        descriptor: &hal::BindGroupLayoutDescriptor,
    ) -> Result<BindGroupLayout, DeviceError> {
        Ok(BindGroupLayout(descriptor.entries.to_vec()))
    }

    unsafe fn create_pipeline_layout(
        &self,
        _: &hal::PipelineLayoutDescriptor<BindGroupLayout>,
    ) -> Result<PipelineLayout, DeviceError> {
        Ok(PipelineLayout)
    }

    unsafe fn create_bind_group(
        &self,
        descriptor: &BindGroupDescriptor,
    ) -> Result<BindGroup, DeviceError> {
        let mut entries = Vec::new();
        for entry in descriptor.entries {
            let content = content_of(descriptor, entry);
            let content = content.ok_or_else(|| unsupported("this kind of binding"))?;
            entries.push(Entry { binding: entry.binding, content });
        }
        Ok(BindGroup::new(entries))
    }

    // Shaders and pipelines.

    unsafe fn create_shader_module(
        &self,
        _: &hal::ShaderModuleDescriptor,
        input: hal::ShaderInput,
    ) -> Result<ShaderModule, hal::ShaderError> {
        match input {
            hal::ShaderInput::Naga(shader) => Ok(ShaderModule::new(shader)),
            _ => {
                let error = Error::Unsupported("passthrough shaders".into());
                Err(hal::ShaderError::Compilation(error.to_string()))
            }
        }
    }

    unsafe fn create_compute_pipeline(
        &self,
        descriptor: &hal::ComputePipelineDescriptor<PipelineLayout, ShaderModule, Absent>,
    ) -> Result<Pipeline, PipelineError> {
        let stage = &descriptor.stage;
        let refusal = |error| pipeline_error(wgpu::ShaderStages::COMPUTE, error);
        let entry_point = stage.module.entry_point(wgpu::naga::ShaderStage::Compute, stage);
        Pipeline::new(&entry_point.map_err(refusal)?, descriptor.label, &self.0.options)
            .map_err(refusal)
    }

    unsafe fn create_render_pipeline(
        &self,
        descriptor: &hal::RenderPipelineDescriptor<PipelineLayout, ShaderModule, Absent>,
    ) -> Result<draw::Pipeline, PipelineError> {
        render_state::pipeline(descriptor, &self.0.options)
    }

    // Commands, queries and fences.

    unsafe fn create_command_encoder(
        &self,
        _: &hal::CommandEncoderDescriptor<Queue>,
    ) -> Result<Encoder, DeviceError> {
        Ok(Encoder::default())
    }

    unsafe fn create_query_set(
        &self,
        descriptor: &wgpu::wgt::QuerySetDescriptor<hal::Label>,
    ) -> Result<QuerySet, DeviceError> {
        QuerySet::new(descriptor.count).map_err(device_error)
    }

    unsafe fn create_fence(&self) -> Result<Fence, DeviceError> {
        Ok(Fence::default())
    }

    unsafe fn get_fence_value(&self, fence: &Fence) -> Result<hal::FenceValue, DeviceError> {
        Ok(fence.value())
    }

    // wgpu waits only for what it has submitted, and that has ended.
    unsafe fn wait(
        &self,
        fence: &Fence,
        value: hal::FenceValue,
        _: Option<Duration>,
    ) -> Result<bool, DeviceError> {
        Ok(fence.value() >= value)
    }

    // wgpu asks after each submission and poll, with no lock held, and loses the device on an error.
    fn check_if_oom(&self) -> Result<(), DeviceError> {
        self.check_is_alive()
    }

    // A resource is freed with its last handle.

    unsafe fn destroy_acceleration_structure(&self, _: Absent) {}
    unsafe fn destroy_bind_group(&self, _: BindGroup) {}
    unsafe fn destroy_bind_group_layout(&self, _: BindGroupLayout) {}
    unsafe fn destroy_buffer(&self, _: Buffer) {}
    unsafe fn destroy_compute_pipeline(&self, _: Pipeline) {}
    unsafe fn destroy_fence(&self, _: Fence) {}
    unsafe fn destroy_pipeline_cache(&self, _: Absent) {}
    unsafe fn destroy_pipeline_layout(&self, _: PipelineLayout) {}
    unsafe fn destroy_query_set(&self, _: QuerySet) {}
    unsafe fn destroy_ray_tracing_pipeline(&self, _: Absent) {}
    unsafe fn destroy_render_pipeline(&self, _: draw::Pipeline) {}
    unsafe fn destroy_sampler(&self, _: Sampler) {}
    unsafe fn destroy_shader_module(&self, _: ShaderModule) {}
    unsafe fn destroy_texture(&self, _: Texture) {}
    unsafe fn destroy_texture_view(&self, _: TextureView) {}

    // There are no counters and no debugger.

    unsafe fn add_raw_buffer(&self, _: &Buffer) {}
    unsafe fn add_raw_texture(&self, _: &Texture) {}

    fn get_internal_counters(&self) -> wgpu::HalCounters {
        wgpu::HalCounters::default()
    }

    unsafe fn start_graphics_debugger_capture(&self) -> bool {
        false
    }

    unsafe fn stop_graphics_debugger_capture(&self) {}

    // The adapter lacks the features for the rest, so wgpu refuses these calls.

    unsafe fn create_pipeline_cache(
        &self,
        _: &hal::PipelineCacheDescriptor<'_>,
    ) -> Result<Absent, hal::PipelineCacheError> {
        Err(unsupported("pipeline caches").into())
    }

    unsafe fn create_ray_tracing_pipeline(
        &self,
        _: &hal::RayTracingPipelineDescriptor<PipelineLayout, ShaderModule, Absent>,
    ) -> Result<Absent, PipelineError> {
        Err(unsupported("ray tracing").into())
    }

    unsafe fn get_raytracing_pipeline_group_data(
        &self,
        _: &Absent,
        _: Range<u32>,
    ) -> Result<Vec<u8>, DeviceError> {
        Err(unsupported("ray tracing"))
    }

    unsafe fn create_acceleration_structure(
        &self,
        _: &hal::AccelerationStructureDescriptor,
    ) -> Result<Absent, DeviceError> {
        Err(unsupported("ray tracing"))
    }

    unsafe fn get_acceleration_structure_build_sizes(
        &self,
        _: &hal::GetAccelerationStructureBuildSizesDescriptor<Buffer>,
    ) -> hal::AccelerationStructureBuildSizes {
        hal::AccelerationStructureBuildSizes::default()
    }

    unsafe fn get_acceleration_structure_device_address(&self, _: &Absent) -> u64 {
        0
    }

    version::device_methods!();
}

/// The resource of a bind group's entry. The layout says which list `resource_index` points into.
fn content_of(group: &BindGroupDescriptor, entry: &hal::BindGroupEntry) -> Option<Content> {
    let declared = group.layout.0.iter().find(|declared| declared.binding == entry.binding)?;
    let index = entry.resource_index as usize;
    match declared.ty {
        wgpu::BindingType::Buffer { has_dynamic_offset, .. } => {
            let binding = group.buffers.get(index)?;
            let memory = version::bound_memory(binding)?;
            let size = version::bound_size(binding, &memory);
            Some(Content::Buffer { memory, offset: binding.offset, size, has_dynamic_offset })
        }
        wgpu::BindingType::Texture { .. } | wgpu::BindingType::StorageTexture { .. } => {
            Some(Content::Texture(group.textures.get(index)?.view.view.clone()))
        }
        wgpu::BindingType::Sampler(_) => Some(Content::Sampler(group.samplers.get(index)?.0)),
        wgpu::BindingType::AccelerationStructure { .. } | wgpu::BindingType::ExternalTexture => {
            None
        }
    }
}

/// hal's errors carry no text, and any but `OutOfMemory` loses the device. So say why.
pub(super) fn device_error(error: Error) -> DeviceError {
    if let Error::OutOfMemory { .. } = error {
        log::warn!("{error}");
        return DeviceError::OutOfMemory;
    }
    executor::report(&format!("the device is lost: {error}"));
    DeviceError::Unexpected
}

fn unsupported(what: &str) -> DeviceError {
    device_error(Error::Unsupported(what.into()))
}

/// wgpu passes the text of these two to an error scope. `PipelineError::Device` would lose the
/// device, even for want of memory.
pub(super) fn pipeline_error(stage: wgpu::ShaderStages, error: Error) -> PipelineError {
    match error {
        Error::Constants(message) => PipelineError::PipelineConstants(stage, message),
        _ => PipelineError::Linkage(stage, error.to_string()),
    }
}
