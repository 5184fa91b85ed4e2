//! The fixed-function state of a draw, under WebGPU's names.

use serde::{Deserialize, Serialize};

use super::{Blend, DepthFormat, FillRule, Rect, SamplePattern, Viewport};
use crate::InputError;

/// The default of [`Pipeline::subpixel_bits`]: vertices snap to 1/256 of a pixel, as in Direct3D 11.
pub const DEFAULT_SUBPIXEL_BITS: u32 = 8;

/// The fixed-function state of a draw. Start from the default, and set what differs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pipeline {
    /// What the vertices form. Triangles by default.
    pub topology: Topology,
    /// Vertices snap to multiples of 2⁻ⁿ pixels, for n up to 16. The default is 8.
    pub subpixel_bits: u32,
    /// The winding of a front face.
    pub front_face: FrontFace,
    /// The faces that are not drawn.
    pub cull: Cull,
    /// The only pixels that may change; all by default.
    pub scissor: Option<Rect>,
    /// How a fragment's depth must compare with the stored one. `Less` by default.
    pub depth_compare: Compare,
    /// Whether a fragment that passes stores its depth. It does by default.
    pub depth_write: bool,
    /// An offset to each triangle's depth.
    pub depth_bias: DepthBias,
    /// How a colour combines with the stored one. By default it replaces it.
    pub blend: Option<Blend>,
    /// What the `raster` stage's settings declare. Every other draw has the defaults.
    pub(crate) conventions: Conventions,
    /// Whether there is a near and a far plane. Only a [`Window`](super::Window) can do without.
    pub(crate) clips_depth: bool,
}

/// The conventions that change coverage and depth.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Conventions {
    pub fill_rule: FillRule,
    pub sample_pattern: SamplePattern,
    pub depth_format: DepthFormat,
    /// The whole target, unless the settings or a [`Window`](super::Window) give another.
    pub viewport: Option<Viewport>,
}

impl Default for Pipeline {
    fn default() -> Self {
        Self {
            topology: Topology::default(),
            subpixel_bits: DEFAULT_SUBPIXEL_BITS,
            front_face: FrontFace::default(),
            cull: Cull::default(),
            scissor: None,
            depth_compare: Compare::default(),
            depth_write: true,
            depth_bias: DepthBias::default(),
            blend: None,
            conventions: Conventions::default(),
            clips_depth: true,
        }
    }
}

impl Pipeline {
    /// The finest subpixel grid on which the largest target's edge functions fit 64 bits.
    pub const MAX_SUBPIXEL_BITS: u32 = 16;

    /// The pixels that a draw may change in a target of this size.
    pub fn region(&self, width: u32, height: u32) -> Rect {
        self.scissor.unwrap_or(Rect::new(0, 0, width, height))
    }

    pub(super) fn validate(&self, width: u32, height: u32) -> Result<(), InputError> {
        if self.subpixel_bits > Self::MAX_SUBPIXEL_BITS {
            let cause =
                format!("{} is outside 0 to {}", self.subpixel_bits, Self::MAX_SUBPIXEL_BITS);
            return Err(InputError::out_of_range("subpixel_bits", cause));
        }

        let region = self.region(width, height);
        if region.columns().end > width || region.rows().end > height {
            let cause = format!("{:?} reaches outside {width}×{height}", <[u32; 4]>::from(region));
            return Err(InputError::out_of_range("scissor", cause));
        }

        let DepthBias { constant, slope_scale, clamp } = self.depth_bias;
        for (field, value) in [
            ("depth_bias", constant as f32),
            ("depth_bias_slope_scale", slope_scale),
            ("depth_bias_clamp", clamp),
        ] {
            if !value.is_finite() {
                return Err(InputError::not_finite(field, format!("{value} is not finite")));
            }
            if value != 0.0 && self.topology != Topology::TriangleList {
                return Err(InputError::new(field, "must be 0 for lines and points"));
            }
        }

        if let Some(blend) = &self.blend {
            blend.validate()?;
        }
        Ok(())
    }
}

/// What a draw's vertices form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Topology {
    /// Squares one pixel wide.
    PointList,
    /// Lines one pixel wide: along the minor axis with one sample, across the line with four.
    LineList,
    /// Triangles.
    #[default]
    TriangleList,
}

impl Topology {
    /// The number of vertices in one primitive.
    pub fn corners(self) -> usize {
        match self {
            Self::PointList => 1,
            Self::LineList => 2,
            Self::TriangleList => 3,
        }
    }
}

/// The winding of a front face, with y up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FrontFace {
    /// Counter-clockwise.
    #[default]
    Ccw,
    /// Clockwise.
    Cw,
}

/// The faces that are not drawn. Lines and points are never culled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cull {
    /// Every triangle is drawn.
    #[default]
    None,
    /// Only back faces are drawn.
    Front,
    /// Only front faces are drawn.
    Back,
}

/// How a new depth must compare with the stored one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Compare {
    /// Nothing passes.
    Never,
    /// New < stored.
    #[default]
    Less,
    /// New = stored.
    Equal,
    /// New ≤ stored.
    LessEqual,
    /// New > stored.
    Greater,
    /// New ≠ stored.
    NotEqual,
    /// New ≥ stored.
    GreaterEqual,
    /// Everything passes.
    Always,
}

impl Compare {
    /// Whether `new` passes against `stored`.
    #[inline]
    pub fn passes(self, new: f32, stored: f32) -> bool {
        match self {
            Self::Never => false,
            Self::Less => new < stored,
            Self::Equal => new == stored,
            Self::LessEqual => new <= stored,
            Self::Greater => new > stored,
            Self::NotEqual => new != stored,
            Self::GreaterEqual => new >= stored,
            Self::Always => true,
        }
    }
}

/// An offset to a triangle's depth, as WebGPU defines it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DepthBias {
    /// A constant offset, in ulps of the triangle's greatest depth, or in steps of a fixed-point
    /// depth format.
    pub constant: i32,
    /// An offset in units of the greater of the depth's slopes along x and y, per pixel.
    pub slope_scale: f32,
    /// The greatest offset if positive, the least if negative, and no limit if 0.
    pub clamp: f32,
}

impl DepthBias {
    #[inline]
    pub(super) fn is_set(self) -> bool {
        self.constant != 0 || self.slope_scale != 0.0
    }
}
