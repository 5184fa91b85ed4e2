//! The texture instructions, one lane at a time. `texture` has the bounds of formats and samplers.

use super::buffers::{MOST_PLACES, read};
use super::machine::BoundedMachine;
use super::operations::Operation;
use super::shadow::{Cell, Shadow};
use super::texture::{self, BoundedDetail, BoundedLookup};
use super::{Assumption, Assumptions, Bound, Cause, Reason};
use crate::Error;
use crate::lanes::BLOCK;
use crate::program::{Detail, Lookup, Register, Texel};
use crate::texture::{TexelAddresses, View};

/// The column, the row, the slice or layer, the level and the sample of a texel.
type TexelPlace = [u32; 5];

/// A texture that a shader stores to. It has four words for each texel, row by row and slice by slice.
pub(super) struct StorageTexture {
    pub(super) shadow: Shadow,
    /// What each texel held before the pass.
    pub(super) initial: Vec<[u32; 4]>,
}

impl StorageTexture {
    pub(super) fn new(view: &View) -> Result<Self, Error> {
        let [width, height, depth] = extent(view, 0);
        let count = u64::from(width) * u64::from(height) * u64::from(depth);
        let words =
            u32::try_from(4 * count).map_err(|_| Error::OutOfMemory { bytes: 16 * count })?;
        let place =
            |index: u32| [index % width, index / width % height, index / width / height, 0, 0];
        let places: Vec<_> = (0..words / 4).map(place).collect();
        Ok(Self { shadow: Shadow::new(words), initial: load(view, &places) })
    }
}

/// The width, the height, and the depth or the layers of a level.
fn extent(view: &View, level: u32) -> [u32; 3] {
    let [width, height, depth] = view.size(level);
    [width, height, depth * view.layer_count()]
}

fn is_inside(view: &View, [x, y, z, level, sample]: TexelPlace) -> bool {
    let [width, height, depth] = extent(view, level);
    x < width && y < height && z < depth && sample < view.sample_count()
}

/// The first word of a texel in a [`StorageTexture`].
fn first_word(view: &View, [x, y, z, ..]: TexelPlace) -> u32 {
    let [width, height, _] = extent(view, 0);
    4 * ((z * height + y) * width + x)
}

/// The texels at these `places`, as the plain machine loads them.
fn load(view: &View, places: &[TexelPlace]) -> Vec<[u32; 4]> {
    let mut texels = Vec::with_capacity(places.len());
    for places in places.chunks(BLOCK) {
        let mut axes = [[0; BLOCK]; 5];
        for (lane, place) in places.iter().enumerate() {
            for (axis, &coordinate) in axes.iter_mut().zip(place) {
                axis[lane] = coordinate;
            }
        }
        let [x, y, z, level, sample] = &axes;
        let at = TexelAddresses { coordinates: [x, y, z], layer: z, level, sample };
        let mut channels = [[0; BLOCK]; 4];
        view.load(&at, u64::MAX >> (BLOCK - places.len()), &mut channels);
        texels
            .extend((0..places.len()).map(|lane| channels.each_ref().map(|channel| channel[lane])));
    }
    texels
}

/// The texels that one lane's access may reach.
struct Candidates {
    /// Its range in a list of places. That is `None` if there are too many.
    places: Option<std::ops::Range<usize>>,
    may_be_outside: bool,
    /// Why there are several.
    cause: Option<Cause>,
}

