//! Which spheres must stay: ray casting at pixel centres.
//!
//! The answer is that of casting every pixel's ray. The search only skips blocks of pixels that are
//! all nearer than the sphere, or whose rays all pass it by.

use glam::{DVec2, DVec3, DVec4, Vec4};

use super::sight::{Ball, Bounds, Sight};

/// A pixel whose ray is inside `sphere` somewhere between the near plane and both the occluder and
/// the far plane, by more than rounding could undo.
pub(super) fn witness(sight: &Sight, sphere: Vec4) -> Option<[u32; 2]> {
    let mut ball = sight.ball(sphere);
    // On the screen |x| ≤ w, so rounding moves the plane x = t·w by at most this in world space.
    let drift = |axis: DVec4| {
        (axis + DVec4::W).dot(ball.error) / sight.gradient(sight.without_w(axis).0).length()
    };
    ball.radius -= drift(DVec4::X) + drift(DVec4::Y);
    if ball.radius <= 0.0 || sight.excludes(&ball) {
        return None;
    }
    let everywhere = Bounds { low: DVec2::ZERO, high: sight.size, nearest: f64::NEG_INFINITY };
    let bounds = sight.bounds(&ball).unwrap_or(everywhere);
    let level = sight.level_for((bounds.high - bounds.low).max_element());
    let [columns, rows] = sight.texels(level, bounds.low, bounds.high);
    let widest_w = sight.range(&ball, DVec4::W)[1];
    let search =
        Search { sight, ball, nearest: bounds.nearest.max(sight.depth_range[0]), widest_w };
    rows.into_iter().find_map(|y| columns.clone().find_map(|x| search.under(level, [x, y])))
}

struct Search<'a> {
    sight: &'a Sight<'a>,
    ball: Ball,
    /// No visible point of the ball is nearer.
    nearest: f64,
    /// No point of the ball has a greater w.
    widest_w: f64,
}

/// The line through a point of the screen, relative to the ball's centre.
struct Ray {
    closest: DVec3,
    direction: DVec3,
    /// At most how far a point at w = 1 lies from it, for each pixel that it is aside in x and y.
    spread: DVec2,
}

impl Search<'_> {
    fn under(&self, level: usize, texel: [u32; 2]) -> Option<[u32; 2]> {
        let farthest = self.sight.farthest(level, texel).min(self.sight.depth_range[1]);
        if farthest <= self.nearest {
            return None;
        }
        // The centres of the first and last pixel under the texel.
        let last = self.sight.last_texel(level);
        let low = DVec2::from(texel.map(|at| f64::from(at << level))) + 0.5;
        let end = |axis: usize| match texel[axis] {
            at if at == last[axis] => self.sight.size[axis],
            at => ((at + 1) << level).into(),
        };
        let high = DVec2::new(end(0), end(1)) - 0.5;
        let ray = self.ray((low + high) / 2.0);
        let block_radius = self.widest_w * ray.spread.dot(high - low) / 2.0;
        if ray.closest.length() >= self.ball.radius + block_radius {
            return None;
        }
        if level == 0 {
            return self.is_reached(&ray, farthest).then_some(texel);
        }
        let [columns, rows] = self.sight.texels(level - 1, low, high);
        rows.into_iter().find_map(|y| columns.clone().find_map(|x| self.under(level - 1, [x, y])))
    }

    /// The ray is where two planes meet: x = s·w and y = t·w.
    fn ray(&self, pixel: DVec2) -> Ray {
        let at = pixel / self.sight.size * 2.0 - 1.0;
        let planes = [DVec4::X - DVec4::W * at.x, DVec4::Y - DVec4::W * at.y];
        let [a, b] = planes.map(|plane| self.sight.gradient(plane));
        let along = a.cross(b);
        // The steps that raise one plane's form by 1 and leave the other's alone.
        let steps = [b.cross(along), along.cross(a)].map(|step| step / along.length_squared());
        let [to_a, to_b] = [0, 1].map(|i| steps[i] * -planes[i].dot(self.ball.centre));
        let spread = DVec2::from(steps.map(DVec3::length)) * 2.0 / self.sight.size;
        Ray { closest: to_a + to_b, direction: along.normalize(), spread }
    }

    /// Whether a part of the ray's chord is surely past the near plane and surely before `depth`.
    fn is_reached(&self, ray: &Ray, depth: f64) -> bool {
        let half = (self.ball.radius * self.ball.radius - ray.closest.length_squared()).sqrt();
        let [mut first, mut last] = [-half, half];
        let near = self.sight.depth_range[0];
        for plane in [DVec4::Z - DVec4::W * near, DVec4::W * depth - DVec4::Z] {
            let gradient = self.sight.gradient(plane);
            let inside = plane.dot(self.ball.centre) + gradient.dot(ray.closest)
                - plane.abs().dot(self.ball.error);
            match gradient.dot(ray.direction) {
                rate if rate > 0.0 => first = first.max(-inside / rate),
                rate if rate < 0.0 => last = last.min(-inside / rate),
                _ if inside <= 0.0 => return false,
                _ => {}
            }
        }
        half > 0.0 && first < last
    }
}
