//! Sampling for a whole block at once, in loops that vectorize.
//!
//! Each step repeats one of the reference's sampler, operation for operation, and a test holds the two
//! to the same bits. Rare lanes are left to the definition: those that cross a cube's edge, and those
//! whose coordinates are not finite or lie millions of texels away.

use refrast_reference::real::{MAX_WHOLE, Real, TINY};
use refrast_reference::simd::Vectorizer;

use super::cube::Faces;
use super::plain::canonical;
use super::taps::{Spots, Taps};
use super::{Detail, Lookups};
use crate::lanes::{BLOCK, Block, lanes_of};
use crate::texture::blocks::{Aligned, Channels, floats, floor, lanes_where, per_lane};
use crate::texture::view::{Resolved, Source};
use crate::texture::{FilterMode, Sampler, ViewDimension};

/// WGSL's offsets are from −8 to 7.
const MAX_OFFSET: u32 = 8;

/// Samples for the `active` lanes, and gives those of them that it has left undone.
pub(super) fn sample(
    view: &Resolved,
    sampler: &Sampler,
    lookups: &Lookups,
    active: u64,
    texels: &mut Channels,
) -> u64 {
    let has_far_offset = lookups.offset.iter().any(|offset| offset.unsigned_abs() > MAX_OFFSET);
    if view.dimension == ViewDimension::D1 || view.levels[0].samples > 1 || has_far_offset {
        return active;
    }
    let vectorizer = Vectorizer::current();
    let mut taps = Taps::new(vectorizer, view, sampler, lookups);
    vectorizer.run(
        #[inline(always)]
        || {
            let coordinates = lookups.coordinates.map(floats);
            match (lookups.gather, lookups.detail) {
                (Some(_), _) => {
                    let spots = Spots::new(&mut taps, coordinates);
                    taps.gather(&spots, texels);
                }
                (None, Detail::Level(level)) => {
                    probe(&mut taps, coordinates, floats(level), active, texels);
                }
                (None, Detail::Gradients { along_x, along_y, bias }) => {
                    let gradients = [along_x.map(floats), along_y.map(floats)];
                    average(&mut taps, gradients, floats(bias), active, texels);
                }
            }
            finish(view, lookups, texels);
        },
    );
    taps.strays & active
}

/// Fills the channels that were not worth filtering, and leaves one NaN for all.
#[inline(always)]
fn finish(view: &Resolved, lookups: &Lookups, texels: &mut Channels) {
    let is_gather = lookups.gather.is_some();
    for channel in 0..4 {
        match view.sources[channel] {
            _ if is_gather => {}
            _ if lookups.reference.is_some() => texels[channel] = texels[0],
            Source::Constant(word) => texels[channel] = [word; BLOCK],
            Source::Channel(_) => {}
        }
        if !view.encoding.is_integer() {
            for word in &mut texels[channel] {
                *word = canonical(f32::from_bits(*word));
            }
        }
    }
}

/// The mean of probes along the longer of each lane's `gradients`.
#[inline(always)]
fn average(
    taps: &mut Taps,
    gradients: [[&Block<f32>; 3]; 2],
    bias: &Block<f32>,
    active: u64,
    texels: &mut Channels,
) {
    let coordinates = taps.lookups.coordinates.map(floats);
    let along_x = lengths(taps, gradients[0]);
    let along_y = lengths(taps, gradients[1]);
    let longer = per_lane(|lane| Real::max(along_x[lane], along_y[lane]));

    // Each footprint's ratio of length to width gives its level and its number of probes.
    let most = f32::from(taps.sampler.max_anisotropy.clamp(1, 16));
    let ratios = per_lane(|lane| {
        let width = Real::max(Real::min(along_x[lane], along_y[lane]), 1.0_f32);
        (longer[lane] / width).clamped(1.0, most)
    });
    let levels = levels_of(taps, &per_lane(|lane| longer[lane] / ratios[lane]), bias, active);
    if lanes_where(|lane| ratios[lane] > 1.0) & active == 0 {
        return probe(taps, coordinates, &levels, active, texels);
    }

    let counts = per_lane(|lane| ratios[lane].ceil());
    let mut probed = Aligned([[0; BLOCK]; 4]);
    for number in (1..=16u8).map(f32::from) {
        let unfinished = lanes_where(|lane| number <= counts[lane]) & active;
        if unfinished == 0 {
            break;
        }
        let mut moved = [[0.0; BLOCK]; 3];
        for axis in 0..3 {
            moved[axis] = per_lane(|lane| {
                let [step_x, step_y] = [gradients[0][axis][lane], gradients[1][axis][lane]];
                let step = if along_x[lane] > along_y[lane] { step_x } else { step_y };
                let share = number / (counts[lane] + 1.0) - 0.5;
                let centre = coordinates[axis][lane];
                if counts[lane] > 1.0 { centre + step * share } else { centre }
            });
        }
        probe(taps, moved.each_ref(), &levels, unfinished, &mut probed);

        for (sums, terms) in texels.iter_mut().zip(&*probed) {
            *sums = per_lane(|lane| {
                let sum = f32::from_bits(sums[lane]);
                let term = f32::from_bits(terms[lane]);
                let added = if number == 1.0 { term } else { sum + term };
                if number <= counts[lane] { added } else { sum }.to_bits()
            });
        }
    }
    for sums in texels {
        *sums = per_lane(|lane| (f32::from_bits(sums[lane]) / counts[lane]).to_bits());
    }
}

