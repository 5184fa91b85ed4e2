//! What a filter may give within one level, over a box of coordinates.
//!
//! A linear filter is linear along each axis between the centres of two texels. So its extremes over a
//! box lie where each coordinate is at an end of its range, or at a centre within it.

use refrast_reference::sample::TexelSource;

use super::formats::{Decoder, greatest_code};
use super::{Range, ULP, cube, hull, magnitude, widened};
use crate::texture::{Address, Code, Compare, FilterMode, Sampler, View};

/// A texel coordinate is in fixed point, with the 8 bits of Direct3D 11, and may be off by one step.
pub(super) const SUBTEXEL_STEP: f64 = 1.0 / 256.0;

/// The most texels along an axis over which a linear filter is followed. A wider box gets their hull.
const SPAN: usize = 3;

/// The most texels of a level that one lookup reads. Beyond that it gets all that the format holds.
const MAX_TEXELS: usize = 1024;

/// From here on an `f32` cannot tell two texels apart.
const MAX_PLACE: f64 = 16_777_216.0;

/// A range for each channel.
pub(super) type Color = [Range; 4];

/// The colour that any other takes the place of in a hull.
pub(super) const NO_COLOR: Color = [[f64::INFINITY, f64::NEG_INFINITY]; 4];

pub(super) fn color_hull(first: Color, second: Color) -> Color {
    std::array::from_fn(|channel| hull(first[channel], second[channel]))
}

/// The colours a `share` of the way from `start` to `end`.
pub(super) fn mix(start: Color, end: Color, share: f64) -> Color {
    std::array::from_fn(|channel| {
        [0, 1].map(|side| start[channel][side] * (1.0 - share) + end[channel][side] * share)
    })
}

/// One image or volume of a view.
#[derive(Clone, Copy)]
pub(super) struct Image {
    pub(super) level: u32,
    /// The layer, or the first layer of the cube.
    pub(super) layer: u32,
    pub(super) face: Option<usize>,
}

/// The texels of a view, as one lookup reads them.
pub(super) struct Reader<'a> {
    pub(super) view: &'a View,
    pub(super) sampler: Sampler,
    pub(super) decoder: Decoder,
    /// The axes along which it filters.
    pub(super) axes: usize,
    pub(super) offset: [i32; 3],
    /// The depth to compare with.
    pub(super) reference: Option<Range>,
    /// The hull of the texels that were read. A channel in which one was not finite has no end.
    pub(super) touched: Color,
}

