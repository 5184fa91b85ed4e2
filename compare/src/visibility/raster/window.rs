//! The window, and how far a conforming rasterizer may move a point in it.

use glam::{BVec2, DVec2, DVec3, DVec4, Vec2};
use refrast_reference::raster::{ClipDepth, Cull, FillRule, FrontFace, Settings, Viewport};

use super::geometry::{NEAR, cut};
use super::interval::Interval;
use super::stencil::Facing;
use super::vertices::Vertices;
use crate::Bounded;
use crate::bounded::ULP;

/// The least normal f32. WGSL states the accuracy of division from it up to its reciprocal.
pub(crate) const TINY: f64 = f32::MIN_POSITIVE as f64;

/// The error of a clipped vertex's component, as a share of the greatest among the primitive's.
///
/// A cut is a + t·(b − a). An error in t only slides the vertex along its edge. The difference and
/// the product round at up to twice that magnitude and the sum at once it, which is five half-ulps,
/// and a corner comes of at most three cuts.
pub(crate) const CLIP_ERROR: f64 = 7.5 * ULP;

/// How far from the window's border a cut along it falls, as a share of the primitive's greatest
/// component.
///
/// A cut aims at its plane anew, so earlier errors drop out. Its t comes of two distances, their
/// difference and a division, which move it by two ulps. The cut itself and one later cut along the
/// border add an ulp each, because their results lie near the axis of the view.
const BORDER_ERROR: f64 = 4.0 * ULP;

/// How far snapping may move a coordinate, in subpixel steps: Direct3D 11.3, 3.2.4.1.
const SNAP_STEPS: f64 = 0.6;

/// The error of an interpolated value, as a share of the terms that it is summed from: two products,
/// their difference and a division set up a gradient, and a product and two sums evaluate it.
pub(crate) const INTERPOLATION_ERROR: f64 = 4.0 * ULP;

/// The error of mapping a depth into the viewport's range, as a share of the far depth. The range's
/// length, the product and the sum each round by half an ulp. From −1 to 1 its middle does too.
const DEPTH_RANGE_ERROR: f64 = 2.0 * ULP;

/// The vertices between which a rasterizer interpolates, for a triangle that reaches behind the eye.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Setup {
    /// The corners of the pieces that clipping makes.
    Pieces,
    /// The three given vertices, projected and snapped; only the outline is clipped. The visible
    /// part lies outside their triangle, so this can be far from the exact value.
    GivenVertices,
    /// Anything from the one to the other.
    Either,
}

/// The viewport, in the target's pixels with y down.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// The top left corner.
    pub origin: DVec2,
    pub size: DVec2,
    /// The size of the box around both the viewport and the target. It bounds every visible
    /// coordinate, whichever corner of the target a rasterizer measures from.
    pub extent: DVec2,
    /// Whether each side lies on a border between pixels.
    pub is_on_whole_pixels: bool,
    /// The depths of the near and the far plane.
    depths: Interval,
    /// See [`Self::rounding`].
    rounding: DVec2,
    /// The spacing of the subpixel grid, in pixels.
    pub step: f64,
    pub fill_rule: FillRule,
    pub setup: Setup,
    pub is_multisampled: bool,
    clip_depth: ClipDepth,
    front_face: FrontFace,
    cull: Cull,
}

impl Window {
    pub fn new(settings: &Settings, setup: Setup) -> Self {
        let target = Vec2::new(settings.width as f32, settings.height as f32);
        let whole = Viewport::new([0.0; 2], target.into(), [0.0, 1.0]);
        let viewport = settings.viewport.unwrap_or(whole);
        let origin = Vec2::from(viewport.origin).as_dvec2();
        let size = Vec2::from(viewport.size).as_dvec2();
        let extent = (origin + size).max(target.as_dvec2()) - origin.min(DVec2::ZERO);
        let [near, far] = viewport.depths.map(f64::from);

        // The divide, as a reciprocal and a product, and the scaling are 4.5 ulp of half the size.
        // The offset is one ulp of the extent, and so is a shift to the pixel's centre. The centre
        // of the whole target is exact. That of another viewport comes of up to four sums of half
        // an ulp: its far side, the turn to y up and back, and its middle.
        let is_whole = viewport.origin == whole.origin && viewport.size == whole.size;
        let offset_ulps = if is_whole { 2.0 } else { 4.0 };
        Self {
            origin,
            size,
            extent,
            is_on_whole_pixels: origin == origin.floor() && size == size.floor(),
            depths: Interval { low: near, high: far },
            rounding: (size * 2.25 + extent * offset_ulps) * ULP,
            step: 1.0 / f64::from(1 << settings.pipeline.subpixel_bits),
            fill_rule: settings.fill_rule,
            setup,
            is_multisampled: settings.samples > 1,
            clip_depth: settings.clip_depth,
            front_face: settings.pipeline.front_face,
            cull: settings.pipeline.cull,
        }
    }

