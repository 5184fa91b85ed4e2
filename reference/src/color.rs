//! The sRGB transfer function.

use crate::real::Real;

/// The linear value of an sRGB one.
#[inline]
pub fn from_srgb<R: Real>(encoded: R) -> R {
    encoded.if_less(0.040_45, encoded / 12.92, ((encoded + 0.055) / 1.055).pow(2.4))
}

/// The sRGB value of a linear one.
#[inline]
pub fn to_srgb<R: Real>(linear: R) -> R {
    linear.if_less(0.003_130_8, linear * 12.92, linear.pow(0.416_666_66) * 1.055 - 0.055)
}
