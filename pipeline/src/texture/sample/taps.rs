//! The texels that each lane of a block takes from one level, and their blend.

use refrast_reference::real::Real;
use refrast_reference::sample::TexelSource;
use refrast_reference::simd::Vectorizer;

use super::Lookups;
use super::cube::Faces;
use crate::lanes::{BLOCK, Block};
use crate::texture::blocks::is_uniform;
use crate::texture::blocks::{
    Aligned, Channels, MAX_PLACE, floats, floor, lanes_where, nearest, per_lane,
};
use crate::texture::decode::unorm8;
use crate::texture::encoding::Code;
use crate::texture::plane::OUTSIDE;
use crate::texture::view::{Resolved, Source};
use crate::texture::{Address, Compare, FilterMode, Sampler, ViewDimension};

/// A block's lookups into a view.
pub(super) struct Taps<'a> {
    pub(super) vectorizer: Vectorizer,
    pub(super) view: &'a Resolved,
    pub(super) sampler: &'a Sampler,
    pub(super) lookups: &'a Lookups<'a>,
    /// The lanes whose results are not to be trusted.
    pub(super) strays: u64,
    /// Which channels are read from texels.
    is_read: [bool; 4],
    /// The words of the border, if any axis has one.
    border: Option<[u32; 4]>,
}

/// Each lane's texture coordinates, and its layer. For a cube they are those of its face.
#[repr(align(64))]
pub(super) struct Spots {
    coordinates: [Block<f32>; 3],
    layers: Block<u32>,
}

impl Spots {
    #[inline(always)]
    pub(super) fn new(taps: &mut Taps, coordinates: [&Block<f32>; 3]) -> Self {
        let last = taps.view.levels[0].size[2] - 1;
        let layers = taps.lookups.layer;
        if !taps.is_cube() {
            let layers = per_lane(|lane| layers[lane].min(last));
            return Self {
                coordinates: [*coordinates[0], *coordinates[1], *coordinates[2]],
                layers,
            };
        }
        let faces = Faces::toward(coordinates, &mut taps.strays);
        let [u, v] = faces.coordinates(coordinates);
        let layers = per_lane(|lane| 6 * layers[lane].min(last / 6) + faces.0[lane]);
        Self { coordinates: [u, v, [0.0; BLOCK]], layers }
    }
}

/// Where each lane's level lies in the plane.
#[repr(align(64))]
struct Levels {
    starts: Block<u32>,
    sizes: [Block<u32>; 3],
}

impl Levels {
    /// The index of each lane's texel. It means nothing where the border is read.
    #[inline(always)]
    fn indices(&self, [x, y, z]: [&Block<u32>; 3]) -> Aligned<Block<u32>> {
        Aligned(per_lane(|lane| {
            let row = z[lane].wrapping_mul(self.sizes[1][lane]).wrapping_add(y[lane]);
            let texel = row.wrapping_mul(self.sizes[0][lane]).wrapping_add(x[lane]);
            texel.wrapping_add(self.starts[lane])
        }))
    }
}

/// Along one axis, each lane's two texels and the share of the second. A texel is [`OUTSIDE`] where
/// the border is read.
#[repr(align(64))]
struct Pairs {
    texels: [Block<u32>; 2],
    shares: Block<f32>,
}

impl<'a> Taps<'a> {
    pub(super) fn new(
        vectorizer: Vectorizer,
        view: &'a Resolved,
        sampler: &'a Sampler,
        lookups: &'a Lookups<'a>,
    ) -> Self {
        let is_read = std::array::from_fn(|channel| match lookups.gather {
            _ if lookups.reference.is_some() => channel == 0,
            Some(gathered) => channel == usize::from(gathered.min(3)),
            None => matches!(view.sources[channel], Source::Channel(_)),
        });
        let has_border = sampler.address.contains(&Address::Border);
        let border = has_border.then(|| view.border(sampler.border.rgba()).0.map(f32::to_bits));
        Self { vectorizer, view, sampler, lookups, strays: 0, is_read, border }
    }