impl Reader<'_> {
    /// The `coordinates` in texels of `image`, with the centre of texel i at i + ½. A coordinate that
    /// is not known becomes one period of its address mode, and a border on both sides.
    pub(super) fn places(&self, image: Image, coordinates: [Range; 3]) -> [Range; 3] {
        let size = self.view.size(image.level);
        std::array::from_fn(|axis| {
            let extent = f64::from(size[axis]);
            let place = coordinates[axis].map(|end| end * extent);
            // The product with the extent, and the wrapping, may each round.
            let place = widened(place, SUBTEXEL_STEP + 2.0 * ULP * magnitude(place));
            if axis >= self.axes {
                return [0.5; 2];
            }
            if image.face.is_some() {
                return place.map(|end| end.clamp(-0.25, extent + 0.25));
            }
            let offset = f64::from(self.offset[axis]);
            let is_known = place[0].abs() < MAX_PLACE && place[1].abs() < MAX_PLACE;
            if !is_known {
                return [-1.0, extent + 1.0];
            }
            let place = place.map(|end| end + offset);
            match self.sampler.address[axis] {
                Address::Clamp | Address::Border => place.map(|end| end.clamp(-1.0, extent + 1.0)),
                _ if place[1] - place[0] > 2.0 * extent => [0.0, extent],
                _ => place,
            }
        })
    }

    /// What `filter` may give for `places` in `image`, or `None` if they span too many texels.
    pub(super) fn filtered(
        &mut self,
        image: Image,
        places: [Range; 3],
        filter: FilterMode,
    ) -> Option<Color> {
        if filter == FilterMode::Nearest {
            // A nearest texel stays on its face of a cube.
            let side = self.view.size(image.level)[0] as i32;
            let kept = |at: i32| if image.face.is_some() { at.clamp(0, side - 1) } else { at };
            let spans = places.map(|place| place.map(|end| kept(end.floor() as i32)));
            return self.hull_of(image, spans);
        }

        // From here on, the centre of texel i is at i.
        let places = places.map(|place| place.map(|end| end - 0.5));
        let spans = spans_of(places);
        if spans.iter().any(|[first, last]| (last - first) as usize >= SPAN) {
            return self.hull_of(image, spans);
        }
        Some(self.blended(image, places, spans, self.axes, [0; 3]))
    }

    /// The hull of all that a linear filter reads at `places`, or `None` if that is too many texels.
    pub(super) fn under(&mut self, image: Image, places: [Range; 3]) -> Option<Color> {
        self.hull_of(image, spans_of(places.map(|place| place.map(|end| end - 0.5))))
    }

    /// Blends along the first so many `axes`, and stays `at` one texel along the others.
    ///
    /// Each axis keeps only the hull of its blends. That is sound, since weights are not negative.
    fn blended(
        &mut self,
        image: Image,
        places: [Range; 3],
        spans: [[i32; 2]; 3],
        axes: usize,
        mut at: [i32; 3],
    ) -> Color {
        let Some(axis) = axes.checked_sub(1) else { return self.texel(image, at) };
        let [first, last] = spans[axis];
        let [low, high] = places[axis];
        at[axis] = first;
        let mut before = self.blended(image, places, spans, axis, at);
        let mut color = if first == last { before } else { NO_COLOR };
        for start in first..last {
            at[axis] = start + 1;
            let after = self.blended(image, places, spans, axis, at);
            for end in [low, high] {
                let share = (end - f64::from(start)).clamp(0.0, 1.0);
                color = color_hull(color, mix(before, after, share));
            }
            before = after;
        }
        color
    }

    fn hull_of(&mut self, image: Image, spans: [[i32; 2]; 3]) -> Option<Color> {
        let mut color = NO_COLOR;
        for at in texels_in(spans)? {
            color = color_hull(color, self.texel(image, at));
        }
        Some(color)
    }

    /// What the texel `at` may count as. It may lie outside the image.
    pub(super) fn texel(&mut self, image: Image, at: [i32; 3]) -> Color {
        let mut color = NO_COLOR;
        let mut is_finite = [true; 4];
        self.stand_ins(image, at, |values| {
            let decoded = std::array::from_fn(|channel| {
                let value = values[channel];
                is_finite[channel] &= value.is_finite();
                if value.is_finite() { self.decoder.range(channel, value) } else { [0.0; 2] }
            });
            color = color_hull(color, self.compared(decoded));
        });
        self.touched = color_hull(self.touched, color);
        for channel in (0..4).filter(|&channel| !is_finite[channel]) {
            self.touched[channel] = [f64::NEG_INFINITY, f64::INFINITY];
        }
        color
    }

    /// Visits what the plain machine reads for the texel `at`. Past the corner of a cube that is the
    /// three texels which meet there, of which Vulkan allows any mean.
    pub(super) fn stand_ins(&self, image: Image, at: [i32; 3], mut visit: impl FnMut([f32; 4])) {
        let texels = self.view.texels();
        let size = self.view.size(image.level);
        let Some(face) = image.face else {
            let wrapped = |axis: usize| match axis < self.axes {
                true => wrapped(self.sampler.address[axis], at[axis], size[axis] as i32),
                false => Some(if axis == 2 { image.layer } else { 0 }),
            };
            return visit(match [0, 1, 2].map(wrapped) {
                [Some(x), Some(y), Some(z)] => texels.texel(image.level, [x, y, z]).0,
                _ => texels.border(self.sampler.border.rgba()).0,
            });
        };

        let side = size[0] as i32;
        let mut read = |(face, [x, y]): (usize, [i32; 2])| {
            visit(texels.texel(image.level, [x as u32, y as u32, image.layer + face as u32]).0);
        };
        let [x, y] = [at[0], at[1]].map(|along| along.clamp(-1, side));
        let nearest = [x, y].map(|along| along.clamp(0, side - 1));
        if (x == nearest[0]) == (y == nearest[1]) {
            read((face, nearest));
        }
        if x != nearest[0] {
            read(cube::past_edge(face, [x, nearest[1]], side));
        }
        if y != nearest[1] {
            read(cube::past_edge(face, [nearest[0], y], side));
        }
    }

    /// `texel`, or whether it passes the comparison if the lookup has a reference.
    fn compared(&self, texel: Color) -> Color {
        let Some(mut reference) = self.reference else { return texel };
        if let Some(field) = self.decoder.fields[0].filter(|field| field.code == Code::Unorm) {
            // Vulkan clamps the reference, and it may be converted to a code. 0 and 1 are codes.
            let step = 1.0 / greatest_code(field);
            let [low, high] = reference;
            let low = if low >= 1.0 { 1.0 } else { (low - step).max(0.0) };
            let high = if high <= 0.0 { 0.0 } else { (high + step).min(1.0) };
            reference = [low, high];
        }
        [outcomes(self.sampler.compare, reference, texel[0]); 4]
    }
}

/// The range of 1 for a pass and 0 for a failure, as each `reference` is compared with each `depth`.
fn outcomes(compare: Compare, reference: Range, depth: Range) -> Range {
    let may_be_less = reference[0] < depth[1];
    let may_be_equal = reference[0] <= depth[1] && depth[0] <= reference[1];
    let may_be_greater = reference[1] > depth[0];
    let mut range = NO_COLOR[0];
    for (is_possible, sign) in [(may_be_less, -1.0), (may_be_equal, 0.0), (may_be_greater, 1.0)] {
        if is_possible {
            range = hull(range, [f64::from(compare.passes(sign, 0.0)); 2]);
        }
    }
    range
}

/// The first and the last texel that a linear filter reads, where the centre of texel i is at i.
fn spans_of(places: [Range; 3]) -> [[i32; 2]; 3] {
    places.map(|[low, high]| [low.floor() as i32, high.ceil() as i32])
}

/// Each texel from the first to the last along each axis, unless they are too many.
pub(super) fn texels_in(spans: [[i32; 2]; 3]) -> Option<impl Iterator<Item = [i32; 3]>> {
    let lengths = spans.map(|[first, last]| (last - first + 1) as usize);
    let count = lengths.into_iter().fold(1, usize::saturating_mul);
    let [columns, rows, slices] = spans;
    let row = move |y, z| (columns[0]..=columns[1]).map(move |x| [x, y, z]);
    let slice = move |z| (rows[0]..=rows[1]).flat_map(move |y| row(y, z));
    (count <= MAX_TEXELS).then(|| (slices[0]..=slices[1]).flat_map(slice))
}

/// The texel that the coordinate `at` reads along an axis of this `extent`, or `None` for the border.
fn wrapped(address: Address, at: i32, extent: i32) -> Option<u32> {
    let inside = match address {
        _ if (0..extent).contains(&at) => at,
        Address::Repeat => at.rem_euclid(extent),
        Address::Mirror => at.rem_euclid(2 * extent).min((-1 - at).rem_euclid(2 * extent)),
        Address::Border => return None,
        _ => at.clamp(0, extent - 1),
    };
    Some(inside as u32)
}
