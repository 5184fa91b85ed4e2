//! Which texels a read takes, and how it blends them.

use super::choice::{finite, if_positive, within};
use super::cube::Face;
use super::query::Query;
use super::source::{Dimension, TexelSource};
use super::state::{FilterMode, SamplerState};
use crate::raster::Compare;
use crate::real::{MAX_WHOLE, Real, Vector, bilinear};

/// Texture coordinates. For a cube they are those within `face`.
#[derive(Clone, Copy)]
pub(super) struct Spot<R> {
    pub(super) coordinates: Vector<R, 3>,
    pub(super) face: Option<Face>,
}

/// A sampler, a texture and a query, which together say what each texel counts as.
pub(super) struct Reader<'a, R, S> {
    sampler: &'a SamplerState,
    source: &'a S,
    query: &'a Query<R>,
    /// Whether a level of weight 0 is blended in all the same. That would spread an infinity or a
    /// NaN, but among finite texels it spares a bounded number one decision.
    pub(super) blends_unweighted_level: bool,
}

impl<'a, R: Real, S: TexelSource<R>> Reader<'a, R, S> {
    #[inline]
    pub(super) fn new(sampler: &'a SamplerState, source: &'a S, query: &'a Query<R>) -> Self {
        Self { sampler, source, query, blends_unweighted_level: false }
    }

    /// The `result` for the spot that a query's `coordinates` mean.
    pub(super) fn located(
        &self,
        coordinates: Vector<R, 3>,
        result: impl Fn(Spot<R>) -> Vector<R, 4>,
    ) -> Vector<R, 4> {
        if self.source.dimension() != Dimension::Cube {
            return result(Spot { coordinates, face: None });
        }
        let direction = coordinates.map(finite);
        Face::toward(direction, |face| {
            result(Spot { coordinates: face.coordinates(direction), face: Some(face) })
        })
    }

    /// Blends the two levels on either side of `level`, or takes the nearest. `filter` applies within
    /// each.
    #[inline]
    pub(super) fn across_levels(
        &self,
        spot: Spot<R>,
        level: R,
        filter: FilterMode,
    ) -> Vector<R, 4> {
        let last = self.source.level_count().saturating_sub(1);
        let of_level =
            |level: i32| self.within_level(spot, (level.max(0) as u32).min(last), filter);

        let level = level.max(0.0).min(last as f32);
        match self.sampler.mip_filter {
            FilterMode::Nearest => (level + 0.5).at_floor(of_level),
            FilterMode::Linear => level.at_floor(|finer| {
                let share = (level - finer as f32).saturate();
                let blended = || of_level(finer).mix(of_level(finer + 1), share);
                if self.blends_unweighted_level {
                    return blended();
                }
                if_positive(share, blended, || of_level(finer))
            }),
        }
    }

    /// One `channel` of each of the four texels around `spot` in level 0.
    pub(super) fn gathered(&self, spot: Spot<R>, channel: usize) -> Vector<R, 4> {
        let size = self.source.size(0);
        let [x, y] = [0, 1].map(|axis| self.in_texels(spot, size, axis) - 0.5);
        let texel = |x, y| self.texel(spot.face, 0, size, [x, y, 0])[channel];
        x.at_floor(|left| {
            y.at_floor(|top| {
                let right = left + 1;
                let bottom = top + 1;
                Vector([
                    texel(left, bottom),
                    texel(right, bottom),
                    texel(right, top),
                    texel(left, top),
                ])
            })
        })
    }

    /// Filters one level: along x, then y, then z.
    #[inline]
    fn within_level(&self, spot: Spot<R>, level: u32, filter: FilterMode) -> Vector<R, 4> {
        let size = self.source.size(level);
        let place = |axis: usize| self.in_texels(spot, size, axis);
        let texel = |x, y, z| self.texel(spot.face, level, size, [x, y, z]);

        // A nearest texel stays on its face of a cube, also where u or v is exactly 1.
        let kept_on_face = |at: i32| match spot.face {
            Some(_) => at.min(size[0] as i32 - 1).max(0),
            None => at,
        };
        let slice = |z: i32| match filter {
            FilterMode::Nearest => place(0)
                .at_floor(|x| place(1).at_floor(|y| texel(kept_on_face(x), kept_on_face(y), z))),
            FilterMode::Linear => bilinear(Vector([place(0), place(1)]), |x, y| texel(x, y, z)),
        };
        match self.source.dimension() {
            Dimension::D1 => along_axis(place(0), filter, |x| texel(x, 0, 0)),
            Dimension::D2 | Dimension::Cube => slice(0),
            Dimension::D3 => along_axis(place(2), filter, slice),
        }
    }

