//! The tests under wgpu 30.

#[allow(clippy::duplicate_mod, reason = "each version of wgpu has its own copy")]
#[path = "shared/mod.rs"]
mod shared;

use refrast_device::wgpu30::{instance, read_texture};
use refrast_device::{Builder, Error};
use wgpu30 as wgpu;

const OWN_FEATURES: wgpu::Features = wgpu::Features::empty();

const ONE_TEXEL: wgpu::TextureDescriptor = wgpu::TextureDescriptor {
    label: None,
    size: wgpu::Extent3d { width: 1, height: 1, depth_or_array_layers: 1 },
    mip_level_count: 1,
    sample_count: 1,
    dimension: wgpu::TextureDimension::D2,
    format: wgpu::TextureFormat::R8Unorm,
    usage: wgpu::TextureUsages::empty(),
    view_formats: &[],
};

fn build(builder: &Builder) -> Result<wgpu::Instance, Error> {
    builder.build_wgpu30()
}
