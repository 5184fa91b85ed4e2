//! What a fragment shader sees. It pulls each varying with the interpolation that it wants.

use std::ops::{Add, Mul, Sub};

use glam::Vec3;

use super::batch::Origin;
use super::screen::Point;
use super::setup::Draw;
use super::triangle::{Equations, Triangle};
use super::weights::Corners;

/// A value that can be interpolated, such as `f32` or a glam vector.
pub trait Varying:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self>
{
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Varying for T {}

/// What all the fragments of one triangle share.
pub(super) struct Source<'a, V> {
    pub draw: &'a Draw<'a>,
    pub varyings: &'a [V],
    pub triangle: &'a Triangle,
    pub pieces: &'a [[Origin; 3]],
    pub equations: &'a Equations,
}

/// The part of a primitive in one pixel. `V` is what the vertex shader gave each vertex.
///
/// With four samples, a clipped triangle, a line or a point may reach a pixel as several fragments.
pub struct Fragment<'a, V> {
    source: &'a Source<'a, V>,
    pixel: [u32; 2],
    /// Where varyings are evaluated.
    point: Point,
    coverage: u32,
    sample_mask: u32,
}

impl<'a, V> Fragment<'a, V> {
    #[inline]
    pub(super) fn new(
        source: &'a Source<'a, V>,
        pixel: [u32; 2],
        coverage: u32,
        sample_mask: u32,
    ) -> Self {
        Self { source, pixel, point: source.draw.screen.center(pixel), coverage, sample_mask }
    }

    /// The index of the fragment's primitive within the draw.
    #[inline]
    pub fn primitive(&self) -> u32 {
        self.source.triangle.primitive
    }

    /// The column and row of the fragment's pixel.
    #[inline]
    pub fn pixel(&self) -> [u32; 2] {
        self.pixel
    }

    /// Whether the primitive faces the front. Lines and points always do.
    #[inline]
    pub fn front_facing(&self) -> bool {
        self.source.triangle.front_facing
    }

    /// One bit for each sample that the primitive covers.
    #[inline]
    pub fn coverage(&self) -> u32 {
        self.coverage
    }

    /// One bit for each covered sample that has passed the depth test. It is never 0.
    #[inline]
    pub fn sample_mask(&self) -> u32 {
        self.sample_mask
    }

    /// The fragment's depth, with any bias.
    #[inline]
    pub fn depth(&self) -> f32 {
        self.source.equations.depth(self.source.equations.at(self.point))
    }

    /// The depth at one sample of the pixel, with any bias.
    #[inline]
    pub(super) fn sample_depth(&self, sample: usize) -> f32 {
        Self { point: self.source.draw.screen.sample(self.pixel, sample), ..*self }.depth()
    }

    /// The varyings of the primitive's first vertex.
    #[inline]
    pub fn flat(&self) -> &'a V {
        &self.source.varyings[self.vertices()[0]]
    }

    /// The varying that `select` picks, interpolated with perspective correction.
    #[inline]
    pub fn perspective<A: Varying>(&self, select: impl Fn(&V) -> A) -> A {
        self.mix(self.barycentrics(), select)
    }

    /// The weight of each of the primitive's vertices, with perspective correction.
    #[inline(always)]
    pub fn barycentrics(&self) -> Vec3 {
        self.corners().perspective(self.window_weights()).0
    }

    /// The varying that `select` picks, interpolated linearly in the window.
    #[inline]
    pub fn linear<A: Varying>(&self, select: impl Fn(&V) -> A) -> A {
        self.mix(self.corners().linear(self.window_weights(), self.w()), select)
    }

    /// This fragment, evaluated inside its primitive: at the pixel's centre if every sample is
    /// covered, and otherwise at the first that is.
    #[inline]
    pub fn centroid(&self) -> Self {
        Self { point: self.source.draw.screen.centroid(self.pixel, self.coverage), ..*self }
    }

    /// How `value` changes along x and y within this pixel's 2×2 quad, as WGSL's `dpdxFine` and
    /// `dpdyFine`. It is evaluated at the pixels' centres, inside the primitive or not.
    pub fn derivatives<A: Varying>(&self, value: impl Fn(&Self) -> A) -> [A; 2] {
        let at = |pixel| value(&Self::new(self.source, pixel, self.coverage, self.sample_mask));
        let [x, y] = self.pixel;

        // A quad starts at even coordinates: subtract the even pixel from the odd one.
        [at([x | 1, y]) - at([x & !1, y]), at([x, y | 1]) - at([x, y & !1])]
    }

    #[inline]
    fn vertices(&self) -> [usize; 3] {
        let draw = self.source.draw;
        draw.primitives.vertices(draw.pipeline.topology, self.primitive() as usize)
    }

    #[inline]
    fn window_weights(&self) -> [f32; 3] {
        self.source.equations.weights(self.source.equations.at(self.point))
    }

    /// The w of each of the primitive's vertices.
    #[inline(always)]
    fn w(&self) -> [f32; 3] {
        let w_of = |vertex: usize| self.source.draw.vertices[vertex].position.w;
        let [a, b, c] = self.vertices();
        [w_of(a), w_of(b), w_of(c)]
    }

    #[inline(always)]
    fn corners(&self) -> Corners {
        match self.source.triangle.piece {
            Some(piece) => Corners::of_piece(self.source.pieces[usize::from(piece)]),
            None => Corners::of_vertices(self.w()),
        }
    }

    #[inline]
    fn mix<A: Varying>(&self, weights: Vec3, select: impl Fn(&V) -> A) -> A {
        let [a, b, c] = self.vertices().map(|vertex| select(&self.source.varyings[vertex]));
        // In this form a constant varying stays exactly constant.
        a + ((b - a) * weights.y + (c - a) * weights.z)
    }
}
