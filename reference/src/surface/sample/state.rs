//! The whole state of a WebGPU sampler.

use glam::Vec4;

use super::sampler::{Address, Filter, Sampler};
use crate::raster::Compare;

/// How the two texels, or the two levels, on either side of a place are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FilterMode {
    /// The nearer is taken.
    #[default]
    Nearest,
    /// They are blended.
    Linear,
}

/// The colour that [`Address::Border`] reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BorderColor {
    /// (0, 0, 0, 0).
    #[default]
    TransparentBlack,
    /// (0, 0, 0, 1).
    OpaqueBlack,
    /// (1, 1, 1, 1).
    OpaqueWhite,
}

impl BorderColor {
    /// The colour as RGBA.
    pub fn rgba(self) -> Vec4 {
        match self {
            Self::TransparentBlack => Vec4::ZERO,
            Self::OpaqueBlack => Vec4::W,
            Self::OpaqueWhite => Vec4::ONE,
        }
    }
}

/// Everything that a WebGPU sampler holds. The default is WebGPU's.
///
/// [`sample`](Self::sample) and [`gather`](Self::gather) read any
/// [`TexelSource`](super::TexelSource) through it. A [`Sampler`] is the part of this state that the
/// `sample` stage offers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SamplerState {
    /// What lies past the border, along u, v and w. A cube has no border, and ignores this.
    pub address: [Address; 3],
    /// The colour of [`Address::Border`].
    pub border: BorderColor,
    /// The filter within a level, where the clamped level of detail is at most 0.
    pub mag_filter: FilterMode,
    /// The filter within a level, where the clamped level of detail is above 0.
    pub min_filter: FilterMode,
    /// The filter between levels.
    pub mip_filter: FilterMode,
    /// The least level of detail.
    pub lod_min_clamp: f32,
    /// The greatest level of detail.
    pub lod_max_clamp: f32,
    /// How a query's reference must compare with a texel, for the texel to count as 1.
    pub compare: Compare,
    /// The most probes that a query with gradients takes along the longer one, from 1 to 16.
    pub max_anisotropy: u16,
}

impl Default for SamplerState {
    fn default() -> Self {
        Self {
            address: [Address::Clamp; 3],
            border: BorderColor::TransparentBlack,
            mag_filter: FilterMode::Nearest,
            min_filter: FilterMode::Nearest,
            mip_filter: FilterMode::Nearest,
            lod_min_clamp: 0.0,
            lod_max_clamp: 32.0,
            compare: Compare::default(),
            max_anisotropy: 1,
        }
    }
}

impl From<Sampler> for SamplerState {
    #[inline]
    fn from(sampler: Sampler) -> Self {
        let [within_level, between_levels] = match sampler.filter {
            Filter::Nearest => [FilterMode::Nearest, FilterMode::Nearest],
            Filter::Bilinear => [FilterMode::Linear, FilterMode::Nearest],
            Filter::Trilinear => [FilterMode::Linear, FilterMode::Linear],
        };
        Self {
            address: [sampler.address[0], sampler.address[1], Address::Clamp],
            mag_filter: within_level,
            min_filter: within_level,
            mip_filter: between_levels,
            compare: sampler.compare,
            ..Self::default()
        }
    }
}
