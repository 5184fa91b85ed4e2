//! The window, and how far a conforming rasterizer may move a point in it.

use glam::{DVec2, DVec3, DVec4};
use refrast_reference::raster::{Cull, FrontFace, Settings};

pub(super) use crate::bounded::ULP;

/// The least normal f32. WGSL states the accuracy of division from it up to its reciprocal.
pub(super) const TINY: f64 = f32::MIN_POSITIVE as f64;

/// The error of a clipped vertex's component, as a share of the greatest among the primitive's.
///
/// A cut is a + t·(b − a). An error in t only slides the vertex along its edge. The difference and
/// the product round at up to twice that magnitude and the sum at once it, which is five half-ulps,
/// and a corner comes of at most three cuts.
pub(super) const CLIP_ERROR: f64 = 7.5 * ULP;

/// The error of an interpolated value, as a share of the terms that it is summed from: two products,
/// their difference and a division set up a gradient, and a product and two sums evaluate it.
pub(super) const INTERPOLATION_ERROR: f64 = 4.0 * ULP;

/// The target, in pixels with y down.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub size: DVec2,
    /// The spacing of the subpixel grid.
    pub step: f64,
    front_face: FrontFace,
    cull: Cull,
}

impl Window {
    pub fn new(settings: &Settings) -> Self {
        Self {
            size: DVec2::new(settings.width.into(), settings.height.into()),
            step: 1.0 / f64::from(1 << settings.pipeline.subpixel_bits),
            front_face: settings.pipeline.front_face,
            cull: settings.pipeline.cull,
        }
    }

    /// A clip position as (x·w, y·w, w) in the window.
    pub fn homogeneous(&self, clip: DVec4) -> DVec3 {
        (DVec2::new(clip.w + clip.x, clip.w - clip.y) * self.size / 2.0).extend(clip.w)
    }

    pub fn project(&self, clip: DVec4) -> DVec2 {
        self.homogeneous(clip).truncate() / clip.w
    }

    /// How far f32 arithmetic may move a visible vertex before it is snapped. The divide, as a
    /// reciprocal and a product, and the scaling are 4.5 ulp of half the size. The offset is one ulp
    /// of the size, and so is a shift to the pixel's centre.
    pub fn rounding(&self) -> DVec2 {
        self.size * 4.25 * ULP
    }

    /// Whether triangles are drawn that run this way round in the window.
    pub fn draws(&self, clockwise: bool) -> bool {
        let front = clockwise == (self.front_face == FrontFace::Cw);
        self.cull != if front { Cull::Front } else { Cull::Back }
    }

    /// How far a point of a clipped primitive may move in the window, times its w.
    pub fn clip_shift(&self, error: DVec4) -> DVec2 {
        (DVec2::new(error.x, error.y) + error.w) * self.size / 2.0
    }

    /// The part of a primitive that lies within `margin` pixels of the window and within `slack` of
    /// the clip volume. Each corner is given as the weights of the three `vertices`.
    pub fn visible(&self, vertices: [DVec4; 3], margin: f64, slack: DVec4) -> Vec<DVec3> {
        let reach = 1.0 + 2.0 * margin / self.size;
        let distances = vertices.map(|v| {
            let (x, y, w) = (v.w * reach.x + slack.x, v.w * reach.y + slack.y, v.w + slack.z);
            [v.z + slack.z, w + slack.w - v.z, x + v.x, x - v.x, y + v.y, y - v.y]
        });
        (0..6).fold(DVec3::AXES.to_vec(), |polygon, plane| {
            cut(&polygon, DVec3::from(distances.map(|of_vertex| of_vertex[plane])))
        })
    }
}

/// The error of each component of a vertex that clipping makes.
pub(super) fn clip_error(vertices: [DVec4; 3]) -> DVec4 {
    let [a, b, c] = vertices.map(DVec4::abs);
    a.max(b).max(c) * CLIP_ERROR + TINY
}

/// One bit for each plane of the clip volume that `clip` is outside of.
pub(super) fn outside(DVec4 { x, y, z, w }: DVec4) -> u8 {
    [z < 0.0, z > w, x < -w, x > w, y < -w, y > w]
        .iter()
        .fold(0, |bits, &out| bits << 1 | out as u8)
}

pub(super) fn mix(vertices: [DVec4; 3], weights: DVec3) -> DVec4 {
    vertices[0] * weights.x + vertices[1] * weights.y + vertices[2] * weights.z
}

/// The part of a convex polygon where the dot product with `plane` is not negative.
pub(super) fn cut(polygon: &[DVec3], plane: DVec3) -> Vec<DVec3> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (from, to) in sides(polygon) {
        let (here, there) = (from.dot(plane), to.dot(plane));
        kept.extend((here >= 0.0).then_some(from));
        if here * there < 0.0 {
            kept.push((from * there - to * here) / (there - here));
        }
    }
    kept
}

pub(super) fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = (T, T)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// The least and the greatest corner of the box around `points`, widened by `margin`.
pub(super) fn bounding_box(points: &[DVec2], margin: DVec2) -> [DVec2; 2] {
    let empty = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    points.iter().fold(empty, |[low, high], &p| [low.min(p - margin), high.max(p + margin)])
}
