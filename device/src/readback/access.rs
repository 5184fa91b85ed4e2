//! Getting at a texture from a shader, though its usage may not allow that.

use wgpu::{TextureUsages, TextureViewDimension};

use super::{Api, Reader, device_error, version, wgpu};
use crate::ReadError;

/// A texture that a shader can load from, with the contents of `texture`.
pub(super) fn bindable(
    reader: Reader,
    texture: &wgpu::Texture,
) -> Result<wgpu::Texture, ReadError> {
    if texture.usage().contains(TextureUsages::TEXTURE_BINDING) {
        Ok(texture.clone())
    } else if texture.usage().contains(TextureUsages::COPY_SRC) {
        Ok(duplicate(reader, texture))
    } else {
        alias(reader, texture)
    }
}

fn duplicate(reader: Reader, texture: &wgpu::Texture) -> wgpu::Texture {
    let mut usage = TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST;
    if texture.sample_count() > 1 {
        // WebGPU demands it of every multisampled texture.
        usage |= TextureUsages::RENDER_ATTACHMENT;
    }
    let copy = reader.device.create_texture(&version::describe_like(texture, usage));
    reader.submit(|encoder| {
        for mip_level in 0..texture.mip_level_count() {
            let [source, target] = [texture, &copy]
                .map(|end| wgpu::TexelCopyTextureInfo { mip_level, ..end.as_image_copy() });
            let size = texture.size().mip_level_size(mip_level, texture.dimension());
            encoder.copy_texture_to_texture(source, target, size.physical_size(texture.format()));
        }
    });
    copy
}

/// A second texture over the same texels. Only the reference device allows that.
#[allow(unsafe_code)]
fn alias(reader: Reader, texture: &wgpu::Texture) -> Result<wgpu::Texture, ReadError> {
    // SAFETY: the handle is not used.
    if unsafe { reader.device.as_hal::<Api>() }.is_none() {
        let cause = "on this adapter its usage needs COPY_SRC or TEXTURE_BINDING";
        return Err(ReadError::Unreadable(cause.into()));
    }
    // SAFETY: the handle is only cloned, and a clone keeps the texels alive.
    let texels = unsafe { texture.as_hal::<Api>() }.map(|handle| (*handle).clone());
    let texels = texels.ok_or_else(|| device_error("it is destroyed, or another device's"))?;
    if texture.usage().contains(TextureUsages::RENDER_ATTACHMENT) {
        zero_discarded(reader, texture);
    }
    let descriptor = version::describe_like(texture, TextureUsages::TEXTURE_BINDING);
    // SAFETY: the device is a reference device, and the descriptor is the texture's own but for the
    // usage, which that device ignores.
    Ok(unsafe { version::adopt_texture(reader.device, texels, &descriptor) })
}

/// What a render pass has discarded reads as zeros. wgpu writes those only at the next use that it
/// knows of, so give it one: an empty pass that loads.
fn zero_discarded(reader: Reader, texture: &wgpu::Texture) {
    let format = texture.format();
    let is_volume = texture.dimension() == wgpu::TextureDimension::D3;
    let dimension = if is_volume { TextureViewDimension::D3 } else { TextureViewDimension::D2 };
    let keep = |encoder: &mut wgpu::CommandEncoder, level, layer| {
        let view = &texture.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(dimension),
            base_mip_level: level,
            mip_level_count: Some(1),
            base_array_layer: if is_volume { 0 } else { layer },
            array_layer_count: Some(1),
            ..Default::default()
        });
        let color = [Some(wgpu::RenderPassColorAttachment {
            view,
            depth_slice: is_volume.then_some(layer),
            resolve_target: None,
            ops: load_and_store(),
        })];
        let mut pass = wgpu::RenderPassDescriptor::default();
        if format.is_depth_stencil_format() {
            pass.depth_stencil_attachment = Some(wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: format.has_depth_aspect().then(load_and_store),
                stencil_ops: format.has_stencil_aspect().then(load_and_store),
            });
        } else {
            pass.color_attachments = &color;
        }
        encoder.begin_render_pass(&pass);
    };
    reader.submit(|encoder| {
        for level in 0..texture.mip_level_count() {
            let size = texture.size().mip_level_size(level, texture.dimension());
            for layer in 0..size.depth_or_array_layers {
                keep(encoder, level, layer);
            }
        }
    });
}

fn load_and_store<V>() -> wgpu::Operations<V> {
    wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store }
}
