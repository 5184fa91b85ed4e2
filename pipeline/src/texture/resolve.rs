//! The resolve of a multisampled view.

use refrast_reference::simd::vectorized;

use super::plane::OUTSIDE;
use super::sample::canonical;
use super::view::{Resolved, View};
use crate::Error;
use crate::lanes::{BLOCK, Block};

impl View {
    /// Stores the mean of each texel's samples in `target`. sRGB is averaged in linear values.
    ///
    /// # Errors
    /// [`Error::Resource`] unless this view has 2, 4, 8 or 16 samples of a format that is not one of
    /// integers, and the first level of `target` has the same size, and one sample of such a format.
    pub fn resolve(&self, target: &View) -> Result<(), Error> {
        let source_level = self.0.levels[0];
        let target_level = target.0.levels[0];
        let fits = source_level.size == target_level.size
            && source_level.samples > 1
            && source_level.samples.is_power_of_two()
            && target_level.samples == 1;
        if !fits || self.0.encoding.is_integer() || target.0.encoding.is_integer() {
            let describe = |view: &View| {
                let level = view.0.levels[0];
                format!("{:?} of {:?} × {}", view.0.plane.format, level.size, level.samples)
            };
            let [source, target] = [self, target].map(describe);
            return Err(Error::Resource(format!("{source} cannot be resolved to {target}")));
        }

        // A plane has fewer than 2³² texels.
        let count = target_level.count() as u32;
        for first in (0..count).step_by(BLOCK) {
            vectorized(
                #[inline(always)]
                || resolve_block(&self.0, &target.0, first, count - first),
            );
        }
        Ok(())
    }
}

/// Resolves a block of texels from the `first` on, of which `remaining` exist.
#[inline(always)]
fn resolve_block(source: &Resolved, target: &Resolved, first: u32, remaining: u32) {
    let indices = |view: &Resolved, sample: u32| {
        let level = view.levels[0];
        let mut indices = [OUTSIDE; BLOCK];
        for (lane, index) in (0..remaining).zip(&mut indices) {
            *index = level.start + (first + lane) * level.samples + sample;
        }
        indices
    };

    // Sum in pairs, as the reference's rasterizer does: equal samples then resolve to exactly their
    // value. `sums[k]` holds a sum of 2ᵏ samples that waits for its partner.
    let samples = source.levels[0].samples;
    let mut sums: [[Block<u32>; 4]; 5] = [[[0; BLOCK]; 4]; 5];
    let mut words = [[0; BLOCK]; 4];
    for sample in 0..samples {
        source.plane.gather(&indices(source, sample), &mut words);
        let (partners, rest) = sums.split_at_mut(sample.trailing_ones() as usize);
        for (channel, sum) in rest[0].iter_mut().enumerate() {
            source.encoding.decode(channel, &words, sum);
            for partner in &*partners {
                for (sum, &other) in sum.iter_mut().zip(&partner[channel]) {
                    *sum = (f32::from_bits(other) + f32::from_bits(*sum)).to_bits();
                }
            }
        }
    }

    let means = &mut sums[samples.ilog2() as usize];
    let share = 1.0 / samples as f32;
    for mean in means.as_flattened_mut() {
        *mean = canonical(f32::from_bits(*mean) * share);
    }
    let mut words = [[0; BLOCK]; 4];
    target.encoding.encode(means.each_ref(), &mut words);
    target.plane.write(&indices(target, 0), &words);
}
