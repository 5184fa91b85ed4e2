//! The sampler of the `sample` stage, and one read through it.

use glam::Vec2;
use serde::{Deserialize, Serialize};

use crate::raster::Compare;

/// How texels are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Filter {
    /// One texel of the nearest level.
    Nearest,
    /// Four texels of the nearest level.
    #[default]
    Bilinear,
    /// Four texels of each of two levels.
    Trilinear,
}

/// What lies past a texture's border.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Address {
    /// The texel at the border.
    #[default]
    Clamp,
    /// The texture again.
    Repeat,
    /// The texture's mirror image.
    Mirror,
    /// A colour: that of a [`SamplerState`](super::SamplerState), or else transparent black. Core
    /// WebGPU lacks this mode, so a case file cannot name it.
    #[serde(skip)]
    Border,
}

impl Address {
    /// The texel that the coordinate `at` reads along an axis of this `extent`, or `None` for the
    /// border's colour.
    #[inline(always)]
    pub(super) fn texel(self, at: i32, extent: u32) -> Option<u32> {
        let extent = extent as i32;
        let inside = match self {
            _ if (0..extent).contains(&at) => at,
            Self::Clamp => at.clamp(0, extent - 1),
            Self::Repeat => at.rem_euclid(extent),
            Self::Mirror => at.rem_euclid(2 * extent).min((-1 - at).rem_euclid(2 * extent)),
            Self::Border => return None,
        };
        Some(inside as u32)
    }
}

/// A sampler.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sampler {
    /// How texels and levels are combined.
    pub filter: Filter,
    /// What lies past the border, along u and along v.
    pub address: [Address; 2],
    /// For a depth texture: how a lookup's reference must compare with a texel to count as 1.
    pub compare: Compare,
}

/// How a lookup chooses its mip level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// The level is given, and may be a fraction.
    Level(f32),
    /// The level follows from how the coordinate changes along x and along y of the screen.
    Gradients([Vec2; 2]),
}

/// One read of a texture.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lookup {
    /// The texture coordinate.
    pub uv: Vec2,
    /// The array layer. Any beyond the last reads the last.
    pub layer: u32,
    /// How the mip level is chosen.
    pub detail: Detail,
    /// For a depth texture, the depth to compare.
    pub reference: f32,
}

impl Lookup {
    /// A read of `layer` at `uv`. Only a depth texture uses `reference`.
    pub fn new(uv: Vec2, layer: u32, detail: Detail, reference: f32) -> Self {
        Self { uv, layer, detail, reference }
    }
}
