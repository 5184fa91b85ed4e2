//! The rule for a resolved colour: the mean of the candidate's own samples.

use glam::Vec4;
use refrast_reference::raster::{Channel, ColorFormat, Samples};
use refrast_reference::{Grid, InputError};

use super::formats;
use super::values::OPEN;
use crate::bounded::{HALF_MAX, HALF_TINY, HALF_ULP};
use crate::{Bounded, Check, Rule};

/// Judges `resolved` against the samples in `color`. `drawn` holds the reference's ids.
pub(crate) fn judge(
    format: ColorFormat,
    color: &Samples<Vec4>,
    resolved: &Grid<Vec4>,
    drawn: &Samples<u32>,
) -> Result<Check, InputError> {
    let [height, width] = resolved.shape();
    if color.shape()[..2] != [height, width] {
        let cause = format!("is {:?}, but `color` is {:?}", resolved.shape(), color.shape());
        return Err(InputError::shape("resolved", cause));
    }
    let statement = match format {
        ColorFormat::Rgba32Float => "the mean of the pixel's samples, to half precision",
        _ => "the mean of the pixel's samples, to the precision of the format",
    };
    let mut check = Check::new("resolved", &[height, width, 4], Rule::Bounded, statement);
    let count = color.count() as usize;
    for (pixel, got) in resolved.cells().iter().enumerate() {
        let samples = &color.values()[pixel * count..][..count];
        let ids = &drawn.values()[pixel * count..][..count];
        for (index, channel) in format.channels().into_iter().enumerate() {
            let bound = mean(channel, samples.iter().map(|sample| sample[index]));
            check.within(4 * pixel + index, bound, got[index]);
        }
        if ids.iter().all(|&id| id == 0) {
            check.note_unwritten(4);
        }
    }
    Ok(check)
}

/// What one channel of a pixel's `samples` may resolve to.
pub(crate) fn mean(
    channel: Channel,
    samples: impl ExactSizeIterator<Item = f32> + Clone,
) -> Bounded {
    if matches!(channel, Channel::Float32 | Channel::Float16) {
        return mean_of_halves(samples);
    }
    let count = samples.len() as f32;
    let sum = Bounded::sum(samples.map(|sample| formats::loaded(channel, sample.into())));
    // Averaging by pairs rounds once before the result is stored.
    let mean = formats::rounded(channel, sum / count);
    formats::loaded(channel, formats::stored(channel, mean))
}

/// The mean of `samples`, each stored as a half and added in any order.
fn mean_of_halves(samples: impl ExactSizeIterator<Item = f32> + Clone) -> Bounded {
    let count = samples.len() as f64;
    let mean = samples.clone().map(f64::from).sum::<f64>() / count;
    let magnitude = samples.map(|sample| f64::from(sample).abs()).sum::<f64>();
    // A sample is rounded when it is stored, in each of n − 1 sums, and when that is scaled.
    let error = (count + 1.0) * (magnitude / count * HALF_ULP + HALF_TINY);
    if magnitude <= HALF_MAX { Bounded::new(mean, error) } else { OPEN }
}
