//! From clip space to fixed-point window coordinates.

use glam::{DVec2, DVec4, Vec2, Vec4};

use super::clip::Volume;
use super::{Pipeline, Rect, Viewport};
use crate::{InputError, math};

/// How far the guard band reaches from the viewport's centre, in pixels. With 16 subpixel bits two
/// points then differ by at most 2³¹ units, and an edge function stays within 2⁶².
const GUARD_BAND: f64 = 16_384.0;

/// Samples lie on eighths of a pixel, so coordinates keep three bits however coarsely they snap.
pub(super) const SAMPLE_BITS: u32 = 3;

/// A place in the window, y down, in units of 2^−[`Screen::bits`] pixels.
pub(super) type Point = [i32; 2];

/// A position after the perspective divide and snapping.
#[derive(Clone, Copy, Default)]
pub(super) struct Projected {
    pub point: Point,
    pub depth: f32,
}

/// A shaded vertex. It is projected once, however many primitives share it.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub position: Vec4,
    /// Meaningful only if `outcode` is 0.
    pub projected: Projected,
    /// The planes that it is outside of, or [`Vertex::UNUSABLE`].
    pub outcode: u8,
}

impl Vertex {
    /// The position is not finite, or is the eye itself: its primitives are dropped.
    pub const UNUSABLE: u8 = 0x80;
}

/// The geometry of one draw's window.
pub(super) struct Screen {
    /// The number of fractional bits in a [`Point`].
    pub bits: u32,
    /// The pixels that the draw may change.
    pub region: Rect,
    pub volume: Volume,
    /// The least distance from a sample to its pixel's border, in the units of a [`Point`].
    pub inset: i32,
    /// The position of each sample in its pixel, in eighths of a pixel.
    pub samples: &'static [[u32; 2]],
    /// Vertices snap to steps of 2^−`subpixel_bits` pixels, which may be coarser than a [`Point`].
    subpixel_bits: u32,
    /// Half the viewport's size, in subpixel steps.
    half_size: DVec2,
    /// The viewport's centre, in subpixel steps.
    center: DVec2,
    /// The depths of the near and the far plane, unless they are 0 and 1.
    depths: Option<[f64; 2]>,
}

impl Screen {
    /// The window of a target whose `size` is its width, height and samples in a pixel.
    pub fn new(size: [u32; 3], pipeline: &Pipeline) -> Result<Self, InputError> {
        let [width, height, samples] = size;
        pipeline.validate(width, height)?;
        let whole = Viewport::new([0.0; 2], [width as f32, height as f32], [0.0, 1.0]);
        let viewport = pipeline.conventions.viewport.unwrap_or(whole);
        let half_size = Vec2::from(viewport.size).as_dvec2() / 2.0;
        let center = Vec2::from(viewport.origin).as_dvec2() + half_size;
        let steps_per_pixel = f64::from(1 << pipeline.subpixel_bits);
        let region = pipeline.region(width, height).intersect(viewport.pixels());
        let bits = pipeline.subpixel_bits.max(SAMPLE_BITS);
        let samples = pipeline.conventions.sample_pattern.positions(samples)?;
        let inset_in_eighths = if samples.len() == 1 { 4 } else { 1 };
        Ok(Self {
            bits,
            inset: inset_in_eighths << (bits - SAMPLE_BITS),
            region: region.unwrap_or(Rect::new(0, 0, 0, 0)),
            volume: Volume {
                guard_band: GUARD_BAND / half_size.max(DVec2::splat(0.5)),
                clips_depth: pipeline.clips_depth,
            },
            samples,
            subpixel_bits: pipeline.subpixel_bits,
            half_size: half_size * steps_per_pixel,
            center: center * steps_per_pixel,
            depths: (viewport.depths != whole.depths).then(|| viewport.depths.map(f64::from)),
        })
    }

    /// Classifies a clip position, and projects it if it needs no clipping.
    #[inline]
    pub fn vertex(&self, position: Vec4) -> Vertex {
        // With no near plane, the eye is any point whose x, y and w are 0.
        let from_eye = if self.volume.clips_depth { position } else { position.with_z(0.0) };
        let usable = position.is_finite() && from_eye != Vec4::ZERO;
        let exact = position.as_dvec4();
        let outcode = if usable { self.volume.outcode(exact) } else { Vertex::UNUSABLE };
        let projected = if outcode == 0 { self.project(exact) } else { Projected::default() };
        Vertex { position, projected, outcode }
    }

    /// Divides by a positive w, and snaps to the nearest subpixel step with ties to even.
    #[inline]
    pub fn project(&self, position: DVec4) -> Projected {
        let DVec4 { x, y, z, w } = position;

        // Divide, and turn y downward. The clamps only undo the clipper's rounding.
        let limit = self.volume.guard_band;
        let device = DVec2::new(x / w, -y / w).clamp(-limit, limit);

        // The viewport transform, into subpixel steps from the top left corner.
        let steps = device * self.half_size + self.center;
        let share = if self.volume.clips_depth { (z / w).clamp(0.0, 1.0) } else { z / w };
        let depth = self.depths.map_or(share, |[near, far]| near + share * (far - near));

        // Round to a whole step, and widen that to the units of a point.
        let snap = |steps| math::nearest_whole(steps) << (self.bits - self.subpixel_bits);
        Projected { point: [snap(steps.x), snap(steps.y)], depth: depth as f32 }
    }

    #[inline]
    pub fn sample_count(&self) -> usize {
        self.samples.len()
    }

    /// Half a pixel, in the units of a [`Point`].
    #[inline]
    pub fn half_pixel(&self) -> i32 {
        1 << (self.bits - 1)
    }

    /// The centre of a pixel.
    #[inline]
    pub fn center(&self, pixel: [u32; 2]) -> Point {
        pixel.map(|whole| (whole << self.bits) as i32 + self.half_pixel())
    }

    /// A point of a pixel that is inside the primitive, which covers the samples in `coverage`: the
    /// centre if it covers all or none, and else the first that it covers.
    #[inline]
    pub fn centroid(&self, pixel: [u32; 2], coverage: u32) -> Point {
        if coverage == 0 || coverage.count_ones() as usize == self.sample_count() {
            self.center(pixel)
        } else {
            self.sample(pixel, coverage.trailing_zeros() as usize)
        }
    }

    /// The position of one sample of a pixel.
    #[inline]
    pub fn sample(&self, pixel: [u32; 2], sample: usize) -> Point {
        let eighths = |axis: usize| (pixel[axis] << SAMPLE_BITS) + self.samples[sample][axis];
        let along = |axis| (eighths(axis) << (self.bits - SAMPLE_BITS)) as i32;
        [along(0), along(1)]
    }

    /// The pixels of the region that may have a sample within the bounding box of `points`.
    #[inline(always)]
    pub fn bounds(&self, [a, b, c]: [Point; 3]) -> Option<Rect> {
        let along = |axis: usize| {
            let low = a[axis].min(b[axis]).min(c[axis]);
            let high = a[axis].max(b[axis]).max(c[axis]);

            // A pixel's samples are at least `inset` from its borders. So the first pixel is the first
            // whose last sample reaches `low`, and the last is the last whose first is not past `high`.
            let first = ((low + self.inset - 1) >> self.bits).max(0);
            let end = ((high - self.inset) >> self.bits) + 1;
            [first as u32, (end - first).max(0) as u32]
        };
        let [x, width] = along(0);
        let [y, height] = along(1);
        Rect::new(x, y, width, height).intersect(self.region)
    }
}
