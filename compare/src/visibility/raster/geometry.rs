//! Outcodes, polygons and planes, in doubles.

use glam::{DVec2, DVec3, DVec4};

/// The bits that [`outside_within`] gives to the near plane, to the far one, and to the four sides.
pub(super) const NEAR: u8 = 0b10_0000;
pub(super) const FAR: u8 = 0b01_0000;
pub(super) const SIDES: u8 = 0b00_1111;

/// The outcode: one bit for each plane of the clip volume that a point within `radius` of `clip` is
/// outside of. With the radius negated, all such points are.
pub(super) fn outside_within(clip: DVec4, radius: DVec4) -> u8 {
    let low = clip - radius;
    let high = clip + radius;
    let w = low.w;
    [low.z < 0.0, high.z > w, low.x < -w, high.x > w, low.y < -w, high.y > w]
        .iter()
        .fold(0, |bits, &out| bits << 1 | out as u8)
}

/// The point with these barycentric `weights` of the `vertices`.
pub(super) fn mix(vertices: [DVec4; 3], weights: DVec3) -> DVec4 {
    vertices[0] * weights.x + vertices[1] * weights.y + vertices[2] * weights.z
}

/// The part of a convex polygon where the dot product with `plane` is not negative.
pub(super) fn cut(polygon: &[DVec3], plane: DVec3) -> Vec<DVec3> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (from, to) in sides(polygon) {
        let here = from.dot(plane);
        let there = to.dot(plane);
        if here >= 0.0 {
            kept.push(from);
        }
        // The ends lie on opposite sides, so the crossing is a new corner.
        if here * there < 0.0 {
            kept.push((from * there - to * here) / (there - here));
        }
    }
    kept
}

/// The start and the end of each side of a closed polygon.
pub(super) fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = (T, T)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// The least and the greatest corner of the box around `points`, widened by `margin`.
pub(super) fn bounding_box(points: &[DVec2], margin: DVec2) -> [DVec2; 2] {
    let mut low = DVec2::INFINITY;
    let mut high = DVec2::NEG_INFINITY;
    for &point in points {
        low = low.min(point - margin);
        high = high.max(point + margin);
    }
    [low, high]
}

/// The most that `plane` changes within `shift` along each axis.
pub(super) fn change(plane: DVec3, shift: DVec2) -> f64 {
    plane.truncate().abs().dot(shift)
}