    pub(super) fn is_cube(&self) -> bool {
        matches!(self.view.dimension, ViewDimension::Cube | ViewDimension::CubeArray)
    }

    /// The channels that are read from texels. The others are left as they are.
    #[inline(always)]
    pub(super) fn channels(&self) -> impl Iterator<Item = usize> + use<> {
        let is_read = self.is_read;
        (0..4).filter(move |&channel| is_read[channel])
    }

    /// The four texels of a gather, as the four channels of `texels`.
    #[inline(always)]
    pub(super) fn gather(&mut self, spots: &Spots, texels: &mut Channels) {
        if self.view.dimension == ViewDimension::D3 {
            // WGSL has no such gather.
            self.strays = u64::MAX;
        }
        let levels = self.levels(&[0; BLOCK]);
        let columns = self.pairs(spots, &levels, 0, FilterMode::Linear);
        let rows = self.pairs(spots, &levels, 1, FilterMode::Linear);
        let mut read = Aligned([[0; BLOCK]; 4]);
        for (values, [column, row]) in texels.iter_mut().zip([[0, 1], [1, 1], [1, 0], [0, 0]]) {
            self.read(
                &levels,
                [&columns.texels[column], &rows.texels[row], &spots.layers],
                &mut read,
            );
            for channel in self.channels() {
                *values = read[channel];
            }
        }
    }

    /// Filters each lane within its one of `levels`: along x, then y, then z.
    #[inline(never)]
    pub(super) fn within_level(
        &mut self,
        spots: &Spots,
        levels: &Block<u32>,
        filter: FilterMode,
        texels: &mut Channels,
    ) {
        self.vectorizer.run(
            #[inline(always)]
            || {
                let levels = self.levels(levels);
                let columns = self.pairs(spots, &levels, 0, filter);
                let rows = self.pairs(spots, &levels, 1, filter);
                if self.view.dimension != ViewDimension::D3 {
                    return self.slice(&levels, [&columns, &rows], &spots.layers, filter, texels);
                }

                let slices = self.pairs(spots, &levels, 2, filter);
                self.slice(&levels, [&columns, &rows], &slices.texels[0], filter, texels);
                if filter == FilterMode::Linear {
                    let mut behind = Aligned([[0; BLOCK]; 4]);
                    self.slice(&levels, [&columns, &rows], &slices.texels[1], filter, &mut behind);
                    self.mix(texels, &behind, &slices.shares);
                }
            },
        );
    }

    /// Filters within each lane's layer or slice `z`.
    #[inline(always)]
    fn slice(
        &self,
        levels: &Levels,
        [columns, rows]: [&Pairs; 2],
        z: &Block<u32>,
        filter: FilterMode,
        texels: &mut Channels,
    ) {
        let encoding = &self.view.encoding;
        let is_unorm8 =
            encoding.fields[0].is_some_and(|red| red.code == Code::Unorm && red.bits == 8);
        let is_plain = self.border.is_none() && self.lookups.reference.is_none();
        if filter == FilterMode::Linear && is_unorm8 && is_plain {
            return self.bilinear_unorm8(levels, [columns, rows], z, texels);
        }

        let [left, right] = &columns.texels;
        let [top, bottom] = &rows.texels;
        self.read(levels, [left, top, z], texels);
        if filter != FilterMode::Linear {
            return;
        }
        let mut beside = Aligned([[0; BLOCK]; 4]);
        self.read(levels, [right, top, z], &mut beside);
        self.mix(texels, &beside, &columns.shares);

        let mut lower = Aligned([[0; BLOCK]; 4]);
        self.read(levels, [left, bottom, z], &mut lower);
        self.read(levels, [right, bottom, z], &mut beside);
        self.mix(&mut lower, &beside, &columns.shares);
        self.mix(texels, &lower, &rows.shares);
    }

