//! Reading any texture back, on any adapter. This folder is compiled once for each version of wgpu.

mod access;
mod copy;
mod load;
mod swiftshader;

use std::pin::pin;
use std::sync::mpsc;
use std::task::{Context, Poll, Waker};

use refrast_reference::limits::MAX_VALUES;
use wgpu::{ErrorFilter, TextureAspect, TextureFormat, TextureSampleType};

use super::backend::Api;
use super::version::{self, wgpu};
use crate::texels::{Kind, Layout, Plane};
use crate::{ReadError, Texels};

/// Waits for the work on `queue`, and reads every level, layer and sample of `texture`.
///
/// The format may be any, and the device may be any adapter's. On the reference device the usage may
/// be any too. Elsewhere it must have `COPY_SRC` or `TEXTURE_BINDING`.
///
/// # Errors
/// [`ReadError::Unreadable`] if the usage does not allow it, the format has several planes or 64-bit
/// integers, or a level has over 2³⁰ values. [`ReadError::Device`] if the texture is destroyed,
/// transient or another device's, the device is lost, or memory runs out.
pub fn read_texture(
    device: &wgpu::Device,
    queue: &wgpu::Queue,
    texture: &wgpu::Texture,
) -> Result<Texels, ReadError> {
    // Outside a scope, an error of wgpu's is a panic.
    let filters = [ErrorFilter::Validation, ErrorFilter::OutOfMemory, ErrorFilter::Internal];
    let scopes = filters.map(|filter| device.push_error_scope(filter));
    let mut result = Reader { device, queue }.read(texture);
    for scope in scopes.into_iter().rev() {
        // Outside a browser, the answer is ready at once.
        let answer = pin!(scope.pop()).poll(&mut Context::from_waker(Waker::noop()));
        if let Poll::Ready(Some(error)) = answer {
            result = Err(device_error(error));
        }
    }
    result
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    device: &'a wgpu::Device,
    queue: &'a wgpu::Queue,
}

impl Reader<'_> {
    fn read(self, texture: &wgpu::Texture) -> Result<Texels, ReadError> {
        let mut planes = Vec::new();
        for (name, aspect) in aspects(texture.format()) {
            let layouts = layouts(texture, aspect)?;
            let loader = if copy::is_possible(texture) {
                None
            } else {
                Some(load::Loader::new(self, texture, aspect, layouts[0].kind)?)
            };
            for (level, layout) in (0..).zip(layouts) {
                let words = match &loader {
                    Some(loader) => loader.load(level, &layout)?,
                    None => copy::read(self, texture, level)?,
                };
                let name = if level == 0 { name.into() } else { format!("{name}_level_{level}") };
                planes.push(Plane::new(name, layout, words)?);
            }
        }
        Ok(Texels { planes })
    }

    fn submit(self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    fn buffer(self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let label = Some("read_texture");
        let descriptor = wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false };
        self.device.create_buffer(&descriptor)
    }

    /// The contents of a new buffer of this `size`, after the commands that `fill` records.
    fn download(
        self,
        size: u64,
        fill: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
    ) -> Result<wgpu::BufferView, ReadError> {
        let buffer = self.buffer(size, wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ);
        self.submit(|encoder| fill(encoder, &buffer));

        // Another thread's poll may be the one that calls back.
        let (sender, receiver) = mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(device_error)?;
        if receiver.recv() != Ok(Ok(())) {
            return Err(device_error("a buffer could not be mapped, as when the device is lost"));
        }
        buffer.get_mapped_range(..).map_err(device_error)
    }
}

fn device_error(error: impl ToString) -> ReadError {
    ReadError::Device(error.to_string())
}

/// The aspects of a format, with their names.
fn aspects(format: TextureFormat) -> impl Iterator<Item = (&'static str, TextureAspect)> {
    let color = (!format.is_depth_stencil_format()).then_some(("color", TextureAspect::All));
    let depth = format.has_depth_aspect().then_some(("depth", TextureAspect::DepthOnly));
    let stencil = format.has_stencil_aspect().then_some(("stencil", TextureAspect::StencilOnly));
    [color, depth, stencil].into_iter().flatten()
}

/// The layout of each level. There is at least one.
fn layouts(texture: &wgpu::Texture, aspect: TextureAspect) -> Result<Vec<Layout>, ReadError> {
    let format = texture.format();
    let kind = match format.sample_type(Some(aspect), None) {
        _ if has_8_bit_codes(format) => Kind::Code,
        Some(TextureSampleType::Float { .. } | TextureSampleType::Depth) => Kind::Float,
        Some(TextureSampleType::Sint) => Kind::Signed,
        Some(TextureSampleType::Uint) if format != TextureFormat::R64Uint => Kind::Unsigned,
        _ => return Err(ReadError::Unreadable(format!("the format {format:?} is not supported"))),
    };

    let mut layouts = Vec::new();
    for level in 0..texture.mip_level_count().max(1) {
        let size = texture.size().mip_level_size(level, texture.dimension());
        let layout = Layout {
            kind,
            width: size.width,
            height: size.height,
            layers: (texture.depth_or_array_layers() > 1).then_some(size.depth_or_array_layers),
            samples: texture.sample_count(),
            channels: format.components_with_aspect(aspect).into(),
        };
        let values = layout.sample_count() * u64::from(layout.channels);
        if values > MAX_VALUES as u64 {
            let cause = format!("a level has {values} values, and an array at most {MAX_VALUES}");
            return Err(ReadError::Unreadable(cause));
        }
        layouts.push(layout);
    }
    Ok(layouts)
}

fn has_8_bit_codes(format: TextureFormat) -> bool {
    use TextureFormat::*;
    let linear = format.remove_srgb_suffix();
    // Every format in sRGB has such codes.
    linear != format
        || matches!(format, R8Unorm | Rg8Unorm | Rgba8Unorm | Bgra8Unorm)
        || matches!(format, Bc1RgbaUnorm | Bc2RgbaUnorm | Bc3RgbaUnorm | Bc7RgbaUnorm)
        || matches!(format, Etc2Rgb8Unorm | Etc2Rgb8A1Unorm | Etc2Rgba8Unorm)
}
