//! The type of a texture variable, and the texture that holds an array.

use naga::{ImageClass, ImageDimension, ScalarKind, StorageAccess};
use refrast_reference::{Array, Arrays, InputError};

use super::{MemberScalar, Slot, Variable};
use crate::texture::{Aspect, Dimension, Format, Texture, TextureDescriptor, ViewDimension};

/// The levels of the largest texture.
const MAX_LEVELS: u32 = 17;

/// The type of a texture variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextureType {
    /// What the shader takes its texels for.
    pub dimension: ViewDimension,
    /// How the shader reaches them.
    pub class: TextureClass,
    /// The type of a channel, as the shader sees it.
    pub scalar: MemberScalar,
    /// Whether a texel has several samples.
    pub is_multisampled: bool,
}

/// How a shader reaches a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TextureClass {
    /// It samples or loads colours.
    Sampled,
    /// It samples, compares or loads depths.
    Depth,
    /// It loads or stores texels of one format.
    Storage {
        /// The format in the declaration.
        format: Format,
        /// Whether it may load.
        reads: bool,
        /// Whether it may store.
        writes: bool,
    },
}

/// What the shader leaves open about a texture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextureOptions {
    /// The format. By default it has 32 bits for each channel of the array, and so loses nothing.
    pub format: Option<Format>,
    /// The most mip levels; 1 by default. Level K is the input `NAME.level_K`, or without that the
    /// mean of the texels above it.
    pub levels: u32,
}

impl Default for TextureOptions {
    fn default() -> Self {
        Self { format: None, levels: 1 }
    }
}

impl TextureType {
    /// The type that naga describes so, if the interpreter has it.
    pub(super) fn new(dimension: ImageDimension, arrayed: bool, class: ImageClass) -> Option<Self> {
        let dimension = match (dimension, arrayed) {
            (ImageDimension::D1, false) => ViewDimension::D1,
            (ImageDimension::D2, false) => ViewDimension::D2,
            (ImageDimension::D2, true) => ViewDimension::D2Array,
            (ImageDimension::D3, false) => ViewDimension::D3,
            (ImageDimension::Cube, false) => ViewDimension::Cube,
            (ImageDimension::Cube, true) => ViewDimension::CubeArray,
            _ => return None,
        };
        let (class, scalar, is_multisampled) = match class {
            ImageClass::Sampled { kind, multi } => {
                let scalar = match kind {
                    ScalarKind::Sint => MemberScalar::I32,
                    ScalarKind::Uint => MemberScalar::U32,
                    _ => MemberScalar::F32,
                };
                (TextureClass::Sampled, scalar, multi)
            }
            ImageClass::Depth { multi } => (TextureClass::Depth, MemberScalar::F32, multi),
            ImageClass::Storage { format, access } => {
                let format = Format::named(&format!("{format:?}").to_lowercase())?;
                let reads = access.contains(StorageAccess::LOAD);
                let writes = access.contains(StorageAccess::STORE);
                (TextureClass::Storage { format, reads, writes }, format.scalar(), false)
            }
            ImageClass::External => return None,
        };
        Some(Self { dimension, class, scalar, is_multisampled })
    }

