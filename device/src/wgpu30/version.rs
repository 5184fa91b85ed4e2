//! What the shared back end needs to know of wgpu 30.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ops::Range;
use std::{fmt, mem};

use refrast_pipeline::{Memory, texture};
pub(super) use wgpu30 as wgpu;
use wgpu30::{hal, wgc};

use super::backend;
pub(super) use super::shader::ShaderModule;
use crate::dispatch::Pipeline;

/// The features that only this version has.
pub(super) const OWN_FEATURES: wgpu::Features = wgpu::Features::empty();

/// Puts wgpu's validation and API on top of the back end.
pub(super) fn wrap(instance: backend::Instance) -> wgpu::Instance {
    // `wgpu::Instance::from_hal` takes no flags, and only a `Global` can make the core's instance.
    // SAFETY: the back end has no raw handle that could be invalid.
    let mut global =
        unsafe { wgc::global::Global::from_hal_instance::<backend::Api>("refrast", instance) };
    let mut core = mem::take(&mut global.instance);
    core.flags = backend::instance_flags();
    // SAFETY: the instance was made just now, over a valid back end, and nothing else holds it.
    unsafe { wgpu::Instance::from_core(core) }
}

pub(super) fn capabilities(
    limits: wgpu::Limits,
    alignments: hal::Alignments,
    downlevel: wgpu::DownlevelCapabilities,
) -> hal::Capabilities {
    hal::Capabilities { limits, alignments, downlevel, cooperative_matrix_properties: Vec::new() }
}

pub(crate) struct Buffer(pub Memory);

pub(super) type CreatedBuffer = Buffer;

pub(super) type VertexBinding<'a> = hal::BufferBinding<'a, Buffer>;

pub(super) fn created_buffer(memory: Memory) -> CreatedBuffer {
    Buffer(memory)
}

thread_local! {
    /// Where [`bound_memory`] waits for a buffer to show itself.
    static PROBE: Cell<Probe> = const { Cell::new(Probe::Idle) };
}

#[derive(Default)]
enum Probe {
    #[default]
    Idle,
    Waiting,
    Found(Memory),
}

/// The memory of a binding's buffer.
///
/// hal 30 keeps that field private, and has no getter. But the binding's derived `Debug` hands the
/// buffer to our own `Debug`, which is a way in that needs no guess at the struct's layout.
pub(super) fn bound_memory(binding: &hal::BufferBinding<Buffer>) -> Option<Memory> {
    PROBE.set(Probe::Waiting);
    drop(format!("{binding:?}"));
    match PROBE.take() {
        Probe::Found(memory) => Some(memory),
        Probe::Idle | Probe::Waiting => None,
    }
}

impl fmt::Debug for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Probe::Waiting = PROBE.take() {
            PROBE.set(Probe::Found(self.0.clone()));
        }
        self.0.fmt(f)
    }
}

/// A binding with no size reaches to the end of its buffer.
pub(super) fn bound_size(binding: &hal::BufferBinding<Buffer>, memory: &Memory) -> u64 {
    binding.size.map_or(memory.size().saturating_sub(binding.offset), wgpu::BufferSize::get)
}

/// The memory of a vertex or index buffer, and the bytes that are bound.
pub(super) fn vertex_bytes(binding: &VertexBinding) -> Option<(Memory, Range<u64>)> {
    let memory = bound_memory(binding)?;
    let end = binding.offset + bound_size(binding, &memory);
    Some((memory, binding.offset..end))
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
    }
}

/// Makes one of wgpu's textures from the back end's, whose texels are all defined.
///
/// # Safety
/// `device` must be a reference device, and `descriptor` must describe `texture`.
pub(super) unsafe fn adopt_texture(
    device: &wgpu::Device,
    texture: <backend::Api as hal::Api>::Texture,
    descriptor: &wgpu::TextureDescriptor,
) -> wgpu::Texture {
    let state = wgpu::TextureUses::RESOURCE;
    // SAFETY: the back end keeps no state for a texture, and the caller vouches for the rest.
    unsafe { device.create_texture_from_hal::<backend::Api>(texture, descriptor, state) }
}

/// A view of wgpu 30 cannot swizzle.
pub(super) fn swizzle(_: &hal::TextureViewDescriptor) -> [texture::Swizzle; 4] {
    [texture::Swizzle::R, texture::Swizzle::G, texture::Swizzle::B, texture::Swizzle::A]
}

impl hal::DynComputePipeline for Pipeline {}

// The methods whose signatures differ between the versions. None does any work.

macro_rules! device_methods {
    () => {
        fn tlas_instance_to_bytes(&self, _: hal::TlasInstance) -> Vec<u8> {
            Vec::new()
        }
    };
}

macro_rules! encoder_methods {
    () => {};
}

macro_rules! queue_methods {
    () => {
        unsafe fn present(&self, _: &Absent, _: Texture) -> Result<(), hal::SurfaceError> {
            Err(NO_SURFACES)
        }
    };
}

pub(super) use {device_methods, encoder_methods, queue_methods};