impl BoundedMachine<'_> {
    /// Appends to `places` those within the texture that a lane may reach.
    fn candidates(&self, texel: &Texel, lane: usize, places: &mut Vec<TexelPlace>) -> Candidates {
        let view = &self.resources.bound.textures[texel.texture as usize];
        let [x, y, z] = texel.coordinates;
        // Of the slice and the layer, one is the constant 0.
        let third = if self.bound(z, lane).bits() == Some(0) { texel.layer } else { z };
        let axes =
            [x, y, third, texel.level, texel.sample].map(|register| self.bound(register, lane));
        let cause = axes.iter().find_map(|axis| axis.cause());

        let start = places.len();
        places.push(axes.map(|axis| axis.bits().unwrap_or(0)));
        for (axis, bound) in
            axes.into_iter().enumerate().filter(|(_, bound)| bound.bits().is_none())
        {
            let so_far = places.split_off(start);
            let Some(coordinates) = bound.few(MOST_PLACES / so_far.len() as u32) else {
                return Candidates { places: None, may_be_outside: true, cause };
            };
            for coordinate in coordinates {
                places.extend(so_far.iter().map(|&(mut place)| {
                    place[axis] = coordinate;
                    place
                }));
            }
        }
        let outside = places.extract_if(start.., |&mut place| !is_inside(view, place)).count();
        Candidates { places: Some(start..places.len()), may_be_outside: outside > 0, cause }
    }

    pub(super) fn load_texel(
        &mut self,
        operation: &Operation,
        texel: &Texel,
        results: [Register; 4],
    ) {
        let resources = self.resources;
        let view = &resources.bound.textures[texel.texture as usize];
        let storage = resources.storage_textures[texel.texture as usize].as_ref();
        let smears = storage.map(|storage| storage.shadow.smears()).unwrap_or_default();
        let mut cursor = storage.map(|storage| storage.shadow.cursor());
        let doubts = self.doubts();

        // Step 1: load what any lane may reach.
        let active = self.control.active;
        let mut places = Vec::new();
        let reached: Vec<_> =
            active.lanes().map(|lane| self.candidates(texel, lane, &mut places)).collect();
        let texels = load(view, &places);

        // Step 2: join those of each lane. Out of bounds, WGSL allows any texel.
        for (lane, candidates) in active.lanes().zip(reached) {
            let mut joined: Option<[Bound; 4]> = None;
            for index in candidates.places.unwrap_or_default() {
                let mut channels = texture::read(view, texels[index], &mut self.assumptions);
                if let Some(cursor) = &mut cursor {
                    for (word, channel) in (first_word(view, places[index])..).zip(&mut channels) {
                        *channel = read(cursor, &smears, word, self.accessor(lane), operation)
                            .unwrap_or(*channel);
                    }
                }
                joined = Some(joined.map_or(channels, |others| {
                    std::array::from_fn(|channel| others[channel].join(channels[channel]))
                }));
            }
            if candidates.may_be_outside && doubts(lane).is_some() {
                self.assumptions.insert(Assumption::GuardedIndex);
            } else if candidates.may_be_outside {
                joined = None;
            }
            let reason = if joined.is_some() { Reason::Accuracy } else { Reason::OutOfBounds };
            for (result, bound) in results.into_iter().zip(joined.unwrap_or([Bound::ANY; 4])) {
                let cause = bound.cause().or(candidates.cause).or(operation.cause(reason));
                self.set(result, lane, bound.blamed(cause).into());
            }
        }
    }

    pub(super) fn store_texel(
        &mut self,
        operation: &Operation,
        texel: &Texel,
        values: [Register; 4],
    ) {
        let resources = self.resources;
        let view = &resources.bound.textures[texel.texture as usize];
        let Some(storage) = &resources.storage_textures[texel.texture as usize] else { return };
        let doubts = self.doubts();
        let mut cursor = storage.shadow.cursor();
        let mut places = Vec::new();

        let active = self.control.active;
        for lane in active.lanes() {
            places.clear();
            let candidates = self.candidates(texel, lane, &mut places);
            if candidates.places.is_none() {
                storage.shadow.smear(
                    |smears| &mut smears.open,
                    0..storage.shadow.words,
                    candidates.cause,
                );
                continue;
            }

            // A store out of bounds does not happen.
            let values = values.map(|value| self.stored(value, lane));
            let channels = texture::stored(view, values, &mut self.assumptions);
            let is_certain = places.len() == 1 && !candidates.may_be_outside;
            let doubt = if is_certain {
                doubts(lane)
            } else {
                candidates.cause.or(operation.cause(Reason::Threshold))
            };
            for &place in &places {
                let first = first_word(view, place);
                for channel in 0..4 {
                    let bound = channels[channel]
                        .blamed(values[channel].cause().or(operation.cause(Reason::Accuracy)));
                    let cell = Cell { bound, step: operation.step, writer: self.accessor(lane) };
                    let initial = || {
                        texture::read(
                            view,
                            storage.initial[first as usize / 4],
                            &mut Assumptions::default(),
                        )[channel]
                    };
                    cursor.store(first + channel as u32, cell, doubt, initial);
                }
            }
        }
    }

    pub(super) fn sample(
        &mut self,
        operation: &Operation,
        lookup: &Lookup,
        results: [Register; 4],
    ) {
        let view = &self.resources.bound.textures[lookup.texture as usize];
        let sampler = &self.resources.bound.samplers[lookup.sampler as usize];
        let active = self.control.active;
        for lane in active.lanes() {
            let bound = |register| self.bound(register, lane);
            let detail = match lookup.detail {
                Detail::Level(level) => BoundedDetail::Level(bound(level)),
                Detail::Gradients { along_x, along_y, bias } => BoundedDetail::Gradients {
                    along_x: along_x.map(bound),
                    along_y: along_y.map(bound),
                    bias: bound(bias),
                },
            };
            let bounded = BoundedLookup {
                coordinates: lookup.coordinates.map(bound),
                layer: bound(lookup.layer),
                detail,
                reference: lookup.reference.map(bound),
                offset: lookup.offset,
                gather: lookup.gather,
                clamp_to_edge: lookup.clamp_to_edge,
            };

            // A coordinate near 0 has a cause too, but only one that is really wide is to blame.
            let is_wide = |coordinate: &Bound| {
                coordinate.floats().is_none_or(|[low, high]| high - low > 1.0 / 4096.0)
            };
            let inherited = bounded.coordinates.into_iter().filter(is_wide).find_map(Bound::cause);
            let cause = inherited.or(bounded.layer.cause()).or(operation.cause(Reason::Sampling));
            let channels = texture::sample(view, sampler, &bounded, &mut self.assumptions);
            for (result, channel) in results.into_iter().zip(channels) {
                self.set(result, lane, channel.blamed(cause).into());
            }
        }
    }

    pub(super) fn texture_size(
        &mut self,
        operation: &Operation,
        texture: u32,
        axis: u8,
        level: Register,
        result: Register,
    ) {
        let view = &self.resources.bound.textures[texture as usize];
        self.set_each(result, |machine, lane| {
            let level = machine.bound(level, lane);
            let [first, last] = level.unsigned();
            let [greatest, least] = [first, last].map(|level| view.size(level)[usize::from(axis)]);
            let extent = if last < view.level_count() {
                Bound::integers(least.into(), greatest.into())
            } else {
                Bound::ANY
            };
            extent.or_cause(level.cause().or(operation.cause(Reason::OutOfBounds))).into()
        });
    }
}
