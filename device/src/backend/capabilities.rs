//! What the adapter says of itself. It lists only what works, so wgpu refuses the rest.

use hal::TextureFormatCapabilities as Capability;
use refrast_pipeline::{Options, limits};
use wgpu::{DownlevelFlags, Features, TextureFormatFeatureFlags as Flag, TextureUsages};

use super::{convert, hal, version, wgpu};
use crate::dispatch::MAX_WORKGROUPS_PER_DIMENSION;

pub(super) fn info(options: &Options) -> wgpu::AdapterInfo {
    let name = match options.variation() {
        Some(variation) => format!("refrast (seed {})", variation.seed()),
        None => "refrast".into(),
    };
    wgpu::AdapterInfo {
        name,
        driver: "refrast".into(),
        driver_info: env!("CARGO_PKG_VERSION").into(),
        subgroup_min_size: options.subgroup_size,
        subgroup_max_size: options.subgroup_size,
        ..wgpu::AdapterInfo::new(wgpu::DeviceType::Cpu, wgpu::Backend::Noop)
    }
}

pub(super) fn features() -> Features {
    let shaders = Features::IMMEDIATES
        | Features::SHADER_F16
        | Features::SUBGROUP
        | Features::SUBGROUP_BARRIER;
    let draws =
        Features::CLIP_DISTANCES | Features::DEPTH_CLIP_CONTROL | Features::DUAL_SOURCE_BLENDING;
    let commands = Features::CLEAR_TEXTURE
        | Features::INDIRECT_FIRST_INSTANCE
        | Features::MAPPABLE_PRIMARY_BUFFERS
        | Features::TIMESTAMP_QUERY
        | Features::TIMESTAMP_QUERY_INSIDE_ENCODERS
        | Features::TIMESTAMP_QUERY_INSIDE_PASSES;
    let textures = Features::ADDRESS_MODE_CLAMP_TO_BORDER
        | Features::ADDRESS_MODE_CLAMP_TO_ZERO
        | Features::BGRA8UNORM_STORAGE
        | Features::DEPTH32FLOAT_STENCIL8
        | Features::FLOAT32_BLENDABLE
        | Features::FLOAT32_FILTERABLE
        | Features::RG11B10UFLOAT_RENDERABLE
        | Features::TEXTURE_COMPRESSION_ASTC
        | Features::TEXTURE_COMPRESSION_ASTC_SLICED_3D
        | Features::TEXTURE_COMPRESSION_BC
        | Features::TEXTURE_COMPRESSION_BC_SLICED_3D
        | Features::TEXTURE_COMPRESSION_ETC2
        | Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES
        | Features::TEXTURE_FORMAT_16BIT_NORM;
    shaders | draws | commands | textures | version::OWN_FEATURES
}

pub(super) fn capabilities() -> hal::Capabilities {
    let alignments = hal::Alignments {
        // Copies and bounds checks go by the byte.
        buffer_copy_offset: wgpu::BufferSize::MIN,
        buffer_copy_pitch: wgpu::BufferSize::MIN,
        uniform_bounds_check_alignment: wgpu::BufferSize::MIN,
        ..hal::noop::CAPABILITIES.alignments
    };
    let flags = DownlevelFlags::compliant() | DownlevelFlags::ANISOTROPIC_FILTERING;
    let downlevel = wgpu::DownlevelCapabilities { flags, ..Default::default() };
    version::capabilities(adapter_limits(), alignments, downlevel)
}

/// WebGPU's defaults, raised to what desktop GPUs offer, so that programs written for those start.
fn adapter_limits() -> wgpu::Limits {
    wgpu::Limits {
        max_texture_dimension_1d: 16384,
        max_texture_dimension_2d: 16384,
        max_texture_array_layers: 2048,

        // wgpu's validation of indirect calls allows no more.
        max_buffer_size: u32::MAX.into(),
        max_storage_buffer_binding_size: limits::MAX_BINDING_BYTES.into(),
        max_uniform_buffer_binding_size: limits::MAX_BINDING_BYTES.into(),
        // The least that WebGPU allows.
        min_storage_buffer_offset_alignment: 32,
        min_uniform_buffer_offset_alignment: 32,
        max_immediate_size: 256,

        max_bind_groups: hal::MAX_BIND_GROUPS as u32,
        max_dynamic_storage_buffers_per_pipeline_layout: 16,
        max_dynamic_uniform_buffers_per_pipeline_layout: 16,
        max_sampled_textures_per_shader_stage: 128,
        max_samplers_per_shader_stage: 128,
        max_storage_textures_per_shader_stage: 64,
        max_storage_buffers_per_shader_stage: 64,
        max_uniform_buffers_per_shader_stage: 64,
        max_buffers_and_acceleration_structures_per_shader_stage: 128,

        max_compute_invocations_per_workgroup: limits::MAX_WORKGROUP_INVOCATIONS,
        max_compute_workgroup_size_x: limits::MAX_WORKGROUP_INVOCATIONS,
        max_compute_workgroup_size_y: limits::MAX_WORKGROUP_INVOCATIONS,
        max_compute_workgroup_size_z: limits::MAX_WORKGROUP_INVOCATIONS,
        max_compute_workgroup_storage_size: limits::MAX_WORKGROUP_BYTES,
        max_compute_workgroups_per_dimension: MAX_WORKGROUPS_PER_DIMENSION,
        ..wgpu::Limits::defaults()
    }
}

/// What wgpu guarantees of a format on a device with all our features. A storage texture also allows
/// every kind of access.
pub(super) fn of_format(format: wgpu::TextureFormat) -> Capability {
    if convert::format(format).is_err() {
        return Capability::empty();
    }
    let guaranteed = format.guaranteed_format_features(features());
    let mut capabilities = Capability::COPY_SRC | Capability::COPY_DST | Capability::SAMPLED;

    if guaranteed.flags.contains(Flag::FILTERABLE) {
        capabilities |= Capability::SAMPLED_LINEAR;
    }
    if guaranteed.allowed_usages.contains(TextureUsages::STORAGE_BINDING) {
        capabilities |= Capability::STORAGE_READ_ONLY
            | Capability::STORAGE_WRITE_ONLY
            | Capability::STORAGE_READ_WRITE;
    }
    if guaranteed.allowed_usages.contains(TextureUsages::RENDER_ATTACHMENT) {
        capabilities |= if format.is_depth_stencil_format() {
            Capability::DEPTH_STENCIL_ATTACHMENT
        } else {
            Capability::COLOR_ATTACHMENT
        };
        if guaranteed.flags.contains(Flag::BLENDABLE) {
            capabilities |= Capability::COLOR_ATTACHMENT_BLEND;
        }
        if guaranteed.flags.contains(Flag::MULTISAMPLE_X4) {
            capabilities |= Capability::MULTISAMPLE_X4;
        }
        if guaranteed.flags.contains(Flag::MULTISAMPLE_RESOLVE) {
            capabilities |= Capability::MULTISAMPLE_RESOLVE;
        }
    }
    capabilities
}
