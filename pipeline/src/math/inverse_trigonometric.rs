//! The inverse sine, cosine and tangent. Each is the angle of a point, found in f64.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

use super::float::polynomial;

const TAN_OF_EIGHTH_PI: f64 = SQRT_2 - 1.0;

/// atan(t)/t in powers of t², for t² ≤ 0.1716, which covers |t| ≤ tan(π/8). Minimax by Lawson's
/// algorithm; relative error 2^−30.6.
const ARCTANGENT: [f64; 6] = [
    0.999999999396132,
    -0.3333330760721384,
    0.19998215937166142,
    -0.1424006415956276,
    0.10573338434835193,
    -0.06034423787219334,
];

/// Stands in for infinity, and its inverse for zero, so that no quotient is ∞/∞ or 0/0. Both are
/// too far outside the range of f32 to show in a result.
const FAR: f64 = 1e100;

#[inline(always)]
pub(super) fn asin(sine: f32) -> f32 {
    let angle = first_quadrant(other_leg(sine), f64::from(sine.abs()));
    (angle as f32).copysign(sine)
}

#[inline(always)]
pub(super) fn acos(cosine: f32) -> f32 {
    let angle = first_quadrant(f64::from(cosine.abs()), other_leg(cosine));
    (if cosine < 0.0 { PI - angle } else { angle }) as f32
}

#[inline(always)]
pub(super) fn atan(tangent: f32) -> f32 {
    let angle = first_quadrant(1.0, f64::from(tangent.abs()));
    (angle as f32).copysign(tangent)
}

/// Zeros and infinities give the angles that IEEE 754 lists.
#[inline(always)]
pub(super) fn atan2(y: f32, x: f32) -> f32 {
    let width = f64::from(x.abs()).clamp(1.0 / FAR, FAR);
    let height = f64::from(y.abs()).clamp(0.0, FAR);
    let angle = first_quadrant(width, height);
    let unsigned = if x.is_sign_negative() { PI - angle } else { angle };
    (unsigned as f32).copysign(y)
}

/// The other leg of a right triangle whose hypotenuse is 1, or NaN if `leg` is longer than that.
#[inline(always)]
fn other_leg(leg: f32) -> f64 {
    // The square is exact, so nothing is lost where the difference cancels.
    let leg = f64::from(leg);
    (1.0 - leg * leg).sqrt()
}

/// The angle of a point whose coordinates are not negative.
#[inline(always)]
fn first_quadrant(x: f64, y: f64) -> f64 {
    // Mirror the point to below the diagonal.
    let is_steep = y > x;
    let long = if is_steep { y } else { x };
    let short = if is_steep { x } else { y };

    // If it is nearer to the diagonal than to the axis, turn it back by π/4.
    let is_turned = short > TAN_OF_EIGHTH_PI * long;
    let rise = if is_turned { short - long } else { short };
    let run = if is_turned { short + long } else { long };
    let tangent = rise / run;
    let rest = tangent * polynomial(tangent * tangent, ARCTANGENT);

    // Undo the turn and the mirror.
    let angle = if is_turned { FRAC_PI_4 + rest } else { rest };
    if is_steep { FRAC_PI_2 - angle } else { angle }
}
