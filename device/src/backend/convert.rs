//! wgpu's descriptions of textures, samplers, copies and attachments, in the interpreter's types.

use std::ops::Range;

use refrast_pipeline::texture::{
    self, Address, Aspect, BorderColor, BufferLayout, Compare, Dimension, FilterMode, Format,
    Region, Sampler, TextureDescriptor, View, ViewDescriptor, ViewDimension,
};
use refrast_pipeline::{Error, Memory};

use super::resources::{Texture, TextureView};
use super::{hal, version, wgpu};
use crate::command::TexelCopy;
use crate::query::QuerySet;
use crate::render_pass::{ColorAttachment, DepthStencilAttachment, RenderPass};

pub(super) fn format(format: wgpu::TextureFormat) -> Result<Format, Error> {
    macro_rules! by_name {
        ($($name:ident)*) => {
            match format {
                $(wgpu::TextureFormat::$name => Ok(Format::$name),)*
                wgpu::TextureFormat::Astc { channel, .. } if channel != wgpu::AstcChannel::Hdr => {
                    let (width, height) = format.block_dimensions();
                    let is_srgb = channel == wgpu::AstcChannel::UnormSrgb;
                    Ok(Format::Astc { width: width as u8, height: height as u8, is_srgb })
                }
                _ => Err(Error::Unsupported(format!("the format {format:?}"))),
            }
        };
    }
    by_name! {
        R8Unorm R8Snorm R8Uint R8Sint
        Rg8Unorm Rg8Snorm Rg8Uint Rg8Sint
        Rgba8Unorm Rgba8Snorm Rgba8Uint Rgba8Sint Rgba8UnormSrgb Bgra8Unorm Bgra8UnormSrgb
        R16Unorm R16Snorm R16Uint R16Sint R16Float
        Rg16Unorm Rg16Snorm Rg16Uint Rg16Sint Rg16Float
        Rgba16Unorm Rgba16Snorm Rgba16Uint Rgba16Sint Rgba16Float
        R32Uint R32Sint R32Float
        Rg32Uint Rg32Sint Rg32Float
        Rgba32Uint Rgba32Sint Rgba32Float
        Rgb9e5Ufloat Rgb10a2Uint Rgb10a2Unorm Rg11b10Ufloat
        Stencil8 Depth16Unorm Depth24Plus Depth24PlusStencil8 Depth32Float Depth32FloatStencil8
        Bc1RgbaUnorm Bc1RgbaUnormSrgb Bc2RgbaUnorm Bc2RgbaUnormSrgb
        Bc3RgbaUnorm Bc3RgbaUnormSrgb Bc4RUnorm Bc4RSnorm Bc5RgUnorm Bc5RgSnorm
        Bc6hRgbUfloat Bc6hRgbFloat Bc7RgbaUnorm Bc7RgbaUnormSrgb
        Etc2Rgb8Unorm Etc2Rgb8UnormSrgb Etc2Rgb8A1Unorm Etc2Rgb8A1UnormSrgb
        Etc2Rgba8Unorm Etc2Rgba8UnormSrgb EacR11Unorm EacR11Snorm EacRg11Unorm EacRg11Snorm
    }
}

pub(super) fn texture(given: &hal::TextureDescriptor) -> Result<Texture, Error> {
    let dimension = match given.dimension {
        wgpu::TextureDimension::D1 => Dimension::D1,
        wgpu::TextureDimension::D2 => Dimension::D2,
        wgpu::TextureDimension::D3 => Dimension::D3,
    };
    let size = [given.size.width, given.size.height, given.size.depth_or_array_layers];
    let mut descriptor = TextureDescriptor::new(format(given.format)?, dimension, size);
    descriptor.levels = given.mip_level_count;
    descriptor.samples = given.sample_count;
    texture::Texture::new(&descriptor).map(Texture)
}

pub(super) fn view(
    Texture(texture): &Texture,
    given: &hal::TextureViewDescriptor,
) -> Result<TextureView, Error> {
    let range = &given.range;
    let mut descriptor = ViewDescriptor::whole(texture);
    descriptor.format = format(given.format)?;
    descriptor.dimension = match given.dimension {
        wgpu::TextureViewDimension::D1 => ViewDimension::D1,
        wgpu::TextureViewDimension::D2 => ViewDimension::D2,
        wgpu::TextureViewDimension::D2Array => ViewDimension::D2Array,
        wgpu::TextureViewDimension::Cube => ViewDimension::Cube,
        wgpu::TextureViewDimension::CubeArray => ViewDimension::CubeArray,
        wgpu::TextureViewDimension::D3 => ViewDimension::D3,
    };
    descriptor.aspect = aspect(hal::FormatAspects::new(given.format, range.aspect));
    descriptor.levels = part_of(descriptor.levels, range.base_mip_level, range.mip_level_count);
    descriptor.layers = part_of(descriptor.layers, range.base_array_layer, range.array_layer_count);
    descriptor.swizzle = version::swizzle(given);
    Ok(TextureView { view: View::new(texture, &descriptor)?, texture: texture.clone(), descriptor })
}

/// With no count, a range reaches to the end.
fn part_of(whole: Range<u32>, start: u32, count: Option<u32>) -> Range<u32> {
    start..count.map_or(whole.end, |count| start + count)
}

fn aspect(aspects: hal::FormatAspects) -> Aspect {
    match aspects {
        hal::FormatAspects::DEPTH => Aspect::Depth,
        hal::FormatAspects::STENCIL => Aspect::Stencil,
        _ => Aspect::All,
    }
}

