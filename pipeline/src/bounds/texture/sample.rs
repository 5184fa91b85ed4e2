//! One read through a sampler: the layers, faces and levels that it may take, and its rounding.

use super::cube::Projection;
use super::filter::{Color, Image, NO_COLOR, Reader, SUBTEXEL_STEP, color_hull, mix, texels_in};
use super::formats::{Decoder, decode_srgb, encode_srgb, greatest_code, limits};
use super::{
    BoundedDetail, BoundedLookup, HALF_TINY, Range, ULP, detail, least_magnitude, magnitude,
    range_of, ranges_of, widened,
};
use crate::bounds::{Assumption, Assumptions, Bound};
use crate::texture::{Address, Code, Field, FilterMode, Sampler, View, ViewDimension};

/// The most layers that one lookup reads. Beyond that it gets all that the format holds.
const MAX_LAYERS: u32 = 16;

/// The most blends on the way to a result: along three axes, between levels, and among probes.
const MAX_BLENDS: f64 = 5.0;

/// An operand that may be NaN or infinite. We take it that it then acts as some number.
const UNKNOWN: Range = [f32::MIN as f64, f32::MAX as f64];

/// What `lookup` may give. A depth, or the result of a comparison, is in channel 0.
pub(crate) fn sample(
    view: &View,
    sampler: &Sampler,
    lookup: &BoundedLookup,
    assumptions: &mut Assumptions,
) -> [Bound; 4] {
    assumptions.insert(Assumption::Filtering);
    let mut sampler = *sampler;
    if lookup.clamp_to_edge {
        // To keep half a texel from the edge of level 0 is to clamp to its edge.
        sampler.address = [Address::Clamp; 3];
        sampler.lod_min_clamp = 0.0;
        sampler.lod_max_clamp = 0.0;
    }
    let reader = Reader {
        view,
        sampler,
        decoder: Decoder::new(view, assumptions),
        axes: match view.dimension() {
            ViewDimension::D1 => 1,
            ViewDimension::D3 => 3,
            _ => 2,
        },
        offset: lookup.offset,
        reference: lookup.reference.map(|depth| range_of(depth).unwrap_or(UNKNOWN)),
        touched: NO_COLOR,
    };
    let mut sampling = Sampling { reader, lookup, blends: 0 };
    match lookup.gather {
        Some(channel) => sampling.gather(channel.min(3).into()),
        None => sampling.filter(),
    }
}

/// A place that a lookup may read: a box of coordinates, in one layer or on one face.
struct Spot {
    /// Its image of level 0.
    image: Image,
    coordinates: [Range; 3],
    projection: Option<Projection>,
}

struct Sampling<'a> {
    reader: Reader<'a>,
    lookup: &'a BoundedLookup,
    /// The most linear blends on the way from a texel to the result.
    blends: usize,
}

