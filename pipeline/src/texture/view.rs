//! A view: the levels, layers and aspect of a texture that a shader or a pass sees.

use std::ops::Range;
use std::sync::Arc;

use super::encoding::Encoding;
use super::format::{Aspect, Format};
use super::plane::Plane;
use super::storage::{Dimension, Level, Texture};
use crate::Error;

/// What a shader takes a view's texels for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ViewDimension {
    /// One row.
    D1,
    /// One image.
    D2,
    /// An array of images.
    D2Array,
    /// Six square images: +x, −x, +y, −y, +z and −z.
    Cube,
    /// An array of cubes.
    CubeArray,
    /// A volume.
    D3,
}

/// What a shader reads in one channel of a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Swizzle {
    /// 0.
    Zero,
    /// 1.
    One,
    /// The texel's red.
    R,
    /// The texel's green.
    G,
    /// The texel's blue.
    B,
    /// The texel's alpha.
    A,
}

/// What a [`View`] is made from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViewDescriptor {
    /// The format of the texture or of the aspect, with or without sRGB.
    pub format: Format,
    /// What the texels are taken for.
    pub dimension: ViewDimension,
    /// The part of each texel. Of a depth and a stencil together, a shader reads the depth.
    pub aspect: Aspect,
    /// The mip levels.
    pub levels: Range<u32>,
    /// The layers, or in a 2D view of one level of a volume its slices. A 3D view ignores this.
    pub layers: Range<u32>,
    /// What a shader reads as red, green, blue and alpha. Stores and clears ignore this.
    pub swizzle: [Swizzle; 4],
}

impl ViewDescriptor {
    /// All of `texture`, as WebGPU's default view has it.
    pub fn whole(texture: &Texture) -> Self {
        let descriptor = texture.descriptor();
        let (dimension, layers) = match (descriptor.dimension, descriptor.size[2]) {
            (Dimension::D1, _) => (ViewDimension::D1, 1),
            (Dimension::D2, 1) => (ViewDimension::D2, 1),
            (Dimension::D2, layers) => (ViewDimension::D2Array, layers),
            (Dimension::D3, _) => (ViewDimension::D3, 1),
        };
        Self {
            format: descriptor.format,
            dimension,
            aspect: Aspect::All,
            levels: 0..descriptor.levels,
            layers: 0..layers,
            swizzle: [Swizzle::R, Swizzle::G, Swizzle::B, Swizzle::A],
        }
    }
}

/// Where a channel that a shader reads comes from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Source {
    /// This channel of the texel, which its format has.
    Channel(usize),
    /// This word, for every texel.
    Constant(u32),
}

/// A part of a texture. A clone is another handle to it.
#[derive(Clone, Debug)]
pub struct View(pub(super) Arc<Resolved>);

/// A view, with all that an access needs worked out.
#[derive(Debug)]
pub(super) struct Resolved {
    pub(super) dimension: ViewDimension,
    /// The plane that a shader reaches.
    pub(super) plane: Plane,
    /// The stencils, if they come beside depths.
    pub(super) second_plane: Option<Plane>,
    /// How the view reads `plane`.
    pub(super) encoding: Encoding,
    /// Each level of the view, cut down to the view's layers. There is at least one.
    pub(super) levels: Vec<Level>,
    pub(super) sources: [Source; 4],
    pub(super) is_compressed: bool,
}

