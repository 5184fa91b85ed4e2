//! The path for two 8-bit images: each pair of codes is judged once, and pixels look theirs up.

use std::ops::Range;

use refrast_reference::{Image, Texels};

use super::Tolerance;
use super::pair::{Miss, Pair, step_of, stored_channels};

/// The pairs of codes. A smaller image is not worth their table.
const PAIRS: usize = 1 << 16;

pub(super) struct Codes<'a> {
    images: [&'a Image; 2],
    codes: [&'a [u8]; 2],
    channels: &'static [usize],
    /// The gap of each pair, or 0 if it is allowed.
    gaps: Vec<f64>,
}

impl<'a> Codes<'a> {
    /// `None` unless both are large, with the same 8-bit channels. They hold for this `tolerance` alone.
    pub fn new(images @ [a, b]: [&'a Image; 2], tolerance: &Tolerance) -> Option<Self> {
        let [Texels::U8(expected), Texels::U8(got)] = images.map(Image::texels) else {
            return None;
        };
        if a.channels() != b.channels() || a.area() < PAIRS {
            return None;
        }
        let step = step_of(images);
        let gap = |pair: usize| {
            let values = [pair >> 8, pair & 0xFF].map(|code| f64::from(code as f32 / 255.0));
            tolerance.excess(values, (values[0] - values[1]).abs(), step).unwrap_or(0.0)
        };
        let (channels, gaps) = (stored_channels(a.channels()), (0..PAIRS).map(gap).collect());
        Some(Self { images, codes: [expected, got], channels, gaps })
    }
}

impl Pair for Codes<'_> {
    fn shapes(&self) -> [Vec<usize>; 2] {
        self.images.shapes()
    }

    fn counts(&self) -> [usize; 2] {
        self.images.counts()
    }

    fn are_identical(&self, elements: Range<usize>) -> bool {
        self.images.are_identical(elements)
    }

    #[inline(always)]
    fn miss(&self, expected: usize, got: usize, _: &Tolerance) -> Option<Miss> {
        let count = self.channels.len();
        let (a, b) =
            (&self.codes[0][expected * count..][..count], &self.codes[1][got * count..][..count]);
        let (mut offset, mut worst) = (0, 0.0);
        for ((&a, &b), &channel) in a.iter().zip(b).zip(self.channels) {
            let gap = self.gaps[usize::from(a) << 8 | usize::from(b)];
            offset = std::hint::select_unpredictable(gap > worst, channel, offset);
            worst = if gap > worst { gap } else { worst };
        }
        (worst > 0.0).then_some(Miss { offset: 4 * got + offset, gap: worst })
    }

    fn texts(&self, offset: usize) -> [String; 2] {
        self.images.texts(offset)
    }
}

#[cfg(test)]
mod tests {
    use refrast_reference::Random;

    use super::*;
    use crate::diff::Rules;

    #[test]
    fn the_table_equals_the_plain_comparison() {
        let mut random = Random::new(1);
        let limits = [(0.0, 0.0, 0), (2.0 / 255.0, 0.0, 0), (0.0, 0.02, 0), (0.0, 0.0, 3)];
        for channels in 1..=4 {
            let codes: Vec<_> = (0..PAIRS * channels).map(|_| random.below(256) as u8).collect();
            let near = codes.iter().map(|it| it.saturating_add(random.below(5) as u8)).collect();
            let [a, b] =
                [codes, near].map(|it| Image::new([256; 2], channels, Texels::U8(it)).unwrap());
            for (absolute, relative, ulps) in limits {
                let mut rules = Rules::within(Tolerance::new(absolute, relative, ulps));
                rules.excuses_edges = channels % 2 == 0;
                let plain = rules.compare(&[&a, &b]);
                assert!(plain.differing > 0);
                assert!(rules.compare(&Codes::new([&a, &b], &rules.tolerance).unwrap()) == plain);
            }
        }
    }
}
