//! Two arrays or images compared value by value, under a tolerance that the caller states.
//!
//! Values compare as numbers, whatever their types: 0 equals −0, an infinity equals only itself,
//! and NaN equals only NaN. No tolerance excuses a difference that involves NaN or an infinity.

use refrast_reference::{Array, Scalar, Values};

use crate::{Check, Rule};

/// How far two values may differ. A pair passes if it is within any one of the limits; the default
/// has none, and is exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tolerance {
    /// The largest difference.
    pub absolute: f64,
    /// The largest difference as a fraction of the larger magnitude.
    pub relative: f64,
    /// The most steps between the two: f64 steps if both are doubles, whole numbers if both are
    /// integers, f32 steps otherwise.
    pub ulps: u64,
}

impl Tolerance {
    /// A tolerance with these limits, of which any may be zero.
    pub fn new(absolute: f64, relative: f64, ulps: u64) -> Self {
        Self { absolute, relative, ulps }
    }

    fn admits(&self, expected: &Values, got: &Values, offset: usize) -> bool {
        let (a, b) = (expected.number(offset), got.number(offset));
        if !(a.is_finite() && b.is_finite()) {
            return a == b || (a.is_nan() && b.is_nan());
        }
        let difference = match (expected, got) {
            // A double cannot tell large integers apart.
            (Values::I64(a), Values::I64(b)) => a[offset].abs_diff(b[offset]) as f64,
            _ => (a - b).abs(),
        };
        let steps = || match (expected.scalar(), got.scalar()) {
            (Scalar::F64, Scalar::F64) => {
                rank(a, a.abs().to_bits()).abs_diff(rank(b, b.abs().to_bits()))
            }
            (Scalar::F32 | Scalar::F64, _) | (_, Scalar::F32 | Scalar::F64) => {
                let single = |x: f64| rank(x, (x.abs() as f32).to_bits().into());
                single(a).abs_diff(single(b))
            }
            _ => difference as u64,
        };
        difference <= self.absolute.max(self.relative * a.abs().max(b.abs()))
            || (self.ulps > 0 && steps() <= self.ulps)
    }

    fn allowance(&self) -> String {
        let limits = [
            (self.absolute > 0.0).then(|| format!("±{:?}", self.absolute)),
            (self.relative > 0.0).then(|| format!("{:?} relative", self.relative)),
            (self.ulps > 0).then(|| format!("{} ulp", self.ulps)),
        ];
        let limits: Vec<_> = limits.into_iter().flatten().collect();
        if limits.is_empty() { "no difference".into() } else { limits.join(" or ") }
    }
}

/// A float's place in the ordered list of all floats: the bits of magnitudes count upward.
fn rank(value: f64, magnitude_bits: u64) -> i64 {
    magnitude_bits as i64 * value.signum() as i64
}

/// Compares two arrays and counts the values that differ. Different shapes fail.
pub fn arrays(name: &str, expected: &Array, got: &Array, tolerance: Tolerance) -> Check {
    compare(name, expected, got, tolerance, 1)
}

/// Compares two images, whose last axis holds the channels, and counts the pixels that differ.
pub fn images(name: &str, expected: &Array, got: &Array, tolerance: Tolerance) -> Check {
    compare(name, expected, got, tolerance, expected.shape().last().map_or(1, |&last| last))
}

/// Compares in runs of `channels` values, each of which counts once.
fn compare(
    name: &str,
    expected: &Array,
    got: &Array,
    tolerance: Tolerance,
    channels: usize,
) -> Check {
    if expected.shape() != got.shape() || expected.values().is_empty() {
        let mut check = Check::new(name, &[], Rule::Exact, "the shapes are equal");
        check.equal(0, expected.shape(), got.shape());
        return check;
    }
    let mut check = if tolerance == Tolerance::default() {
        Check::new(name, expected.shape(), Rule::Exact, "every value is equal")
    } else {
        let statement = format!("every value is within {}", tolerance.allowance());
        Check::new(name, expected.shape(), Rule::Bounded, statement)
    };
    let (expected, got) = (expected.values(), got.values());
    for start in (0..expected.len()).step_by(channels) {
        let worst = (start..start + channels)
            .filter(|&offset| !tolerance.admits(expected, got, offset))
            .map(|offset| (offset, (expected.number(offset) - got.number(offset)).abs()))
            .reduce(|worst, next| if next.1.total_cmp(&worst.1).is_gt() { next } else { worst });
        match worst {
            None => check.pass(),
            Some((offset, difference)) => check.fail(offset, difference, || {
                [expected.text(offset), got.text(offset), tolerance.allowance()]
            }),
        }
    }
    check
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admits(tolerance: Tolerance, a: f32, b: f32) -> bool {
        arrays("x", &Array::from_list(vec![a]), &Array::from_list(vec![b]), tolerance).passed()
    }

    #[test]
    fn no_tolerance_excuses_nan_or_infinity() {
        let huge = Tolerance::new(f64::INFINITY, 1e9, u64::MAX);
        assert!(!admits(huge, 1.0, f32::NAN));
        assert!(!admits(huge, f32::MAX, f32::INFINITY));
        assert!(admits(Tolerance::default(), f32::NAN, f32::NAN));
    }

    #[test]
    fn ulps_count_across_zero() {
        let least = f32::from_bits(1);
        assert!(admits(Tolerance::default(), 0.0, -0.0));
        assert!(admits(Tolerance::new(0.0, 0.0, 2), least, -least));
        assert!(!admits(Tolerance::new(0.0, 0.0, 1), least, -least));
    }

    #[test]
    fn large_integers_are_told_apart() {
        let [a, b] = [0, 1].map(|x| Array::new(&[1], Values::I64(vec![(1 << 60) + x])).unwrap());
        assert!(!arrays("x", &a, &b, Tolerance::default()).passed());
    }

    #[test]
    fn a_pixel_counts_once_and_names_its_worst_channel() {
        let expected = Array::from_list(vec![[0.0f32; 4]; 3]);
        let got = Array::from_list(vec![[0.0; 4], [0.1, 0.0, 0.5, 0.2], [0.0; 4]]);
        let check = images("x", &expected, &got, Tolerance::default());
        assert_eq!((check.compared, check.broken), (3, 1));
        assert_eq!(check.worst.unwrap().index, [1, 2]);
    }
}