    /// The commonest [`slice`](Self::slice), which decodes and blends without leaving the registers.
    #[inline(never)]
    fn bilinear_unorm8(
        &self,
        levels: &Levels,
        [columns, rows]: [&Pairs; 2],
        z: &Block<u32>,
        texels: &mut Channels,
    ) {
        self.vectorizer.run(
            #[inline(always)]
            || {
                let mut corners = Aligned([[0; BLOCK]; 4]);
                for (corner, words) in corners.iter_mut().enumerate() {
                    let at = [&columns.texels[corner % 2], &rows.texels[corner / 2], z];
                    self.view.plane.gather_narrow(&levels.indices(at), words);
                }
                for (source, values) in self.view.sources.iter().zip(texels) {
                    let Source::Channel(stored) = *source else { continue };
                    let shift = self.view.encoding.fields[stored].map_or(0, |field| field.shift);
                    *values = per_lane(|lane| {
                        let value =
                            |corner: usize| unorm8(corners[corner][lane].wrapping_shr(shift));
                        let upper = value(0).mix(value(1), columns.shares[lane]);
                        let lower = value(2).mix(value(3), columns.shares[lane]);
                        upper.mix(lower, rows.shares[lane]).to_bits()
                    });
                }
            },
        );
    }

    /// Moves each of `starts` its share of the way to its one of `ends`.
    #[inline(always)]
    fn mix(&self, starts: &mut Channels, ends: &Channels, shares: &Block<f32>) {
        for channel in self.channels() {
            for lane in 0..BLOCK {
                let start = f32::from_bits(starts[channel][lane]);
                let end = f32::from_bits(ends[channel][lane]);
                starts[channel][lane] = start.mix(end, shares[lane]).to_bits();
            }
        }
    }

    #[inline(always)]
    fn levels(&self, numbers: &Block<u32>) -> Levels {
        let all = &self.view.levels;
        let level = |lane: usize| &all[(numbers[lane] as usize).min(all.len() - 1)];
        let [width, height, depth] = level(0).size;
        let mut levels = Levels {
            starts: [level(0).start; BLOCK],
            sizes: [[width; BLOCK], [height; BLOCK], [depth; BLOCK]],
        };
        if !is_uniform(numbers) {
            levels.starts = per_lane(|lane| level(lane).start);
            // A number of layers does not halve, but then the third size is not used.
            for (sizes, extent) in levels.sizes.iter_mut().zip(all[0].size) {
                *sizes = per_lane(|lane| extent.wrapping_shr(numbers[lane]).max(1));
            }
        }
        levels
    }

    /// The texels on either side of each spot along `axis`. A nearest filter needs only the first.
    #[inline(always)]
    fn pairs(&mut self, spots: &Spots, levels: &Levels, axis: usize, filter: FilterMode) -> Pairs {
        let is_linear = filter == FilterMode::Linear;
        let extents = &levels.sizes[axis];
        let to_centre = if is_linear { 0.5 } else { 0.0 };
        let places = per_lane(|lane| {
            spots.coordinates[axis][lane] * extents[lane] as i32 as f32 - to_centre
        });
        let firsts = per_lane(|lane| floor(places[lane]));
        let shares = per_lane(|lane| places[lane] - firsts[lane] as f32);
        self.strays |= !lanes_where(|lane| places[lane].abs() < MAX_PLACE);

        let mut address = self.sampler.address[axis];
        let mut offset = self.lookups.offset[axis];
        if self.is_cube() {
            address = Address::Clamp;
            offset = 0;
            if is_linear {
                self.strays |=
                    lanes_where(|lane| firsts[lane] as u32 >= extents[lane].wrapping_sub(1));
            }
        }

        let mut pairs = Pairs { texels: [[0; BLOCK]; 2], shares };
        let is_power_of_two = self.view.levels[0].size[axis].is_power_of_two();
        for (step, texels) in (0..=i32::from(is_linear)).zip(&mut pairs.texels) {
            let at = per_lane(|lane| firsts[lane].wrapping_add(offset).wrapping_add(step));
            *texels = if is_power_of_two {
                wrapped(address, &at, extents, |at, period| at & period.wrapping_sub(1))
            } else {
                wrapped(address, &at, extents, remainder)
            };
        }
        pairs
    }