impl View {
    /// Makes a view of `texture`.
    ///
    /// # Errors
    /// [`Error::Resource`] if the texture lacks the aspect, a level or a layer, or cannot be taken for
    /// the format or the dimension.
    pub fn new(texture: &Texture, descriptor: &ViewDescriptor) -> Result<Self, Error> {
        let refusal = |what: &str| {
            let texture = texture.descriptor();
            Error::Resource(format!("the {what} of {descriptor:?} cannot be had of {texture:?}"))
        };

        let mut planes = texture.planes(descriptor.aspect)?.into_iter();
        let plane = planes.next().ok_or_else(|| refusal("aspect"))?;
        let format = descriptor.format.planes(descriptor.aspect).first().copied();
        let format = format.filter(|format| format.without_srgb() == plane.format.without_srgb());
        let encoding = format.ok_or_else(|| refusal("format"))?.encoding();

        let range = descriptor.levels.start as usize..descriptor.levels.end as usize;
        let levels = texture.levels().get(range).filter(|levels| !levels.is_empty());
        let mut levels = levels.ok_or_else(|| refusal("levels"))?.to_vec();
        if !dimension_fits(texture, descriptor) {
            return Err(refusal("dimension"));
        }
        if descriptor.dimension != ViewDimension::D3 {
            let layers = &descriptor.layers;
            if layers.is_empty() || layers.end > levels[0].size[2] {
                return Err(refusal("layers"));
            }
            for level in &mut levels {
                level.start = level.index([0, 0, layers.start]);
                level.size[2] = layers.end - layers.start;
            }
        }

        Ok(Self(Arc::new(Resolved {
            dimension: descriptor.dimension,
            plane,
            second_plane: planes.next(),
            encoding,
            levels,
            sources: descriptor.swizzle.map(|swizzle| source_of(swizzle, &encoding)),
            is_compressed: !texture.blocks().is_empty(),
        })))
    }

    /// WGSL's `textureDimensions`, with 1 for an axis that the view lacks. A level that it lacks has
    /// zeros.
    pub(crate) fn size(&self, level: u32) -> [u32; 3] {
        match self.0.levels.get(level as usize) {
            Some(level) if self.0.dimension == ViewDimension::D3 => level.size,
            Some(level) => [level.size[0], level.size[1], 1],
            None => [0; 3],
        }
    }

    /// WGSL's `textureNumLevels`.
    pub(crate) fn level_count(&self) -> u32 {
        self.0.levels.len() as u32
    }

    /// WGSL's `textureNumLayers`, which counts the cubes of a cube array.
    pub(crate) fn layer_count(&self) -> u32 {
        let layers = self.0.levels[0].size[2];
        match self.0.dimension {
            ViewDimension::D1 | ViewDimension::D2 | ViewDimension::D3 => 1,
            ViewDimension::D2Array => layers,
            ViewDimension::Cube | ViewDimension::CubeArray => layers / 6,
        }
    }

    /// WGSL's `textureNumSamples`.
    pub(crate) fn sample_count(&self) -> u32 {
        self.0.levels[0].samples
    }
}

fn dimension_fits(texture: &Texture, view: &ViewDescriptor) -> bool {
    let texture = texture.descriptor();
    let layers = view.layers.len();
    let has_images = match texture.dimension {
        Dimension::D1 => false,
        Dimension::D2 => true,
        // The next level has other slices.
        Dimension::D3 => view.levels.len() == 1,
    };
    let has_faces = texture.dimension == Dimension::D2 && texture.size[0] == texture.size[1];
    match view.dimension {
        ViewDimension::D1 => texture.dimension == Dimension::D1,
        ViewDimension::D2 => has_images && layers == 1,
        ViewDimension::D2Array => has_images,
        ViewDimension::Cube => has_faces && layers == 6,
        ViewDimension::CubeArray => has_faces && layers.is_multiple_of(6),
        ViewDimension::D3 => texture.dimension == Dimension::D3,
    }
}

fn source_of(swizzle: Swizzle, encoding: &Encoding) -> Source {
    let channel = match swizzle {
        Swizzle::Zero => return Source::Constant(0),
        Swizzle::One => return Source::Constant(encoding.one()),
        Swizzle::R => 0,
        Swizzle::G => 1,
        Swizzle::B => 2,
        Swizzle::A => 3,
    };
    match encoding.fields[channel] {
        Some(_) => Source::Channel(channel),
        None => Source::Constant(encoding.absent(channel)),
    }
}
