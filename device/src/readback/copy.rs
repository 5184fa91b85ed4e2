//! Reading 8-bit colour with a plain copy. That is the usual screenshot, and needs no shader.

use wgpu::TextureFormat::{Bgra8Unorm, Rgba8Unorm};

use super::{Reader, wgpu};
use crate::ReadError;

/// Whether [`read`] can read `texture`.
pub(super) fn is_possible(texture: &wgpu::Texture) -> bool {
    matches!(texture.format().remove_srgb_suffix(), Rgba8Unorm | Bgra8Unorm)
        && texture.usage().contains(wgpu::TextureUsages::COPY_SRC)
        && texture.sample_count() == 1
}

/// The codes of a level, as RGBA.
pub(super) fn read(
    reader: Reader,
    texture: &wgpu::Texture,
    mip_level: u32,
) -> Result<Vec<u32>, ReadError> {
    let size = texture.size().mip_level_size(mip_level, texture.dimension());
    let pitch = (4 * size.width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let layout =
        wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(pitch), rows_per_image: None };
    let is_bgra = texture.format().remove_srgb_suffix() == Bgra8Unorm;
    let order = if is_bgra { [2, 1, 0, 3] } else { [0, 1, 2, 3] };

    // A band of this many rows fits any device's buffers.
    const BAND: u32 = 1024;
    let mut codes = Vec::new();
    for z in 0..size.depth_or_array_layers {
        for y in (0..size.height).step_by(BAND as usize) {
            let origin = wgpu::Origin3d { x: 0, y, z };
            let source =
                wgpu::TexelCopyTextureInfo { mip_level, origin, ..texture.as_image_copy() };
            let height = BAND.min(size.height - y);
            let band = wgpu::Extent3d { width: size.width, height, depth_or_array_layers: 1 };
            let bytes = reader.download(u64::from(pitch * height), |encoder, buffer| {
                let target = wgpu::TexelCopyBufferInfo { buffer, layout };
                encoder.copy_texture_to_buffer(source, target, band);
            })?;
            for row in bytes.chunks(pitch as usize) {
                for texel in &row.as_chunks::<4>().0[..size.width as usize] {
                    codes.extend(order.map(|channel| u32::from(texel[channel])));
                }
            }
        }
    }
    Ok(codes)
}
