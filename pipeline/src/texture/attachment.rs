//! A view as the attachment of a draw.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::raster::{Channel, DepthFormat};

use super::encode::nearest;
use super::encoding::{Code, Field};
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

    /// How each channel that the format has is stored, unless it holds integers or signed codes.
    pub(crate) fn channels(&self) -> Option<[Option<Channel>; 4]> {
        let mut channels = [None; 4];
        for (channel, field) in channels.iter_mut().zip(self.0.encoding.fields) {
            let Some(Field { code, bits, .. }) = field else { continue };
            *channel = Some(match code {
                Code::Unorm => Channel::Unorm { bits },
                Code::Srgb => Channel::Srgb8,
                Code::Float if bits == 16 => Channel::Float16,
                Code::Float => Channel::Float32,
                Code::Ufloat => Channel::Ufloat { mantissa_bits: bits - 5 },
                Code::Snorm | Code::Uint | Code::Sint | Code::SharedExponent => return None,
            });
        }
        Some(channels)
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
            level: self.0.levels[0],
            depth: first.format.has_depth().then(|| NarrowTexels::of(first)),
            stencil: last.format.has_stencil().then(|| NarrowTexels::of(last)),
            greatest_code: match first.format {
                Format::Depth16Unorm => Some(0xffff),
                Format::Depth24Plus => Some(0xff_ffff),
                _ => None,
            },
        }
    }
}

/// The depths and stencils of an attachment.
///
/// A depth goes by its code: its integer in a fixed-point format, and else its bits. No depth is
/// negative, so codes are ordered as depths are.
#[derive(Clone, Copy)]
pub(crate) struct DepthStencilPlanes<'a> {
    level: Level,
    depth: Option<NarrowTexels<'a>>,
    stencil: Option<NarrowTexels<'a>>,
    /// `None` for depths that are floats.
    greatest_code: Option<u32>,
}

/// The bits of a float without its sign, which only −0 could have here.
const MAGNITUDE: u32 = !0 >> 1;

impl DepthStencilPlanes<'_> {
    pub(crate) fn has_depth(&self) -> bool {
        self.depth.is_some()
    }

    pub(crate) fn has_stencil(&self) -> bool {
        self.stencil.is_some()
    }

    /// The index of one sample of each of these pixels.
    #[inline(always)]
    pub(crate) fn indices<const N: usize>(
        &self,
        columns: &[u32; N],
        rows: &[u32; N],
        sample: usize,
    ) -> [u32; N] {
        let mut indices = [0; N];
        for (lane, index) in indices.iter_mut().enumerate() {
            *index = self.level.index([columns[lane], rows[lane], 0]).wrapping_add(sample as u32);
        }
        indices
    }

    /// The codes of depths from 0 to 1.
    #[inline(always)]
    pub(crate) fn depth_codes<const N: usize>(&self, depths: &[f32; N]) -> [u32; N] {
        let mut codes = [0; N];
        for (code, &depth) in codes.iter_mut().zip(depths) {
            *code = match self.greatest_code {
                Some(greatest) => nearest(depth, greatest),
                None => depth.to_bits() & MAGNITUDE,
            };
        }
        codes
    }

    /// The codes that are stored at these indices.
    #[inline(always)]
    pub(crate) fn stored_codes<const N: usize>(&self, indices: &[u32; N]) -> [u32; N] {
        let mut codes = [0; N];
        match self.depth {
            Some(NarrowTexels { words, bytes: 4 }) => {
                for (code, &index) in codes.iter_mut().zip(indices) {
                    *code = words.get(index as usize).map_or(0, |word| word.load(Relaxed));
                }
            }
            _ => codes = indices.map(|index| self.depth_code(index)),
        }
        for code in &mut codes {
            *code &= self.greatest_code.unwrap_or(MAGNITUDE);
        }
        codes
    }

    #[inline(always)]
    pub(crate) fn depth_code(&self, index: u32) -> u32 {
        let Some(depth) = &self.depth else { return 0 };
        depth.read(index) & self.greatest_code.unwrap_or(MAGNITUDE)
    }

    #[inline(always)]
    pub(crate) fn set_depth_code(&self, index: u32, code: u32) {
        if let Some(depth) = &self.depth {
            depth.write(index, code);
        }
    }

    #[inline(always)]
    pub(crate) fn stencil(&self, index: u32) -> u8 {
        self.stencil.map_or(0, |stencil| stencil.read(index) as u8)
    }

    #[inline(always)]
    pub(crate) fn set_stencil(&self, index: u32, value: u8) {
        if let Some(stencil) = &self.stencil {
            stencil.write(index, value.into());
        }
    }
}

/// A plane whose texels have at most one word, one texel at a time.
#[derive(Clone, Copy)]
struct NarrowTexels<'a> {
    words: &'a [AtomicU32],
    bytes: usize,
}

impl<'a> NarrowTexels<'a> {
    fn of(plane: &'a Plane) -> Self {
        Self { words: plane.memory.words(), bytes: plane.bytes }
    }

    /// The texel, in the low bits. Those beyond its size are its neighbours'.
    #[inline(always)]
    fn read(&self, index: u32) -> u32 {
        let byte = index as usize * self.bytes;
        self.words.get(byte / 4).map_or(0, |word| word.load(Relaxed) >> (8 * (byte % 4)))
    }

    #[inline(always)]
    fn write(&self, index: u32, bits: u32) {
        let byte = index as usize * self.bytes;
        let Some(word) = self.words.get(byte / 4) else { return };
        if self.bytes == 4 {
            return word.store(bits, Relaxed);
        }

        // The word may reach into another thread's tile. Flipping this texel's bits leaves the rest.
        let mask = (1 << (8 * self.bytes)) - 1;
        let differing = (self.read(index) ^ bits) & mask;
        if differing != 0 {
            word.fetch_xor(differing << (8 * (byte % 4)), Relaxed);
        }
    }
}
