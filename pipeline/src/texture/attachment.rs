//! A view as the attachment of a draw.

use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::raster::DepthFormat;

use super::encode::nearest;
use super::encoding::Code;
use super::format::Format;
use super::plane::Plane;
use super::storage::Level;
use super::view::View;

impl View {
    /// The width, the height and the samples in a pixel.
    pub(crate) fn attachment_size(&self) -> [u32; 3] {
        let level = &self.0.levels[0];
        [level.size[0], level.size[1], level.samples]
    }

    /// The least value of a format whose values reach to 1, or `None` for floats and integers.
    pub(crate) fn least_normalized(&self) -> Option<f32> {
        match self.0.encoding.code() {
            Code::Unorm | Code::Srgb => Some(0.0),
            Code::Snorm => Some(-1.0),
            _ => None,
        }
    }

    /// The format of the depths, as far as the unit of a bias goes.
    pub(crate) fn depth_format(&self) -> DepthFormat {
        match self.0.plane.format {
            Format::Depth16Unorm => DepthFormat::Depth16Unorm,
            Format::Depth24Plus => DepthFormat::Depth24Plus,
            _ => DepthFormat::Depth32Float,
        }
    }

    pub(crate) fn depth_stencil_planes(&self) -> DepthStencilPlanes<'_> {
        let first = &self.0.plane;
        let last = self.0.second_plane.as_ref().unwrap_or(first);
        DepthStencilPlanes {
            level: &self.0.levels[0],
            depth: first.format.has_depth().then_some(first),
            stencil: last.format.has_stencil().then_some(last),
            greatest_code: match first.format {
                Format::Depth16Unorm => Some(0xffff),
                Format::Depth24Plus => Some(0xff_ffff),
                _ => None,
            },
        }
    }
}

/// The depths and stencils of an attachment, one sample at a time. A depth in fixed point goes by
/// its code, which an `f32` holds exactly.
#[derive(Clone, Copy)]
pub(crate) struct DepthStencilPlanes<'a> {
    level: &'a Level,
    depth: Option<&'a Plane>,
    stencil: Option<&'a Plane>,
    /// `None` for depths that are floats.
    greatest_code: Option<u32>,
}

impl DepthStencilPlanes<'_> {
    pub(crate) fn has_depth(&self) -> bool {
        self.depth.is_some()
    }

    pub(crate) fn has_stencil(&self) -> bool {
        self.stencil.is_some()
    }

    #[inline(always)]
    pub(crate) fn index(&self, [x, y]: [u32; 2], sample: usize) -> u32 {
        self.level.index([x, y, 0]) + sample as u32
    }

    /// What would be stored for a depth from 0 to 1.
    #[inline(always)]
    pub(crate) fn quantize(&self, depth: f32) -> f32 {
        self.greatest_code.map_or(depth, |greatest| nearest(depth, greatest) as f32)
    }

    #[inline(always)]
    pub(crate) fn depth(&self, index: u32) -> f32 {
        let bits = self.depth.map_or(0, |plane| plane.read_one(index)[0]);
        self.greatest_code.map_or(f32::from_bits(bits), |greatest| (bits & greatest) as f32)
    }

    /// Stores a depth that has been quantized.
    #[inline(always)]
    pub(crate) fn set_depth(&self, index: u32, depth: f32) {
        let bits = if self.greatest_code.is_some() { depth as u32 } else { depth.to_bits() };
        self.depth.into_iter().for_each(|plane| write_narrow(plane, index, bits));
    }

    #[inline(always)]
    pub(crate) fn stencil(&self, index: u32) -> u8 {
        self.stencil.map_or(0, |plane| plane.read_one(index)[0] as u8)
    }

    #[inline(always)]
    pub(crate) fn set_stencil(&self, index: u32, stencil: u8) {
        self.stencil.into_iter().for_each(|plane| write_narrow(plane, index, stencil.into()));
    }
}

/// Writes a texel of at most one word.
#[inline(always)]
fn write_narrow(plane: &Plane, index: u32, bits: u32) {
    let byte = index as usize * plane.bytes;
    let Some(word) = plane.memory.words().get(byte / 4) else { return };
    if plane.bytes == 4 {
        return word.store(bits, Relaxed);
    }

    // The word may reach into another thread's tile. Flipping this texel's bits leaves the rest alone.
    let shift = 8 * (byte % 4);
    let mask = (1 << (8 * plane.bytes)) - 1;
    let differing = ((word.load(Relaxed) >> shift) ^ bits) & mask;
    if differing != 0 {
        word.fetch_xor(differing << shift, Relaxed);
    }
}
