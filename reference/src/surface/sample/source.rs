//! Where a sampler's texels come from.

use glam::Vec4;

use crate::real::{Real, Vector};

/// What the coordinates of a query mean. Lines, planes and cubes may come in arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dimension {
    /// u runs along a row of texels.
    D1,
    /// u and v run across and down an image.
    D2,
    /// u, v and w run through a volume.
    D3,
    /// They are a direction from the centre of a cube. Its faces are six square layers in a row:
    /// +x, −x, +y, −y, +z and −z.
    Cube,
}

/// A texture as a sampler sees it: texels that are already decoded to numbers of type `R`.
pub trait TexelSource<R: Real> {
    /// What a query's coordinates mean.
    fn dimension(&self) -> Dimension;

    /// The number of mip levels, which is at least 1.
    fn level_count(&self) -> u32;

    /// The width and height of `level`, and then its depth or its number of layers. Each is from 1
    /// to 2²⁴, and a cube counts as six layers.
    fn size(&self, level: u32) -> [u32; 3];

    /// The linear RGBA value of a texel, or its depth in the first channel. The sampler asks only
    /// for texels within [`size`](Self::size).
    fn texel(&self, level: u32, at: [u32; 3]) -> Vector<R, 4>;

    /// What a border of this `color` reads as. A format that lacks a channel replaces it here.
    fn border(&self, color: Vec4) -> Vector<R, 4> {
        Vector::of(color)
    }

    /// Whether the texels are codes from 0 to 1. A reference is then clamped to that range before it
    /// is compared, as in Vulkan.
    fn is_unorm(&self) -> bool {
        false
    }

    /// Whether the texels stand for integers, which can be gathered but not averaged.
    fn is_integer(&self) -> bool {
        false
    }
}