    /// A clip position as (x·w, y·w, w) in the window.
    pub fn homogeneous(&self, clip: DVec4) -> DVec3 {
        let from_origin = DVec2::new(clip.w + clip.x, clip.w - clip.y) * self.size / 2.0;
        (from_origin + self.origin * clip.w).extend(clip.w)
    }

    /// A clip position in the window, in pixels.
    pub fn project(&self, clip: DVec4) -> DVec2 {
        self.homogeneous(clip).truncate() / clip.w
    }

    /// How far f32 arithmetic may move a visible vertex before it is snapped.
    pub fn rounding(&self) -> DVec2 {
        self.rounding
    }

    /// How far in the window a vertex may be from `clip`, if each component may be off by `radius`.
    ///
    /// x/w changes by (δx − δw · x/w) / (w + δw). With 1 for the least x/w, that also bounds the
    /// vertex's part in the movement of any visible point of its primitive.
    pub fn doubt(&self, clip: DVec4, radius: DVec4) -> DVec2 {
        if radius == DVec4::ZERO {
            return DVec2::ZERO;
        }
        let projected = (DVec2::new(clip.x, clip.y) / clip.w).abs().max(DVec2::ONE);
        let change = DVec2::new(radius.x, radius.y) + projected * radius.w;
        change * self.size / 2.0 / (clip.w.abs() - radius.w).max(0.0)
    }

    /// This window, for a primitive whose vertices may be off by `doubt` before any rounding.
    pub fn loosened(&self, doubt: DVec2) -> Self {
        Self { rounding: self.rounding + doubt, ..*self }
    }

    /// How far `point` is inside the nearer side, along each axis. It is negative outside.
    pub fn inset(&self, point: DVec2) -> DVec2 {
        (point - self.origin).min(self.origin + self.size - point)
    }

    /// Whether the pixel of `sample` lies wholly inside. A rasterizer may keep to the viewport by
    /// clipping, or by a scissor of whole pixels that it rounds. Direct3D 11.3, 15.7, rounds down.
    pub fn holds_pixel_of(&self, sample: DVec2) -> bool {
        self.inset(sample.floor() + 0.5).min_element() >= 0.5
    }

    /// Whether any part of the pixel of `sample` lies inside, along each axis.
    pub fn meets_pixel_of(&self, sample: DVec2) -> BVec2 {
        self.inset(sample.floor() + 0.5).cmpgt(DVec2::splat(-0.5))
    }

    /// The length of the viewport's range of depths.
    pub fn depth_scale(&self) -> f64 {
        self.depths.width()
    }

    /// What the viewport's range adds to the error of a depth at a vertex, or between vertices.
    /// A rasterizer may map first, and then interpolate values as large as the far depth.
    pub fn depth_range_error(&self) -> f64 {
        if self.depths == Interval::UNIT {
            return 0.0;
        }
        (DEPTH_RANGE_ERROR + INTERPOLATION_ERROR) * self.depths.high + TINY
    }

    /// The depth in the viewport's range of a `share` of it. The weights with which that is
    /// interpolated have magnitudes that sum to at most `gain`.
    pub fn mapped_depth(&self, share: Bounded, gain: f64) -> Bounded {
        if self.depths == Interval::UNIT {
            return share;
        }
        let scale = self.depth_scale();
        let error = share.error * scale + self.depth_range_error() * gain;
        Bounded::new(self.depths.low + share.value * scale, error)
    }

    /// The depths that a `depth` may be clamped to. WebGPU clamps to the viewport's range, but
    /// without its own depth clamp Vulkan clamps only to 0 to 1, as OpenGL does.
    pub fn clamped_depth(&self, depth: Bounded) -> Interval {
        let saturated = Interval::saturated(depth);
        saturated.hull(saturated.map(|depth| depth.clamp(self.depths.low, self.depths.high)))
    }

