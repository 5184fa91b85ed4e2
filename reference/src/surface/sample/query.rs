//! One read through a sampler, from its coordinates to its result.
//!
//! WebGPU leaves most of sampling to the API beneath it. The formulas here are those of Vulkan's
//! chapter "Image Operations", except where a comment names another source.

use super::choice::{finite, if_positive};
use super::cube::Face;
use super::detail::{Footprint, LevelOfDetail};
use super::filter::Reader;
use super::source::{Dimension, TexelSource};
use super::state::SamplerState;
use crate::real::{Real, Vector};

/// Where a [`SamplerState`] reads. Any value is allowed: NaN counts as 0, and a place more than 2³⁰
/// texels from the origin is clamped to that.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Query<R> {
    /// The texture coordinates, or the direction into a cube. Those that the texture lacks are ignored.
    pub coordinates: Vector<R, 3>,
    /// The layer of an array, or the cube of an array of cubes. Any beyond the last reads the last.
    pub layer: u32,
    /// Whole texels to add along each axis, in each level that is read. A cube ignores them.
    pub offset: [i32; 3],
    /// The depth to compare. If there is one, each texel counts as 0 or 1 in all four channels.
    pub reference: Option<R>,
    /// An error to add to each coordinate in texels. It lets a bounded number stand for a sampler's
    /// limited precision, and is otherwise 0.
    pub doubt: R,
}

impl<R: Real> Query<R> {
    /// A read of the first layer at `coordinates`, without offset or comparison.
    #[inline]
    pub fn new(coordinates: Vector<R, 3>) -> Self {
        Self { coordinates, layer: 0, offset: [0; 3], reference: None, doubt: 0.0.into() }
    }
}

impl SamplerState {
    /// The filtered value of `source`, as WGSL's `textureSample` functions give it.
    pub fn sample<R: Real>(
        &self,
        source: &impl TexelSource<R>,
        query: &Query<R>,
        detail: LevelOfDetail<R>,
    ) -> Vector<R, 4> {
        let reader = Reader::new(self, source, query);
        let (gradients, bias) = match detail {
            LevelOfDetail::Level(level) => return self.probe(&reader, query.coordinates, level),
            LevelOfDetail::Gradients { along_x, along_y, bias } => ([along_x, along_y], bias),
        };
        let read = |flat_gradients: [Vector<R, 3>; 2]| {
            let footprint = Footprint::new(source, flat_gradients);
            footprint.average(gradients, self.max_anisotropy, bias, |step, level| {
                let coordinates = step.map_or(query.coordinates, |step| query.coordinates + step);
                self.probe(&reader, coordinates, level)
            })
        };
        if source.dimension() != Dimension::Cube {
            return read(gradients);
        }
        let direction = query.coordinates.map(finite);
        Face::toward(direction, |face| read(gradients.map(|step| face.gradient(direction, step))))
    }

    /// One channel of the four texels that a bilinear read of level 0 would blend, as WGSL's
    /// `textureGather` functions give them: lower left, lower right, upper right, upper left.
    ///
    /// A `channel` above 3 counts as 3.
    pub fn gather<R: Real>(
        &self,
        source: &impl TexelSource<R>,
        query: &Query<R>,
        channel: usize,
    ) -> Vector<R, 4> {
        let reader = Reader::new(self, source, query);
        reader.located(query.coordinates, |spot| reader.gathered(spot, channel.min(3)))
    }

    /// One isotropic read, at a level of detail that is not yet clamped.
    fn probe<R: Real, S: TexelSource<R>>(
        &self,
        reader: &Reader<R, S>,
        coordinates: Vector<R, 3>,
        level: R,
    ) -> Vector<R, 4> {
        let level = finite(level).max(self.lod_min_clamp).min(self.lod_max_clamp);
        reader.located(coordinates, |spot| {
            let minified = || reader.across_levels(spot, level, self.min_filter);
            let magnified = || reader.across_levels(spot, level, self.mag_filter);
            if self.min_filter == self.mag_filter {
                return minified();
            }
            if_positive(level, minified, magnified)
        })
    }
}
