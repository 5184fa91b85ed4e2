//! What the shared back end needs to know of wgpu 31.

use std::ops::Range;

use refrast_pipeline::{Error, Memory, Shader, texture};
pub(super) use wgpu;
use wgpu::{hal, wgc};

use super::backend;
use crate::dispatch::Pipeline;
use crate::entry_point::EntryPoint;

/// The features that wgpu 30 has no name for.
pub(super) const OWN_FEATURES: wgpu::Features = wgpu::Features::COMPUTE_PIPELINE_SUBGROUP_SIZE
    .union(wgpu::Features::TEXTURE_COMPONENT_SWIZZLE)
    .union(wgpu::Features::UNRESTRICTED_BYTES_PER_ROW);

/// Puts wgpu's validation and API on top of the back end.
pub(super) fn wrap(instance: backend::Instance) -> wgpu::Instance {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::NOOP;
    descriptor.flags = backend::instance_flags();

    let mut builder = wgc::instance::InstanceBuilder::new("refrast", descriptor, None);
    builder.try_add_custom_hal(backend::Api, |_| Ok(instance));
    wgpu::Instance::from_core(builder.build())
}

/// Adds the fields that wgpu 30 lacks.
pub(super) fn capabilities(
    mut limits: wgpu::Limits,
    alignments: hal::Alignments,
    downlevel: wgpu::DownlevelCapabilities,
) -> hal::Capabilities {
    limits.max_storage_buffers_in_vertex_stage = limits.max_storage_buffers_per_shader_stage;
    limits.max_storage_buffers_in_fragment_stage = limits.max_storage_buffers_per_shader_stage;
    limits.max_storage_textures_in_vertex_stage = limits.max_storage_textures_per_shader_stage;
    limits.max_storage_textures_in_fragment_stage = limits.max_storage_textures_per_shader_stage;
    hal::Capabilities { limits, alignments, downlevel, ..hal::noop::CAPABILITIES }
}

#[derive(Debug)]
pub(crate) struct Buffer(pub Memory);

/// A buffer, and the size that was allocated.
pub(super) type CreatedBuffer = (Buffer, u64);

pub(super) type VertexBinding<'a> = hal::BufferBinding<'a, Buffer, u64>;

type GroupBinding<'a> = hal::BufferBinding<'a, Buffer, wgpu::BufferSize>;

pub(super) fn created_buffer(memory: Memory) -> CreatedBuffer {
    let size = memory.size();
    (Buffer(memory), size)
}

pub(super) fn bound_memory(binding: &GroupBinding) -> Option<Memory> {
    Some(binding.buffer().0.clone())
}

pub(super) fn bound_size(binding: &GroupBinding, _: &Memory) -> u64 {
    binding.size.get()
}

/// The memory of a vertex or index buffer, and the bytes that are bound.
pub(super) fn vertex_bytes(binding: &VertexBinding) -> Option<(Memory, Range<u64>)> {
    Some((binding.buffer().0.clone(), binding.offset..binding.offset + binding.size))
}

/// Describes a texture that is like `texture` in all but its `usage`.
pub(super) fn describe_like(
    texture: &wgpu::Texture,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: Some("read_texture"),
        size: texture.size(),
        mip_level_count: texture.mip_level_count(),
        sample_count: texture.sample_count(),
        dimension: texture.dimension(),
        format: texture.format(),
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

/// Makes one of wgpu's textures from the back end's, whose texels are all defined.
///
/// # Safety
/// `device` must be a reference device, and `descriptor` must describe `texture`.
#[allow(unsafe_code)]
pub(super) unsafe fn adopt_texture(
    device: &wgpu::Device,
    texture: <backend::Api as hal::Api>::Texture,
    descriptor: &wgpu::TextureDescriptor,
) -> wgpu::Texture {
    let state = wgpu::TextureUses::RESOURCE;
    // SAFETY: the back end keeps no state for a texture, and the caller vouches for the rest.
    unsafe { device.create_texture_from_hal::<backend::Api>(texture, descriptor, state, true) }
}

pub(super) fn swizzle(view: &hal::TextureViewDescriptor) -> [texture::Swizzle; 4] {
    let wgpu::TextureComponentSwizzle { r, g, b, a } = view.swizzle;
    [r, g, b, a].map(|component| match component {
        wgpu::ComponentSwizzle::Zero => texture::Swizzle::Zero,
        wgpu::ComponentSwizzle::One => texture::Swizzle::One,
        wgpu::ComponentSwizzle::R => texture::Swizzle::R,
        wgpu::ComponentSwizzle::G => texture::Swizzle::G,
        wgpu::ComponentSwizzle::B => texture::Swizzle::B,
        wgpu::ComponentSwizzle::A => texture::Swizzle::A,
    })
}

/// A shader. wgpu 31 and the interpreter share their version of naga, so its IR passes as it is.
#[derive(Debug)]
pub(crate) struct ShaderModule(Shader);

impl ShaderModule {
    pub fn new(shader: hal::NagaShader) -> Self {
        let source = shader.debug_source.map(|source| source.source_code.into_owned());
        Self(Shader::from_naga(shader.module.into_owned(), shader.info, source))
    }

    pub fn entry_point<'a>(
        &self,
        _: wgpu::naga::ShaderStage,
        stage: &hal::ProgrammableStage<'a, Self>,
    ) -> Result<EntryPoint<'a>, Error> {
        Ok(EntryPoint::new(self.0.clone(), stage.entry_point, stage.constants))
    }
}

impl hal::ComputePipeline for Pipeline {
    fn get_subgroup_size(&self) -> Option<u32> {
        Some(self.compiled.options().subgroup_size)
    }
}

// The methods whose signatures differ between the versions. None does any work.

macro_rules! device_methods {
    () => {
        fn tlas_instance_to_bytes(&self, _: hal::TlasInstance, _: &mut Vec<u8>) {}
    };
}

macro_rules! encoder_methods {
    () => {
        unsafe fn trace_rays_indirect(
            &mut self,
            _: &Buffer,
            _: u64,
            _: hal::PipelineGroupData<Buffer>,
            _: hal::PipelineGroupData<Buffer>,
            _: hal::PipelineGroupData<Buffer>,
        ) {
            self.refuse("ray tracing");
        }
    };
}

macro_rules! queue_methods {
    () => {
        unsafe fn present(
            &self,
            _: &Absent,
            _: Texture,
            _: &[super::wgpu::wgt::Rect<u32>],
        ) -> Result<(), hal::SurfaceError> {
            Err(NO_SURFACES)
        }
    };
}

pub(super) use {device_methods, encoder_methods, queue_methods};
