//! The interpreter's formats and states, in wgpu's types.

use refrast_pipeline::render::{VertexCode, VertexFormat};
use refrast_pipeline::texture::{Address, FilterMode, Format, Sampler, ViewDimension};

use crate::Error;
use crate::raster::compare_function;

pub(super) fn texture(format: Format) -> Result<wgpu::TextureFormat, Error> {
    macro_rules! same_name {
        ($($variant:ident)+) => {
            match format {
                $(Format::$variant => Ok(wgpu::TextureFormat::$variant),)+
                other => Err(Error::Unsupported(format!("the twin has no format {other:?}"))),
            }
        };
    }
    same_name!(
        R8Unorm R8Snorm R8Uint R8Sint Rg8Unorm Rg8Snorm Rg8Uint Rg8Sint
        Rgba8Unorm Rgba8Snorm Rgba8Uint Rgba8Sint Rgba8UnormSrgb Bgra8Unorm Bgra8UnormSrgb
        R16Unorm R16Snorm R16Uint R16Sint R16Float Rg16Unorm Rg16Snorm Rg16Uint Rg16Sint Rg16Float
        Rgba16Unorm Rgba16Snorm Rgba16Uint Rgba16Sint Rgba16Float
        R32Uint R32Sint R32Float Rg32Uint Rg32Sint Rg32Float Rgba32Uint Rgba32Sint Rgba32Float
        Rgb9e5Ufloat Rgb10a2Uint Rgb10a2Unorm Rg11b10Ufloat
        Depth16Unorm Depth24Plus Depth24PlusStencil8 Depth32Float Depth32FloatStencil8
    )
}

pub(super) fn view_dimension(dimension: ViewDimension) -> wgpu::TextureViewDimension {
    match dimension {
        ViewDimension::D1 => wgpu::TextureViewDimension::D1,
        ViewDimension::D2Array => wgpu::TextureViewDimension::D2Array,
        ViewDimension::Cube => wgpu::TextureViewDimension::Cube,
        ViewDimension::CubeArray => wgpu::TextureViewDimension::CubeArray,
        ViewDimension::D3 => wgpu::TextureViewDimension::D3,
        _ => wgpu::TextureViewDimension::D2,
    }
}

/// The format of an attribute whose components have 32 bits.
pub(super) fn vertex(format: VertexFormat) -> Result<wgpu::VertexFormat, Error> {
    use wgpu::VertexFormat::*;
    let VertexFormat::Plain { code, bits: 32, count: count @ 1..=4 } = format else {
        return Err(Error::Unsupported(format!("the twin has no vertex format {format:?}")));
    };
    let by_count = match code {
        VertexCode::Uint => [Uint32, Uint32x2, Uint32x3, Uint32x4],
        VertexCode::Sint => [Sint32, Sint32x2, Sint32x3, Sint32x4],
        _ => [Float32, Float32x2, Float32x3, Float32x4],
    };
    Ok(by_count[usize::from(count) - 1])
}

pub(super) fn sampler(state: &Sampler, compares: bool) -> wgpu::SamplerDescriptor<'static> {
    let [address_mode_u, address_mode_v, address_mode_w] = state.address.map(|mode| match mode {
        Address::Repeat => wgpu::AddressMode::Repeat,
        Address::Mirror => wgpu::AddressMode::MirrorRepeat,
        Address::Border => wgpu::AddressMode::ClampToBorder,
        _ => wgpu::AddressMode::ClampToEdge,
    });
    let filter = |mode| match mode {
        FilterMode::Linear => wgpu::FilterMode::Linear,
        _ => wgpu::FilterMode::Nearest,
    };
    wgpu::SamplerDescriptor {
        address_mode_u,
        address_mode_v,
        address_mode_w,
        mag_filter: filter(state.mag_filter),
        min_filter: filter(state.min_filter),
        mipmap_filter: match state.mip_filter {
            FilterMode::Linear => wgpu::MipmapFilterMode::Linear,
            _ => wgpu::MipmapFilterMode::Nearest,
        },
        lod_min_clamp: state.lod_min_clamp,
        lod_max_clamp: state.lod_max_clamp,
        compare: compares.then(|| compare_function(state.compare)),
        anisotropy_clamp: state.max_anisotropy,
        ..Default::default()
    }
}