/// The length of each lane's `gradient`, in texels of level 0.
#[inline(always)]
fn lengths(taps: &mut Taps, gradient: [&Block<f32>; 3]) -> Block<f32> {
    let on_faces;
    let [u, v, w] = if taps.is_cube() {
        let directions = taps.lookups.coordinates.map(floats);
        on_faces = Faces::toward(directions, &mut taps.strays).gradient(directions, gradient);
        [&on_faces[0], &on_faces[1], gradient[2]]
    } else {
        gradient
    };
    let [width, height, depth] = taps.view.levels[0].size.map(|extent| extent as f32);
    let is_volume = taps.view.dimension == ViewDimension::D3;
    let square = |value: f32| value * value;
    per_lane(|lane| {
        let flat = square(u[lane] * width) + square(v[lane] * height);
        let squared = if is_volume { flat + square(w[lane] * depth) } else { flat };
        Real::min(number_or_zero(squared.sqrt()), MAX_WHOLE)
    })
}

/// The level at which each of `lengths` is one texel, plus its `bias`.
#[inline(always)]
fn levels_of(taps: &Taps, lengths: &Block<f32>, bias: &Block<f32>, active: u64) -> Block<f32> {
    let mut logarithms = [0.0; BLOCK];
    if taps.view.levels.len() == 1 && taps.sampler.min_filter == taps.sampler.mag_filter {
        return logarithms;
    }
    // The logarithm does not vectorize, but the lanes of a quad mostly share their gradients.
    let mut length = f32::NAN;
    let mut logarithm = 0.0;
    for lane in lanes_of(active) {
        if lengths[lane] != length {
            length = lengths[lane];
            logarithm = Real::log2(Real::max(TINY, length));
        }
        logarithms[lane] = logarithm;
    }
    per_lane(|lane| logarithms[lane] + number_or_zero(bias[lane]).clamped(-16.0, 15.99))
}

#[inline(always)]
fn number_or_zero(value: f32) -> f32 {
    if value.is_nan() { 0.0 } else { value }
}

/// One isotropic read for each lane, at `levels` that are not yet clamped.
#[inline(never)]
fn probe(
    taps: &mut Taps,
    coordinates: [&Block<f32>; 3],
    levels: &Block<f32>,
    active: u64,
    texels: &mut Channels,
) {
    taps.vectorizer.run(
        #[inline(always)]
        || {
            let sampler = taps.sampler;
            let spots = Spots::new(taps, coordinates);
            let levels = per_lane(|lane| {
                number_or_zero(levels[lane]).clamped(sampler.lod_min_clamp, sampler.lod_max_clamp)
            });

            let minified = lanes_where(|lane| levels[lane] > 0.0) & active;
            let filter = if minified == 0 { sampler.mag_filter } else { sampler.min_filter };
            across_levels(taps, &spots, &levels, filter, active, texels);

            // Where some lanes minify and others magnify, the latter take a second pass.
            let magnified = active & !minified;
            if magnified != 0 && filter != sampler.mag_filter {
                let mut others = Aligned([[0; BLOCK]; 4]);
                taps.within_level(&spots, &[0; BLOCK], sampler.mag_filter, &mut others);
                for (values, others) in texels.iter_mut().zip(&*others) {
                    *values =
                        per_lane(
                            |lane| if levels[lane] > 0.0 { values[lane] } else { others[lane] },
                        );
                }
            }
        },
    );
}

/// Blends the two levels on either side of each of `levels`, or takes the nearest.
#[inline(always)]
fn across_levels(
    taps: &mut Taps,
    spots: &Spots,
    levels: &Block<f32>,
    filter: FilterMode,
    active: u64,
    texels: &mut Channels,
) {
    let last = taps.view.levels.len() as u32 - 1;
    let levels = per_lane(|lane| levels[lane].clamped(0.0, last as f32));
    let blends = taps.sampler.mip_filter == FilterMode::Linear;
    let rounding = if blends { 0.0 } else { 0.5 };
    let mut finer = per_lane(|lane| floor(levels[lane] + rounding) as u32);

    // An idle lane follows an active one, so that it does not spoil a block that is all in one level.
    let leader = finer[active.trailing_zeros() as usize % BLOCK];
    for lane in lanes_of(!active) {
        finer[lane] = leader;
    }
    taps.within_level(spots, &finer, filter, texels);

    let shares = per_lane(|lane| levels[lane] - finer[lane] as i32 as f32);
    if !blends || lanes_where(|lane| shares[lane] > 0.0) & active == 0 {
        return;
    }
    let mut coarser = Aligned([[0; BLOCK]; 4]);
    taps.within_level(
        spots,
        &per_lane(|lane| finer[lane].wrapping_add(1).min(last)),
        filter,
        &mut coarser,
    );
    for channel in taps.channels() {
        texels[channel] = per_lane(|lane| {
            let start = f32::from_bits(texels[channel][lane]);
            let blended = start.mix(f32::from_bits(coarser[channel][lane]), shares[lane]);
            if shares[lane] > 0.0 { blended } else { start }.to_bits()
        });
    }
}
