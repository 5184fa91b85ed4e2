//! The level of detail, and the probes of anisotropic filtering.

use super::choice::{finite, if_positive, within};
use super::source::{Dimension, TexelSource};
use crate::real::{MAX_WHOLE, Real, TINY, Vector};

/// WGSL clamps a bias to this range.
const BIAS_RANGE: [f32; 2] = [-16.0, 15.99];

/// WebGPU's implementations take no more probes than this.
const MAX_PROBES: u16 = 16;

/// How a [`Query`](super::Query) chooses its mip level.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LevelOfDetail<R> {
    /// The level is given, and may be a fraction.
    Level(R),
    /// The level follows from how the coordinates change on the screen.
    Gradients {
        /// Their change from one pixel to the next on the right.
        along_x: Vector<R, 3>,
        /// Their change from one pixel to the next below.
        along_y: Vector<R, 3>,
        /// A number of levels to add. It is clamped to −16 to 15.99.
        bias: R,
    },
}

/// The level at which the longer of two gradients, of these `lengths` in texels, is one texel long.
#[inline]
pub(super) fn isotropic_level<R: Real>(lengths: [R; 2]) -> R {
    R::from(TINY).max(lengths[0]).max(lengths[1]).log2()
}

/// What a pixel covers of level 0.
pub(super) struct Footprint<R> {
    /// The length in texels of the gradient along x, and of that along y.
    lengths: [R; 2],
}

impl<R: Real> Footprint<R> {
    /// The footprint of `gradients` of u, v and w. For a cube they are those within a face.
    pub(super) fn new(source: &impl TexelSource<R>, gradients: [Vector<R, 3>; 2]) -> Self {
        let [width, height, depth] = source.size(0).map(|extent| extent as f32);
        let length = |Vector([u, v, w]): Vector<R, 3>| match source.dimension() {
            Dimension::D1 => (u * width).abs(),
            Dimension::D2 | Dimension::Cube => Vector([u * width, v * height]).length(),
            Dimension::D3 => Vector([u * width, v * height, w * depth]).length(),
        };
        Self { lengths: gradients.map(|gradient| within(length(gradient), MAX_WHOLE)) }
    }

    /// The mean of probes that are spread along the longer of `gradients`.
    ///
    /// `probe` gets the step from the query's coordinates, unless it is the only one, and the level.
    pub(super) fn average(
        &self,
        gradients: [Vector<R, 3>; 2],
        max_anisotropy: u16,
        bias: R,
        probe: impl Fn(Option<Vector<R, 3>>, R) -> Vector<R, 4>,
    ) -> Vector<R, 4> {
        let bias = finite(bias).max(BIAS_RANGE[0]).min(BIAS_RANGE[1]);
        if max_anisotropy <= 1 {
            return probe(None, isotropic_level(self.lengths) + bias);
        }

        // The footprint's ratio of length to width. As in Direct3D, it counts as at least a texel
        // wide, so a magnified texture takes one probe.
        let [along_x, along_y] = self.lengths;
        let width = along_x.min(along_y).max(1.0);
        let most = f32::from(max_anisotropy.min(MAX_PROBES));
        let ratio = (along_x.max(along_y) / width).max(1.0).min(most);
        let level = isotropic_level(self.lengths.map(|length| length / ratio)) + bias;

        // Take ⌈ratio⌉ probes, evenly spaced within the pixel.
        let along = |axis: Vector<R, 3>| {
            (-ratio).at_floor(|negated_count| {
                let count = -negated_count;
                if count <= 1 {
                    return probe(None, level);
                }
                let nth = |number: i32| {
                    let share = number as f32 / (count + 1) as f32 - 0.5;
                    probe(Some(axis * R::from(share)), level)
                };
                (2..=count).fold(nth(1), |sum, number| sum + nth(number)) / R::from(count as f32)
            })
        };
        if_positive(along_x - along_y, || along(gradients[0]), || along(gradients[1]))
    }
}