    /// The axes before the channels.
    fn axes(&self) -> &'static [&'static str] {
        match self.dimension {
            _ if self.is_multisampled => &["H", "W", "S"],
            ViewDimension::D1 => &["W"],
            ViewDimension::D2 => &["H", "W"],
            ViewDimension::D2Array | ViewDimension::CubeArray => &["L", "H", "W"],
            ViewDimension::Cube => &["6", "W", "W"],
            ViewDimension::D3 => &["D", "H", "W"],
        }
    }

    /// A slot for each level. Only the first is required.
    pub(super) fn slots(&self, variable: &Variable, options: &TextureOptions) -> Vec<Slot> {
        let channels: &[&str] = match self.class {
            TextureClass::Sampled => &[",4", ",3", ",2", ",1", ""],
            TextureClass::Depth => &["", ",1"],
            TextureClass::Storage { format, .. } => match format.channels() {
                1 => &["", ",1"],
                2 => &[",2"],
                3 => &[",3"],
                _ => &[",4"],
            },
        };
        let axes = self.axes().join(",");
        let shapes: Vec<_> = channels.iter().map(|channels| format!("{axes}{channels}")).collect();

        let mut slots = vec![variable.slot(&variable.name, self.scalar, shapes.join("|"))];
        for level in 1..options.levels.min(MAX_LEVELS) {
            let name = format!("{}.level_{level}", variable.name);
            slots.push(Slot { owner: name.clone(), name, is_optional: true, ..slots[0].clone() });
        }
        slots
    }

    /// The texture that holds the variable's arrays among `inputs`.
    pub(super) fn fill(
        &self,
        variable: &Variable,
        inputs: &Arrays,
        options: &TextureOptions,
    ) -> Result<Texture, InputError> {
        let slots = self.slots(variable, options);
        let refuse = |cause: String| slots[0].explain(InputError::new(&variable.name, cause));
        let descriptor = self.descriptor(slots[0].find(inputs)?, options).map_err(refuse)?;
        let texture = Texture::new(&descriptor).map_err(|error| refuse(error.to_string()))?;

        let mut texels = Vec::new();
        for (level, slot) in (0..).zip(&slots) {
            let is_given = inputs.get(&slot.name).is_some();
            if level >= descriptor.levels {
                if is_given {
                    let cause = format!("a texture of this size has {} levels", descriptor.levels);
                    return Err(InputError::shape(&slot.name, cause));
                }
                continue;
            }
            texels = if is_given {
                self.texels(slot, slot.find(inputs)?, descriptor.level_size(level))?
            } else {
                self.halved(&texels, &descriptor, level)
            };
            texture
                .write_texels(level, Aspect::All, &texels)
                .map_err(|error| refuse(error.to_string()))?;
        }
        Ok(texture)
    }

    /// The width, the height, and the depth or the layers of an array of this `shape`.
    fn size(&self, shape: &[usize]) -> [u32; 3] {
        let extent = |axis: usize| shape[axis] as u32;
        match self.dimension {
            ViewDimension::D1 => [extent(0), 1, 1],
            ViewDimension::D2 => [extent(1), extent(0), 1],
            _ => [extent(2), extent(1), extent(0)],
        }
    }

    fn channels(&self, array: &Array) -> usize {
        array.shape().get(self.axes().len()).copied().unwrap_or(1)
    }

    fn descriptor(
        &self,
        array: &Array,
        options: &TextureOptions,
    ) -> Result<TextureDescriptor, String> {
        let format = match (self.class, options.format) {
            (TextureClass::Storage { format, .. }, Some(given)) if given != format => {
                return Err(format!("has the format {} in the shader", format.name()));
            }
            (TextureClass::Storage { format, .. }, _) | (_, Some(format)) => format,
            (TextureClass::Depth, None) => Format::Depth32Float,
            (TextureClass::Sampled, None) => lossless_format(self.scalar, self.channels(array)),
        };
        let is_depth = self.class == TextureClass::Depth;
        if format.scalar() != self.scalar || format.has_depth() != is_depth || format.has_stencil()
        {
            return Err(format!("cannot have the format {}", format.name()));
        }

        let size = self.size(array.shape());
        let dimension = match self.dimension {
            ViewDimension::D1 => Dimension::D1,
            ViewDimension::D3 => Dimension::D3,
            _ => Dimension::D2,
        };
        let is_cube = matches!(self.dimension, ViewDimension::Cube | ViewDimension::CubeArray);
        if is_cube && (size[0] != size[1] || !size[2].is_multiple_of(6)) {
            return Err("must have six square faces for each cube".into());
        }
        if size.contains(&0) {
            return Err("must have at least one texel".into());
        }

        let mut descriptor = TextureDescriptor::new(format, dimension, size);
        if self.is_multisampled {
            descriptor.samples = array.shape()[2] as u32;
        }
        // WebGPU gives several levels only to these.
        let is_storage = matches!(self.class, TextureClass::Storage { .. });
        if options.levels > 1 && (is_storage || self.is_multisampled || dimension == Dimension::D1)
        {
            return Err("can have only one level".into());
        }
        let depth = if dimension == Dimension::D3 { size[2] } else { 1 };
        let full_chain = 1 + size[0].max(size[1]).max(depth).ilog2();
        descriptor.levels = options.levels.clamp(1, full_chain);
        Ok(descriptor)
    }

    /// The four channels of each texel of `array`. One that it lacks is 0, or 1 for alpha.
    fn texels(
        &self,
        slot: &Slot,
        array: &Array,
        size: [u32; 3],
    ) -> Result<Vec<[u32; 4]>, InputError> {
        if self.size(array.shape()) != size {
            let [width, height, depth] = size;
            let cause = format!("must be {width} wide, {height} high and {depth} deep");
            return Err(InputError::shape(&slot.name, cause));
        }
        let one = if self.scalar == MemberScalar::F32 { 1f32.to_bits() } else { 1 };
        let words = self.scalar.words(&slot.name, array).map_err(|error| slot.explain(error))?;
        let padded = |channels: &[u32]| {
            let mut texel = [0, 0, 0, one];
            texel[..channels.len()].copy_from_slice(channels);
            texel
        };
        Ok(words.chunks(self.channels(array)).map(padded).collect())
    }

    /// The texels of `level`, each the mean of the 2×2×2 of the level `above` that it covers.
    /// Integers have no mean, and take the first of those.
    fn halved(&self, above: &[[u32; 4]], texture: &TextureDescriptor, level: u32) -> Vec<[u32; 4]> {
        let from = texture.level_size(level - 1).map(|extent| extent as usize);
        let to = texture.level_size(level).map(|extent| extent as usize);
        let texel = |index: usize| {
            let place = [index % to[0], index / to[0] % to[1], index / to[0] / to[1]];
            let corners: [_; 8] = std::array::from_fn(|corner| {
                // Along an axis that does not shrink, both corners are the same texel.
                let [x, y, z] = [0, 1, 2].map(|axis| match from[axis] == to[axis] {
                    true => place[axis],
                    false => 2 * place[axis] + ((corner >> axis) & 1),
                });
                above[(z * from[1] + y) * from[0] + x]
            });
            if self.scalar != MemberScalar::F32 {
                return corners[0];
            }
            [0, 1, 2, 3].map(|channel| {
                let values = corners.map(|corner| f64::from(f32::from_bits(corner[channel])));
                let mean = (values.iter().sum::<f64>() / 8.0) as f32;
                // The NaN of a sum depends on the processor.
                if mean.is_nan() { f32::NAN.to_bits() } else { mean.to_bits() }
            })
        };
        (0..to.iter().product()).map(texel).collect()
    }
}

fn lossless_format(scalar: MemberScalar, channels: usize) -> Format {
    let [one, two, four] = match scalar {
        MemberScalar::I32 => [Format::R32Sint, Format::Rg32Sint, Format::Rgba32Sint],
        MemberScalar::U32 => [Format::R32Uint, Format::Rg32Uint, Format::Rgba32Uint],
        _ => [Format::R32Float, Format::Rg32Float, Format::Rgba32Float],
    };
    match channels {
        1 => one,
        2 => two,
        _ => four,
    }
}