    /// How far snapping may move a vertex.
    pub fn snap(&self) -> DVec2 {
        DVec2::splat(SNAP_STEPS * self.step)
    }

    /// The least and the greatest grid point within `reach` of `point` along each axis.
    pub fn grid_points(&self, point: DVec2, reach: DVec2) -> [DVec2; 2] {
        let low = ((point - reach) / self.step).ceil();
        let high = ((point + reach) / self.step).floor();
        [low * self.step, high * self.step]
    }

    /// Whether z is mapped to 2z − w before clipping, and the depth back to 0 to 1 after it.
    pub fn remaps_depth(&self) -> bool {
        self.clip_depth != ClipDepth::ZeroToOne
    }

    /// What that mapping adds to the error of a vertex's depth: it rounds at the size of 1.
    pub fn remap_error(&self) -> f64 {
        if self.remaps_depth() { ULP } else { 0.0 }
    }

    /// The magnitude at which clipping rounds z, for vertices with these `z` and `w`.
    pub fn clipped_z_magnitude(&self, z: DVec3, w: DVec3) -> f64 {
        let own = z.abs().max_element();
        if !self.remaps_depth() {
            return own;
        }
        // It then cuts 2z − w and w, and z is half of their sum.
        own.max(((2.0 * z - w).abs().max_element() + w.abs().max_element()) / 2.0)
    }

    /// The error of each component of a vertex that clipping makes.
    pub fn clip_error(&self, vertices: [DVec4; 3]) -> DVec4 {
        let [a, b, c] = vertices.map(DVec4::abs);
        let z = DVec3::from(vertices.map(|vertex| vertex.z));
        let w = DVec3::from(vertices.map(|vertex| vertex.w));
        a.max(b).max(c).with_z(self.clipped_z_magnitude(z, w)) * CLIP_ERROR + TINY
    }

    /// Whether triangles are drawn that run this way round in the window.
    pub fn draws(&self, clockwise: bool) -> bool {
        let front = clockwise == (self.front_face == FrontFace::Cw);
        self.cull != if front { Cull::Front } else { Cull::Back }
    }

    /// The facing of a triangle that may run clockwise or anticlockwise, and is not culled.
    pub fn facing(&self, may_be_clockwise: bool, may_be_anticlockwise: bool) -> Facing {
        let [may_be_front, may_be_back] = match self.front_face {
            FrontFace::Cw => [may_be_clockwise, may_be_anticlockwise],
            FrontFace::Ccw => [may_be_anticlockwise, may_be_clockwise],
        };
        match self.cull {
            Cull::None => Facing { may_be_front, may_be_back },
            Cull::Back => Facing::FRONT,
            Cull::Front => Facing { may_be_front: false, may_be_back: true },
        }
    }

    /// How far a point of a clipped primitive may move in the window, times its w.
    pub fn clip_shift(&self, error: DVec4) -> DVec2 {
        (DVec2::new(error.x, error.y) + error.w) * self.size / 2.0
    }

    /// How far from the window's border a cut along it may fall, times its w.
    pub fn border_shift(&self, error: DVec4) -> DVec2 {
        self.clip_shift(error) * (BORDER_ERROR / CLIP_ERROR)
    }

    /// The part of a primitive that lies within `margin` pixels of the window and within `slack` of
    /// the clip volume. Each corner is given as the weights of the three `vertices`.
    pub fn visible(&self, vertices: &Vertices, margin: f64, slack: DVec4) -> Vec<DVec3> {
        // Each vertex's signed distance from the six widened planes, in the order of an outcode.
        // The window is 2 units of normalized device coordinates across.
        let reach = 1.0 + 2.0 * margin / self.size;
        let distances = vertices.middles.map(|vertex| {
            let x = vertex.w * reach.x + slack.x;
            let y = vertex.w * reach.y + slack.y;
            let w = vertex.w + slack.z;
            let near = vertex.z + slack.z;
            let far = w + slack.w - vertex.z;
            [near, far, x + vertex.x, x - vertex.x, y + vertex.y, y - vertex.y]
        });

        // Clip by one plane after another. A plane with no vertex outside it cuts nothing, however
        // near it comes.
        let crossed = vertices.crossed();
        let mut polygon = DVec3::AXES.to_vec();
        for plane in (0..6).filter(|plane| crossed & (NEAR >> plane) != 0) {
            polygon = cut(&polygon, DVec3::from(distances.map(|of_vertex| of_vertex[plane])));
        }
        polygon
    }
}