impl Sampling<'_> {
    /// Visits each spot. It gives `None` if they are too many, or if `visit` does.
    fn each_spot(&mut self, mut visit: impl FnMut(&mut Self, Spot) -> Option<()>) -> Option<()> {
        let view = self.reader.view;
        let [first, last] = self.lookup.layer.unsigned().map(|end| end.min(view.layer_count() - 1));
        if last - first >= MAX_LAYERS {
            return None;
        }
        for layer in first..=last {
            if !matches!(view.dimension(), ViewDimension::Cube | ViewDimension::CubeArray) {
                let image = Image { level: 0, layer, face: None };
                let coordinates =
                    self.lookup.coordinates.map(|along| range_of(along).unwrap_or(UNKNOWN));
                visit(self, Spot { image, coordinates, projection: None })?;
                continue;
            }

            let directions = ranges_of(self.lookup.coordinates)?;
            if directions.iter().all(|&along| least_magnitude(along) < f32::MIN_POSITIVE.into()) {
                return None;
            }
            // A face is two units wide, and its edge is as uncertain as any other place.
            let slack = 2.0 * SUBTEXEL_STEP / f64::from(view.size(0)[0]) + 4.0 * ULP;
            for face in 0..6 {
                let Some(projection) = Projection::new(face, directions, slack) else { continue };
                let image = Image { level: 0, layer: 6 * layer, face: Some(face) };
                let coordinates = projection.coordinates();
                visit(self, Spot { image, coordinates, projection: Some(projection) })?;
            }
        }
        Some(())
    }

    /// One `channel` of each of the four texels that a bilinear read of level 0 would blend.
    fn gather(&mut self, channel: usize) -> [Bound; 4] {
        /// Lower left, lower right, upper right, upper left.
        const CORNERS: [[i32; 2]; 4] = [[0, 1], [1, 1], [1, 0], [0, 0]];

        let mut gathered: [Option<Bound>; 4] = [None; 4];
        let outcome = self.each_spot(|sampling, spot| {
            let reader = &mut sampling.reader;
            let places = reader.places(spot.image, spot.coordinates);
            let spans = places.map(|place| place.map(|end| (end - 0.5).floor() as i32));
            for [left, top, slice] in texels_in(spans)? {
                for (all, [right, down]) in gathered.iter_mut().zip(CORNERS) {
                    let at = [left + right, top + down, slice];
                    let bound = gathered_texel(reader, spot.image, at, channel);
                    *all = Some(all.map_or(bound, |all| all.join(bound)));
                }
            }
            Some(())
        });
        gathered.map(|bound| outcome.and(bound).unwrap_or_else(|| self.anything(channel)))
    }

    fn filter(&mut self) -> [Bound; 4] {
        let mut color = NO_COLOR;
        let outcome = self.each_spot(|sampling, spot| {
            color = color_hull(color, sampling.at_spot(&spot)?);
            Some(())
        });
        std::array::from_fn(|channel| match outcome {
            Some(()) => self.rounded(channel, color[channel]),
            None => self.anything(channel),
        })
    }

    fn at_spot(&mut self, spot: &Spot) -> Option<Color> {
        let sampler = self.reader.sampler;
        let known = |bound| range_of(bound).unwrap_or(UNKNOWN);
        let (gradients, bias) = match self.lookup.detail {
            BoundedDetail::Level(level) => {
                return self.across_levels(spot, detail::given(known(level)));
            }
            BoundedDetail::Gradients { along_x, along_y, bias } => ([along_x, along_y], bias),
        };
        let gradients = gradients.map(|gradient| match &spot.projection {
            Some(projection) => projection.gradient(gradient.map(known)),
            None => gradient.map(known),
        });

        let size = self.reader.view.size(0);
        let extent = |axis: usize| if axis < self.reader.axes { size[axis].into() } else { 0.0 };
        let level = detail::of_gradients(gradients, [0, 1, 2].map(extent), known(bias), &sampler);
        if sampler.max_anisotropy <= 1 {
            return self.across_levels(spot, level);
        }

        // WebGPU leaves all of anisotropy open. We take it for a mean of the texels that a linear
        // filter reads anywhere within a pixel's step of the spot.
        let reach = |axis: usize| magnitude(gradients[0][axis]) + magnitude(gradients[1][axis]);
        let coordinates = [0, 1, 2].map(|axis| widened(spot.coordinates[axis], reach(axis)));
        let leaves_face = coordinates[..2].iter().any(|&[low, high]| low < 0.0 || high > 1.0);
        if spot.projection.is_some() && leaves_face {
            return None;
        }
        let [low, high] = self.within_chain(detail::clamped(level, &sampler));
        let mut color = NO_COLOR;
        for level in low.floor() as u32..=high.ceil() as u32 {
            let image = Image { level, ..spot.image };
            let places = self.reader.places(image, coordinates);
            color = color_hull(color, self.reader.under(image, places)?);
        }
        // The mean is one more blend.
        self.blends = self.reader.axes + 2;
        Some(color)
    }

    /// An isotropic read, at a `level` that is not yet clamped.
    fn across_levels(&mut self, spot: &Spot, level: Range) -> Option<Color> {
        let sampler = self.reader.sampler;
        let level = detail::clamped(level, &sampler);
        if level[0] > 0.0 || sampler.min_filter == sampler.mag_filter {
            return self.with_filter(spot, level, sampler.min_filter);
        }
        let magnified = self.with_filter(spot, [0.0; 2], sampler.mag_filter)?;
        if level[1] <= 0.0 {
            return Some(magnified);
        }
        Some(color_hull(magnified, self.with_filter(spot, level, sampler.min_filter)?))
    }

    /// Takes the nearest of the levels or blends two, each read through `filter`.
    fn with_filter(&mut self, spot: &Spot, level: Range, filter: FilterMode) -> Option<Color> {
        let [low, high] = self.within_chain(level);
        let is_linear = self.reader.sampler.mip_filter == FilterMode::Linear;
        let blends_within = if filter == FilterMode::Linear { self.reader.axes } else { 0 };
        self.blends = self.blends.max(blends_within + usize::from(is_linear));

        let mut of_level = |level: u32| {
            let image = Image { level, ..spot.image };
            let places = self.reader.places(image, spot.coordinates);
            self.reader.filtered(image, places, filter)
        };
        let (first, last) = match is_linear {
            true => (low.floor() as u32, high.ceil() as u32),
            // A tie may go either way.
            false => ((low - 0.5).ceil() as u32, (high + 0.5).floor() as u32),
        };
        let mut finer = of_level(first)?;
        let mut color = if is_linear && first < last { NO_COLOR } else { finer };
        for start in first..last {
            let coarser = of_level(start + 1)?;
            for end in [low, high] {
                let share = if is_linear { (end - f64::from(start)).clamp(0.0, 1.0) } else { 1.0 };
                color = color_hull(color, mix(finer, coarser, share));
            }
            finer = coarser;
        }
        Some(color)
    }

    fn within_chain(&self, level: Range) -> Range {
        let last = f64::from(self.reader.view.level_count() - 1);
        level.map(|end| end.max(0.0).min(last))
    }

    /// The field that a `channel` of the result is made from, unless it is a constant.
    fn field(&self, channel: usize) -> Option<Field> {
        let field = self.reader.decoder.fields[channel];
        // The weights of a comparison blend a 0 and a 1, as precisely as codes of 8 bits.
        if self.reader.reference.is_some() { Some(Field::UNORM8) } else { field }
    }

    /// All that a `channel` may be anywhere.
    fn anything(&self, channel: usize) -> Bound {
        let Some(field) = self.field(channel) else {
            let constant = self.reader.view.constant(channel);
            if self.lookup.gather.is_some() {
                return Bound::exact(constant);
            }
            let value = f64::from(f32::from_bits(constant));
            let error = MAX_BLENDS * blend_step(Field::FLOAT32, value);
            return Bound::between(value - error, value + error);
        };
        limits(field).map_or(Bound::ANY, |[low, high]| Bound::between(low, high))
    }

    /// The `exact` blends of a `channel`, each of which may lose a step of the format.
    fn rounded(&self, channel: usize, exact: Range) -> Bound {
        let touched = self.reader.touched[channel];
        // A sampler may blend a constant too, as lavapipe does at the corners of a cube.
        let field = self.field(channel).unwrap_or(Field::FLOAT32);
        let largest = magnitude(touched);
        if !largest.is_finite() {
            return Bound::ANY;
        }
        let mut allowed = exact;
        if self.blends > 0 {
            allowed = widened(exact, self.blends as f64 * blend_step(field, largest));
        }
        if least_magnitude(allowed) < f32::MIN_POSITIVE.into() {
            allowed = super::hull(allowed, [0.0; 2]);
        }

        // No rounding gives a blend another sign than all its texels have. Fixed point saturates, but
        // a blend in floats may pass 1 by its roundings.
        let [least, most] = limits(field)
            .map_or(UNKNOWN, |limits| limits.map(|end| end * (1.0 + self.blends as f64 * ULP)));
        let least = if touched[0] >= 0.0 { 0.0 } else { least };
        let most = if touched[1] <= 0.0 { 0.0 } else { most };
        Bound::between(allowed[0].max(least), allowed[1].min(most))
    }
}