    /// What each lane's texel counts as.
    #[inline(never)]
    fn read(&self, levels: &Levels, [x, y, z]: [&Block<u32>; 3], texels: &mut Channels) {
        self.vectorizer.run(
            #[inline(always)]
            || {
                let mut words = Aligned([[0; BLOCK]; 4]);
                self.view.plane.gather(&levels.indices([x, y, z]), &mut words);

                for channel in self.channels() {
                    let values = &mut texels[channel];
                    match self.view.sources[channel] {
                        Source::Channel(stored) => {
                            self.view.encoding.decode(stored, &words, values)
                        }
                        Source::Constant(word) => values.fill(word),
                    }
                    if let Some(border) = self.border {
                        *values = per_lane(|lane| {
                            let is_border = x[lane].max(y[lane]).max(z[lane]) == OUTSIDE;
                            if is_border { border[channel] } else { values[lane] }
                        });
                    }
                }
                if let Some(references) = self.lookups.reference {
                    self.compare(floats(references), &mut texels[0]);
                }
            },
        );
    }

    /// Replaces each of `depths` by 1 if its reference passes against it, and else by 0.
    #[inline(always)]
    fn compare(&self, references: &Block<f32>, depths: &mut Block<u32>) {
        let [least, most] = if self.view.is_unorm() { [0.0, 1.0] } else { [f32::MIN, f32::MAX] };
        let outcome = |compare: Compare, reference| f32::from(compare.passes(reference, 0.0));
        let [less, equal, greater] =
            [-1.0, 0.0, 1.0].map(|reference| outcome(self.sampler.compare, reference));
        *depths = per_lane(|lane| {
            let reference = if references[lane].is_nan() { 0.0 } else { references[lane] };
            let reference = reference.clamped(least, most);
            let depth = f32::from_bits(depths[lane]);
            reference.if_less(depth, less, depth.if_less(reference, greater, equal)).to_bits()
        });
    }
}

/// The texel that each coordinate `at` reads. `modulo` gives a remainder that is not negative.
#[inline(always)]
fn wrapped(
    address: Address,
    at: &Block<i32>,
    extents: &Block<u32>,
    modulo: impl Fn(i32, i32) -> i32,
) -> Block<u32> {
    let extent = |lane: usize| extents[lane] as i32;
    match address {
        Address::Repeat => per_lane(|lane| modulo(at[lane], extent(lane)) as u32),
        Address::Mirror => per_lane(|lane| {
            let period = extent(lane).wrapping_mul(2);
            let forward = modulo(at[lane], period);
            forward.min(period.wrapping_sub(1).wrapping_sub(forward)) as u32
        }),
        Address::Border => {
            per_lane(
                |lane| {
                    if (at[lane] as u32) < extents[lane] { at[lane] as u32 } else { OUTSIDE }
                },
            )
        }
        _ => per_lane(|lane| at[lane].min(extent(lane).wrapping_sub(1)).max(0) as u32),
    }
}

/// `at.rem_euclid(period)` for an `at` below 2²². Unlike a division of integers, this vectorizes.
#[inline(always)]
fn remainder(at: i32, period: i32) -> i32 {
    // The quotient is off by less than 1, so one correction is enough.
    let quotient = nearest(at as f32 / period as f32);
    let remainder = at.wrapping_sub(quotient.wrapping_mul(period));
    if remainder < 0 { remainder.wrapping_add(period) } else { remainder }
}
