//! Bounds on what a triangle interpolates, from Olano and Greer's homogeneous plane equations.
//!
//! The exact value comes from the vertices as given, with no clipping and no snapping. A rasterizer
//! interpolates between vertices that it has moved, each by some dᵢ. With bᵢ the weights of a point p
//! among those, it finds the exact value at p − Σ bᵢdᵢ. So its error is at most the slope, times the
//! greatest shift, times the *spread* Σ |bᵢ|, which is 1 inside the triangle. Rounding comes on top.

use glam::{DVec2, DVec3};

use super::window::{CLIP_ERROR, INTERPOLATION_ERROR, TINY, Window};
use crate::Bounded;

/// How a triangle's vertices may have moved.
pub(super) enum Motion {
    /// They were only snapped, by at most this much.
    Snapped(DVec2),
    /// It was cut into pieces, whose corners are off by `shift` / w before they are snapped.
    Clipped { shift: DVec2, greatest_inverse_w: f64, least_height: f64 },
}

pub(super) struct Planes {
    pub window: Window,
    /// Each vertex's weight in clip space, divided by w, as a plane over (x, y, 1).
    pub weights: [DVec3; 3],
    /// Each vertex's w.
    pub w: DVec3,
    /// The values of `weights` at the corners of the visible part.
    pub corners: Vec<DVec3>,
    pub motion: Motion,
}

/// A point where values are evaluated, and what bounds their errors there.
pub(super) struct Site {
    point: DVec3,
    inverse_w: f64,
    /// How far from the point the exact value may in effect be taken.
    shift: DVec2,
    spread: f64,
    /// A bound on Σ |∇bᵢ|.
    steepness: f64,
    /// The same among the vertices before they are snapped.
    unsnapped_steepness: f64,
}

impl Planes {
    /// The plane of the quantity that is `values` / w at the vertices.
    pub fn plane(&self, values: DVec3) -> DVec3 {
        self.weights[0] * values.x + self.weights[1] * values.y + self.weights[2] * values.z
    }

    /// How far the triangle's points near `point` may move: by rounding, and then by snapping.
    pub fn shifts(&self, point: DVec2) -> [DVec2; 2] {
        match self.motion {
            Motion::Snapped(snap) => [self.window.rounding(), snap],
            Motion::Clipped { shift, greatest_inverse_w, .. } => {
                let (inverse_w, snap) = (self.plane(DVec3::ONE), self.window.step / 2.0);
                let farthest = self.window.rounding() + snap + shift * greatest_inverse_w;
                let nearby = inverse_w.dot(point.extend(1.0)) + change(inverse_w, farthest);
                // `min` passes over the NaN of a triangle with no area.
                let inverse_w = nearby.abs().min(greatest_inverse_w);
                [self.window.rounding() + shift * inverse_w, DVec2::splat(snap)]
            }
        }
    }

    /// The site at `point`, which is at most `distance` from a sample that the triangle covers.
    pub fn site(&self, point: DVec2, distance: f64) -> Site {
        let [rounding, snap] = self.shifts(point);
        let point = point.extend(1.0);
        // The spread and the steepness, among the given vertices once they have moved by `shift`.
        let whole = |shift: DVec2| {
            // The bound above applies to each weight too: Σ|b| ≤ Σ|exact b| + drift · Σ|b|.
            let planes = [0, 1, 2].map(|vertex| self.weights[vertex] * self.w[vertex]);
            let sum = |of: &dyn Fn(DVec3) -> f64| planes.map(of).iter().sum::<f64>();
            let room = (1.0 - sum(&|plane| change(plane, shift))).max(0.0);
            let steepness = sum(&|plane| plane.truncate().length());
            (sum(&|plane| plane.dot(point).abs()) / room, steepness / room)
        };
        // The same among the corners of the piece that holds the point.
        let moved = |shift: DVec2| match self.motion {
            Motion::Snapped(_) => whole(shift),
            Motion::Clipped { least_height, .. } => {
                // A weight changes by 1 over its corner's height, and at most two are negative.
                let height = (least_height - 2.0 * shift.length()).max(0.0);
                (1.0 + 4.0 * (distance + snap.length()) / height, 3.0 / height)
            }
        };
        // The rasterizer may interpolate between the snapped vertices or the unsnapped ones.
        let (unsnapped, unsnapped_steepness) = moved(rounding);
        let (mut snapped, mut steepness) = moved(rounding + snap);
        if distance == 0.0 {
            snapped = 1.0;
        }
        // It may also clip the outline alone, and interpolate between the given vertices, snapped.
        // With one of them behind the eye, the visible part lies outside their projected triangle.
        if self.w.min_element() < 0.0 {
            let (outside, slope) = whole(rounding + snap);
            (snapped, steepness) = (snapped.max(outside), steepness.max(slope));
        }
        let spread = unsnapped.max(snapped);
        Site {
            point,
            inverse_w: self.plane(DVec3::ONE).dot(point),
            shift: rounding * spread + snap * snapped,
            spread,
            steepness,
            unsnapped_steepness,
        }
    }

