//! The texture of the `sample` stage.

use glam::{Vec2, Vec4};

use super::detail::isotropic_level;
use super::filter::{Reader, Spot};
use super::format::Format;
use super::query::Query;
use super::sampler::{Detail, Lookup, Sampler};
use super::source::{Dimension, TexelSource};
use super::state::SamplerState;
use crate::real::{Real, Vector};
use crate::{Grid, InputError, limits, validate};

/// The most layers of a texture, as in WebGPU's default limits.
const MAX_LAYERS: usize = 256;

/// The largest magnitude of a lookup's level, or of a component of its gradients.
const MAX_DETAIL: f32 = 1000.0;

/// An array of images, with any mip levels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Texture {
    /// How texels are stored.
    pub format: Format,
    /// As `[level][layer]`, the stored values: from 0 to 1 for codes, and not yet decoded from sRGB.
    pub levels: Vec<Vec<Grid<Vec4>>>,
}

impl Texture {
    /// One level of these layers, each value rounded to the nearest that `format` holds.
    ///
    /// # Errors
    /// If there is no layer or there are over 256, their size is out of range or differs, or a
    /// value is outside the range of `format`.
    pub fn new(format: Format, layers: &[Grid<Vec4>]) -> Result<Self, InputError> {
        validate::within("texels", layers.len(), 1..=MAX_LAYERS)?;
        for extent in layers[0].size() {
            limits::check_extent("texels", extent)?;
        }

        let range = format.range();
        let must = format!("lie within {range:?}, for this `format`");
        for layer in layers {
            validate::size("texels", layer, layers[0].size())?;
            validate::each("texels", (layer.cells(), &layer.shape()), &must, |texel| {
                texel.to_array().iter().all(|value| range.contains(value))
            })?;
        }
        let stored =
            |layer: &Grid<Vec4>| layer.map(|texel| texel.map(|value| format.nearest(value)));
        Ok(Self { format, levels: vec![layers.iter().map(stored).collect()] })
    }

    /// Checks the texture's levels, and `lookups` into it.
    ///
    /// # Errors
    /// If the texture is empty, or its levels do not halve in size or differ in their number of
    /// layers; or if a lookup has a reference outside 0 to 1, or a coordinate, level or gradient
    /// beyond ±1000.
    pub fn validate(&self, lookups: &[Lookup]) -> Result<(), InputError> {
        let Some(first) = self.levels.first().and_then(|layers| layers.first()) else {
            return Err(InputError::shape("texels", "there are none"));
        };
        limits::check_extent("texels", first.width().min(first.height()))?;

        // Each level halves the one before, down to 1×1 at the most.
        let full_chain = 1 + first.width().max(first.height()).ilog2() as usize;
        validate::within("levels", self.levels.len(), 1..=full_chain)?;
        for (level, layers) in self.levels.iter().enumerate() {
            let name = format!("level_{level}");
            let size = first.size().map(|extent| (extent >> level).max(1));
            validate::length(&name, layers.len(), self.levels[0].len())?;
            for layer in layers {
                validate::size(&name, layer, size)?;
            }
        }
        validate_lookups(lookups)
    }

    /// Each gradient of a lookup, in texels of level 0.
    ///
    /// # Panics
    /// If the texture has no level or no layer.
    pub fn footprint<R: Real>(&self, gradients: [Vec2; 2]) -> [Vector<R, 2>; 2] {
        gradients.map(|gradient| crate::maps::in_texels(&self.levels[0][0], Vector::of(gradient)))
    }

    /// The ideal level of detail: the logarithm of the longer gradient.
    ///
    /// # Panics
    /// If `detail` holds gradients, and the texture has no level or no layer.
    pub fn level_of<R: Real>(&self, detail: Detail) -> R {
        match detail {
            Detail::Level(level) => level.into(),
            Detail::Gradients(gradients) => {
                isotropic_level(self.footprint::<R>(gradients).map(Vector::length))
            }
        }
    }

    /// The filtered value at `level`. `doubt` is added to each coordinate in texels, and `read` turns
    /// stored values into those that are filtered.
    ///
    /// # Panics
    /// If the texture has no texels, which [`Texture::validate`] refuses.
    pub fn filtered<R: Real>(
        &self,
        (sampler, lookup): (&Sampler, &Lookup),
        [level, doubt]: [R; 2],
        read: impl Fn(Vec4) -> Vector<R, 4>,
    ) -> Vector<R, 4> {
        let sampler = SamplerState::from(*sampler);
        let source = Layer { texture: self, index: lookup.layer as usize, read };
        let query = Query { doubt, ..Query::new(Vector::of(lookup.uv.extend(0.0))) };
        let mut reader = Reader::new(&sampler, &source, &query);
        reader.blends_unweighted_level = true;
        let spot = Spot { coordinates: query.coordinates, face: None };
        reader.across_levels(spot, level, sampler.min_filter)
    }
}

/// One layer of a texture. `read` turns its stored values into those that are filtered.
struct Layer<'a, F> {
    texture: &'a Texture,
    index: usize,
    read: F,
}

impl<F> Layer<'_, F> {
    #[inline(always)]
    fn image(&self, level: u32) -> &Grid<Vec4> {
        let layers = &self.texture.levels[level as usize];
        &layers[self.index.min(layers.len() - 1)]
    }
}

impl<R: Real, F: Fn(Vec4) -> Vector<R, 4>> TexelSource<R> for Layer<'_, F> {
    fn dimension(&self) -> Dimension {
        Dimension::D2
    }

    fn level_count(&self) -> u32 {
        if self.texture.format == Format::Depth16 { 1 } else { self.texture.levels.len() as u32 }
    }

    #[inline(always)]
    fn size(&self, level: u32) -> [u32; 3] {
        let image = self.image(level);
        [image.width(), image.height(), 1]
    }

    #[inline(always)]
    fn texel(&self, level: u32, [x, y, _]: [u32; 3]) -> Vector<R, 4> {
        (self.read)(self.image(level)[(x, y)])
    }

    fn border(&self, color: Vec4) -> Vector<R, 4> {
        (self.read)(color)
    }
}

fn validate_lookups(lookups: &[Lookup]) -> Result<(), InputError> {
    let uvs: Vec<Vec2> = lookups.iter().map(|lookup| lookup.uv).collect();
    validate::uvs("uvs", &uvs)?;
    validate::each("references", (lookups, &[0]), "have a reference from 0 to 1", |lookup| {
        (0.0..=1.0).contains(&lookup.reference)
    })?;

    let is_in_range = |lookup: &Lookup| match lookup.detail {
        Detail::Level(level) => level.abs() <= MAX_DETAIL,
        Detail::Gradients(gradients) => {
            gradients.iter().all(|gradient| gradient.abs().cmple(Vec2::splat(MAX_DETAIL)).all())
        }
    };
    validate::each(
        "levels",
        (lookups, &[0]),
        "have a level and gradients within ±1000",
        is_in_range,
    )
}