/// One `channel` of the texel `at`, which a gather passes on without blending it.
fn gathered_texel(reader: &mut Reader, image: Image, at: [i32; 3], channel: usize) -> Bound {
    if reader.reference.is_some() {
        let [low, high] = reader.texel(image, at)[0];
        let is_finite = reader.touched[0][0].is_finite();
        return if is_finite { Bound::between(low, high) } else { Bound::between(0.0, 1.0) };
    }
    let mut all: Option<Bound> = None;
    reader.stand_ins(image, at, |values| {
        let bound = reader.decoder.bound(channel, values[channel].to_bits());
        all = Some(match all {
            Some(all) => mean_of(all, bound, reader.decoder.fields[channel]),
            None => bound,
        });
    });
    all.unwrap_or(Bound::ANY)
}

/// Any mean of two texels of a `field`.
fn mean_of(first: Bound, second: Bound, field: Option<Field>) -> Bound {
    let both = first.join(second);
    match field {
        None => both,
        Some(Field { code: Code::Uint | Code::Sint, .. }) => {
            let [low, high] = both.narrowest();
            Bound::integers(low, high)
        }
        Some(field) => range_of(both).map_or(Bound::ANY, |range| {
            let [low, high] = widened(range, blend_step(field, magnitude(range)));
            Bound::between(low, high)
        }),
    }
}

/// What one blend may lose, of texels whose magnitude is up to `largest`.
fn blend_step(field: Field, largest: f64) -> f64 {
    const CODE: f64 = 1.0 / 255.0;
    let small_float = |mantissa_bits: u32| (largest / f64::from(1 << mantissa_bits)).max(HALF_TINY);
    match field.code {
        // Dark codes lie closer together than linear ones, and a blend must keep them apart.
        Code::Srgb if largest > 0.2 => CODE,
        Code::Srgb => (decode_srgb(encode_srgb(largest) + CODE) - largest).min(CODE),
        // We take it that no format is blended with more than 16 bits, or with fewer than 7.
        Code::Unorm | Code::Snorm => 1.0 / greatest_code(field).clamp(127.0, 65_535.0),
        Code::Float if field.bits == 16 => small_float(10),
        Code::Ufloat => small_float(field.bits - 5),
        Code::SharedExponent => small_float(8),
        _ => largest * 4.0 * ULP,
    }
}