    /// The quantity that is `values` / w at the vertices, and linear in the window.
    pub fn linear(&self, values: DVec3, site: &Site) -> Bounded {
        let plane = self.plane(values);
        let value = plane.dot(site.point);
        // A clipped corner's w is off too, and it is divided by that.
        let rounding = self.rounding(values, site) + self.clipping(self.w * value, site);
        Bounded::new(value, change(plane, site.shift) + rounding)
    }

    /// The quantity that is `values` at the vertices, and linear in clip space.
    pub fn perspective(&self, values: DVec3, site: &Site) -> Bounded {
        let value = self.plane(values).dot(site.point) / site.inverse_w;
        // N/Q − value = (N − value·Q)/Q. That numerator is one plane, which is 0 at the site.
        let error = change(self.plane(values - value), site.shift)
            + self.rounding(values, site)
            + self.rounding(DVec3::splat(value), site);
        let divisor = self.linear(DVec3::ONE, site);
        Bounded::new(value, error / divisor.low().max(0.0)).rounded(3.5)
    }

    /// The gradient of a [`linear`](Self::linear) quantity, and how far its length may be off.
    pub fn gradient(&self, values: DVec3, point: DVec2) -> (DVec2, f64) {
        let ([rounding, snap], site) = (self.shifts(point), self.site(point, 0.0));
        let (plane, [low, high]) = (self.plane(values), self.range(values));
        let at_corners = change(plane, rounding + snap)
            + INTERPOLATION_ERROR * high.max(-low)
            + self.clipping(values, &site);
        (plane.truncate(), at_corners * site.steepness)
    }

    /// The least and the greatest value of a [`linear`](Self::linear) quantity in the visible part.
    pub fn range(&self, values: DVec3) -> [f64; 2] {
        let at_corners = self.corners.iter().map(|corner| corner.dot(values));
        at_corners
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], v| [low.min(v), high.max(v)])
    }

    /// The error from f32 arithmetic. The corners' values are rounded. So are the terms of the
    /// gradient, which may then be followed from an origin anywhere in the window.
    fn rounding(&self, values: DVec3, site: &Site) -> f64 {
        let [low, high] = self.range(values);
        let followed = (high - low) * site.unsnapped_steepness * self.window.size.length();
        INTERPOLATION_ERROR * (high.max(-low) * site.spread + followed)
            + self.clipping(values, site)
            + TINY
    }

    /// The error from the values that clipping gives to new corners.
    fn clipping(&self, values: DVec3, site: &Site) -> f64 {
        match self.motion {
            Motion::Snapped(_) => 0.0,
            Motion::Clipped { .. } => {
                CLIP_ERROR * values.abs().max_element() * site.inverse_w.abs() * site.spread
            }
        }
    }
}

/// The most that `plane` changes within `shift` along each axis.
pub(super) fn change(plane: DVec3, shift: DVec2) -> f64 {
    plane.truncate().abs().dot(shift)
}