    /// One coordinate of `spot`, in texels of a level of this `size`.
    #[inline(always)]
    fn in_texels(&self, spot: Spot<R>, size: [u32; 3], axis: usize) -> R {
        within(spot.coordinates[axis] * R::from(size[axis] as f32) + self.query.doubt, MAX_WHOLE)
    }

    /// What the texel `at` counts as. It may lie outside the level, which has this `size`.
    #[inline(always)]
    fn texel(&self, face: Option<Face>, level: u32, size: [u32; 3], at: [i32; 3]) -> Vector<R, 4> {
        if let Some(face) = face {
            return self.cube_texel(face, level, size, [at[0], at[1]]);
        }
        let wrapped = |axis: usize| {
            let shifted = at[axis].wrapping_add(self.query.offset[axis]);
            self.sampler.address[axis].texel(shifted, size[axis])
        };
        let layer = Some(self.query.layer.min(size[2].saturating_sub(1)));
        let inside = match self.source.dimension() {
            Dimension::D1 => [wrapped(0), Some(0), layer],
            Dimension::D2 | Dimension::Cube => [wrapped(0), wrapped(1), layer],
            Dimension::D3 => [wrapped(0), wrapped(1), wrapped(2)],
        };
        self.compared(match inside {
            [Some(x), Some(y), Some(z)] => self.source.texel(level, [x, y, z]),
            _ => self.source.border(self.sampler.border.rgba()),
        })
    }

    /// What the texel (x, y) of `face` counts as. It may lie one texel past the face's edges.
    fn cube_texel(&self, face: Face, level: u32, size: [u32; 3], [x, y]: [i32; 2]) -> Vector<R, 4> {
        let side = size[0] as i32;
        let first_layer = 6 * self.query.layer.min((size[2] / 6).saturating_sub(1));
        let read = |face: Face, [x, y]: [i32; 2]| {
            self.compared(self.source.texel(level, [x as u32, y as u32, first_layer + face.0]))
        };
        let past_edge = |at: [i32; 2]| {
            let (neighbour, at) = face.past_edge(at, side);
            read(neighbour, at)
        };

        let nearest = [x, y].map(|at| at.min(side - 1).max(0));
        match [x == nearest[0], y == nearest[1]] {
            [true, true] => read(face, nearest),
            [true, false] | [false, true] => past_edge([x, y]),
            [false, false] if self.source.is_integer() => read(face, nearest),
            // Only three texels meet at a corner, and their mean stands in for a fourth. In this
            // form three equal values give exactly that value.
            [false, false] => {
                let own = read(face, nearest);
                let beside = past_edge([x, nearest[1]]) - own;
                let below = past_edge([nearest[0], y]) - own;
                own + (beside + below) / R::from(3.0)
            }
        }
    }

    /// `texel`, or whether it passes the comparison if the query has a reference.
    #[inline(always)]
    fn compared(&self, texel: Vector<R, 4>) -> Vector<R, 4> {
        let Some(reference) = self.query.reference else { return texel };
        let reference = finite(reference);
        let reference = if self.source.is_unorm() { reference.saturate() } else { reference };

        // The outcome if the reference is less than the texel, equal to it, and greater.
        let outcomes: [f32; 3] = match self.sampler.compare {
            Compare::Never => [0.0, 0.0, 0.0],
            Compare::Less => [1.0, 0.0, 0.0],
            Compare::Equal => [0.0, 1.0, 0.0],
            Compare::LessEqual => [1.0, 1.0, 0.0],
            Compare::Greater => [0.0, 0.0, 1.0],
            Compare::NotEqual => [1.0, 0.0, 1.0],
            Compare::GreaterEqual => [0.0, 1.0, 1.0],
            Compare::Always => [1.0, 1.0, 1.0],
        };
        let [less, equal, greater] = outcomes.map(R::from);
        let depth = texel[0];
        Vector::splat(reference.if_less(depth, less, depth.if_less(reference, greater, equal)))
    }
}

/// Filters along one axis, at a `place` in texels. The centre of `texel(i)` is at i + ½.
#[inline(always)]
fn along_axis<R: Real>(
    place: R,
    filter: FilterMode,
    texel: impl Fn(i32) -> Vector<R, 4>,
) -> Vector<R, 4> {
    match filter {
        FilterMode::Nearest => place.at_floor(texel),
        FilterMode::Linear => {
            let place = place - 0.5;
            place.at_floor(|first| texel(first).mix(texel(first + 1), place - first as f32))
        }
    }
}