pub(super) fn sampler(given: &hal::SamplerDescriptor) -> Sampler {
    let filter = |mode| match mode {
        wgpu::FilterMode::Nearest => FilterMode::Nearest,
        wgpu::FilterMode::Linear => FilterMode::Linear,
    };
    let mut sampler = Sampler::default();
    sampler.address = given.address_modes.map(|mode| match mode {
        wgpu::AddressMode::ClampToEdge => Address::Clamp,
        wgpu::AddressMode::Repeat => Address::Repeat,
        wgpu::AddressMode::MirrorRepeat => Address::Mirror,
        wgpu::AddressMode::ClampToBorder => Address::Border,
    });
    sampler.border = match given.border_color {
        Some(wgpu::SamplerBorderColor::OpaqueBlack) => BorderColor::OpaqueBlack,
        Some(wgpu::SamplerBorderColor::OpaqueWhite) => BorderColor::OpaqueWhite,
        Some(wgpu::SamplerBorderColor::TransparentBlack | wgpu::SamplerBorderColor::Zero)
        | None => BorderColor::TransparentBlack,
    };
    sampler.mag_filter = filter(given.mag_filter);
    sampler.min_filter = filter(given.min_filter);
    sampler.mip_filter = match given.mipmap_filter {
        wgpu::MipmapFilterMode::Nearest => FilterMode::Nearest,
        wgpu::MipmapFilterMode::Linear => FilterMode::Linear,
    };
    sampler.lod_min_clamp = given.lod_clamp.start;
    sampler.lod_max_clamp = given.lod_clamp.end;
    sampler.compare = given.compare.map(compare).unwrap_or_default();
    sampler.max_anisotropy = given.anisotropy_clamp;
    sampler
}

pub(super) fn compare(function: wgpu::CompareFunction) -> Compare {
    match function {
        wgpu::CompareFunction::Never => Compare::Never,
        wgpu::CompareFunction::Less => Compare::Less,
        wgpu::CompareFunction::Equal => Compare::Equal,
        wgpu::CompareFunction::LessEqual => Compare::LessEqual,
        wgpu::CompareFunction::Greater => Compare::Greater,
        wgpu::CompareFunction::NotEqual => Compare::NotEqual,
        wgpu::CompareFunction::GreaterEqual => Compare::GreaterEqual,
        wgpu::CompareFunction::Always => Compare::Always,
    }
}

pub(super) fn region(base: &hal::TextureCopyBase, size: hal::CopyExtent) -> Region {
    // An array has no z, and a volume no layer, so one of the two is zero.
    let origin = [base.origin.x, base.origin.y, base.origin.z + base.array_layer];
    Region::new(base.mip_level, origin, [size.width, size.height, size.depth], aspect(base.aspect))
}

pub(super) fn texel_copy(
    buffer: &Memory,
    Texture(texture): &Texture,
    copy: &hal::BufferTextureCopy,
) -> TexelCopy {
    // A stride is left out only where there is no second row, or no second image.
    let wgpu::TexelCopyBufferLayout { offset, bytes_per_row, rows_per_image } = copy.buffer_layout;
    TexelCopy {
        buffer: buffer.clone(),
        layout: BufferLayout::new(offset, bytes_per_row.unwrap_or(0), rows_per_image.unwrap_or(0)),
        texture: texture.clone(),
        region: region(&copy.texture_base, copy.size),
    }
}

pub(super) fn render_pass(
    given: &hal::RenderPassDescriptor<QuerySet, TextureView>,
) -> Result<RenderPass, Error> {
    let mut colors = Vec::new();
    for attachment in given.color_attachments {
        colors.push(attachment.as_ref().map(color_attachment).transpose()?);
    }
    let depth_stencil = given.depth_stencil_attachment.as_ref().map(depth_stencil_attachment);
    Ok(RenderPass { colors, depth_stencil })
}

fn color_attachment(given: &hal::ColorAttachment<TextureView>) -> Result<ColorAttachment, Error> {
    let target = given.target.view;
    let view = match given.depth_slice {
        None => target.view.clone(),
        Some(slice) => {
            let mut descriptor = target.descriptor.clone();
            descriptor.dimension = ViewDimension::D2;
            descriptor.layers = slice..slice + 1;
            View::new(&target.texture, &descriptor)?
        }
    };
    let wgpu::Color { r, g, b, a } = given.clear_value;
    Ok(ColorAttachment {
        view,
        clear_color: clears(given.ops).then_some([r, g, b, a]),
        resolve_target: given.resolve_target.as_ref().map(|target| target.view.view.clone()),
    })
}

fn depth_stencil_attachment(
    given: &hal::DepthStencilAttachment<TextureView>,
) -> DepthStencilAttachment {
    let target = given.target.view;
    let (depth, stencil) = given.clear_value;
    // wgpu zeroes a texture by clearing both aspects, whether or not it has them.
    let ViewDescriptor { format, aspect, .. } = target.descriptor;
    let has_depth = format.has_depth() && aspect != Aspect::Stencil;
    let has_stencil = format.has_stencil() && aspect != Aspect::Depth;
    DepthStencilAttachment {
        view: target.view.clone(),
        clear_depth: (has_depth && clears(given.depth_ops)).then_some(depth),
        clear_stencil: (has_stencil && clears(given.stencil_ops)).then_some(stencil),
    }
}

/// Where the user does not care, the texels are kept.
fn clears(operations: hal::AttachmentOps) -> bool {
    operations.contains(hal::AttachmentOps::LOAD_CLEAR)
}
