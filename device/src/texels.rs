//! What a texture held when it was read back.

use refrast_reference::{Array, Grid, Values, limits};

/// Why a texture could not be read back, or shown as a picture.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The texture's usage or format does not allow it. The text says what would.
    #[error("the texture cannot be read: {0}")]
    Unreadable(String),
    /// wgpu refused or failed, for example because the texture is destroyed or the device is lost.
    #[error("wgpu could not read the texture: {0}")]
    Device(String),
    /// A picture would not hold the texels without loss.
    #[error("the texture makes no picture, since {0}; use its arrays")]
    NoPicture(String),
}

/// Every level, layer and sample of a texture, as named arrays.
///
/// The arrays of level 0 are named `color`, or `depth` and `stencil`. Those of the later levels are
/// `color_level_1` and so on.
///
/// The shape is `[layers, height, width, samples, channels]`, without each of the layers, samples
/// and channels of which the texture has only one. A volume's slices are its layers. The channels are
/// in the order RGBA, also for a BGRA format.
///
/// | Format | Values |
/// | --- | --- |
/// | 8-bit `Unorm` and `UnormSrgb`, also when compressed | `u32`: the codes from 0 to 255, with no conversion from sRGB |
/// | `Uint`, stencil | `u32` |
/// | `Sint` | `i64` |
/// | Any other, with BC4 to BC6H, EAC, and ASTC that is not sRGB | `f32`: what a shader loads |
#[derive(Clone, Debug, PartialEq)]
pub struct Texels {
    pub(crate) planes: Vec<Plane>,
}

/// One aspect of one level.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plane {
    name: String,
    layout: Layout,
    array: Array,
}

/// What the 32 bits of a channel mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Code,
    Float,
    Signed,
    Unsigned,
}

/// How the channels of a plane are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub kind: Kind,
    pub width: u32,
    pub height: u32,
    /// There is none if the texture is one image. The last level of a volume has one.
    pub layers: Option<u32>,
    pub samples: u32,
    pub channels: u32,
}

impl Layout {
    /// The samples of all texels.
    pub fn sample_count(&self) -> u64 {
        [self.width, self.height, self.images()].into_iter().map(u64::from).product()
    }

    /// A picture shows each sample of each layer as an image.
    fn images(&self) -> u32 {
        self.layers.unwrap_or(1) * self.samples
    }
}

impl Plane {
    pub fn new(name: String, layout: Layout, words: Vec<u32>) -> Result<Self, ReadError> {
        let mut shape = Vec::from_iter(layout.layers);
        shape.extend([layout.height, layout.width]);
        shape.extend([layout.samples, layout.channels].into_iter().filter(|&length| length > 1));
        let shape: Vec<_> = shape.into_iter().map(|length| length as usize).collect();

        let values = match layout.kind {
            Kind::Code | Kind::Unsigned => Values::U32(words),
            Kind::Float => Values::F32(words.into_iter().map(f32::from_bits).collect()),
            Kind::Signed => Values::I64(words.iter().map(|&word| (word as i32).into()).collect()),
        };
        let array =
            Array::new(&shape, values).map_err(|error| ReadError::Unreadable(error.to_string()))?;
        Ok(Self { name, layout, array })
    }
}

impl Texels {
    /// The array of this name, such as `color` or `depth_level_1`.
    pub fn array(&self, name: &str) -> Option<&Array> {
        self.planes.iter().find(|plane| plane.name == name).map(|plane| &plane.array)
    }

    /// Each array with its name.
    pub fn arrays(&self) -> impl Iterator<Item = (&str, &Array)> {
        self.planes.iter().map(|plane| (plane.name.as_str(), &plane.array))
    }

    /// The codes of a texture of 8-bit colour, as RGBA pixels. A missing colour is 0, and a missing
    /// alpha 255.
    ///
    /// Each sample, then each layer, and then each level lies below the one before. Transparent black
    /// fills the room to the right of the later levels.
    ///
    /// # Errors
    /// [`ReadError::NoPicture`] if the format is another, or the picture would be over 16,384 pixels
    /// high.
    pub fn picture(&self) -> Result<Grid<[u8; 4]>, ReadError> {
        let layouts = self.planes.iter().map(|plane| plane.layout);
        let width = layouts.clone().map(|layout| layout.width).max().unwrap_or(0);
        let height: u32 = layouts.map(|layout| layout.height * layout.images()).sum();
        if height > limits::MAX_EXTENT {
            let cause = format!("its images stack to {height} rows, over {}", limits::MAX_EXTENT);
            return Err(ReadError::NoPicture(cause));
        }

        let mut picture = Grid::filled(width, height, [0; 4]);
        let mut top = 0;
        for Plane { layout, array, .. } in &self.planes {
            let (Kind::Code, Values::U32(codes)) = (layout.kind, array.values()) else {
                return Err(ReadError::NoPicture("its format is not 8-bit colour".into()));
            };
            let row_length = layout.width * layout.samples * layout.channels;
            for (row, codes) in (0..).zip(codes.chunks(row_length as usize)) {
                let first_image = row / layout.height * layout.samples;
                for (index, channels) in (0..).zip(codes.chunks(layout.channels as usize)) {
                    let image = first_image + index % layout.samples;
                    let y = top + image * layout.height + row % layout.height;
                    picture[(index / layout.samples, y)] = pixel(channels);
                }
            }
            top += layout.height * layout.images();
        }
        Ok(picture)
    }
}

fn pixel(channels: &[u32]) -> [u8; 4] {
    let mut pixel = [0, 0, 0, u8::MAX];
    for (code, &channel) in pixel.iter_mut().zip(channels) {
        *code = channel as u8;
    }
    pixel
}
