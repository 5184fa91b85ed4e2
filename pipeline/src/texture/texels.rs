//! Formats by name, and a level's texels as the values that a shader reads.

use super::encoding::Code;
use super::format::{Aspect, Format};
use super::plane::Plane;
use super::storage::{Level, Texture};
use crate::Error;
use crate::reflect::MemberScalar;

impl Format {
    /// The format that WebGPU calls `name`, such as `rgba8unorm-srgb`, if it is not compressed.
    pub fn named(name: &str) -> Option<Self> {
        Self::uncompressed().find(|format| format.name() == name)
    }

    /// Every format that is not compressed.
    pub fn uncompressed() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }

    /// WebGPU's name for a format that is not compressed.
    pub fn name(self) -> String {
        let name = format!("{self:?}").to_lowercase().replace("srgb", "-srgb");
        if self.has_depth() { name.replace("stencil", "-stencil") } else { name }
    }

    /// The channels of a colour. A depth or a stencil has one.
    pub fn channels(self) -> usize {
        self.encoding().fields.iter().flatten().count()
    }

    /// The type that a shader reads a channel as.
    pub fn scalar(self) -> MemberScalar {
        match self.encoding().code() {
            Code::Uint => MemberScalar::U32,
            Code::Sint => MemberScalar::I32,
            _ => MemberScalar::F32,
        }
    }
}

impl Texture {
    /// The four words that a shader reads from each sample of `level`. The samples of a texel are
    /// neighbours, and then come the texels of a row, the rows of an image, and the images.
    ///
    /// # Errors
    /// [`Error::Resource`] if the texture lacks the level or the aspect.
    pub fn read_texels(&self, level: u32, aspect: Aspect) -> Result<Vec<[u32; 4]>, Error> {
        let (plane, level) = self.plane_and_level(level, aspect)?;
        let encoding = plane.format.encoding();
        let indices = level.start..level.start + level.count() as u32;
        Ok(indices.map(|index| encoding.decode_one(plane.read_one(index))).collect())
    }

    /// Stores the nearest values to `texels` that the format holds, in the order of
    /// [`read_texels`](Self::read_texels).
    ///
    /// # Errors
    /// [`Error::Resource`] if the texture lacks the level or the aspect or is compressed, or
    /// `texels` does not fill the level.
    pub fn write_texels(
        &self,
        level: u32,
        aspect: Aspect,
        texels: &[[u32; 4]],
    ) -> Result<(), Error> {
        let (plane, level) = self.plane_and_level(level, aspect)?;
        if texels.len() as u64 != level.count() || !self.blocks().is_empty() {
            let texture = self.descriptor();
            return Err(Error::Resource(format!("{} texels do not fit {texture:?}", texels.len())));
        }
        let encoding = plane.format.encoding();
        let mut bytes = Vec::with_capacity(texels.len() * plane.bytes);
        for &texel in texels {
            let encoded = encoding.encode_one(texel).map(u32::to_le_bytes);
            bytes.extend_from_slice(&encoded.as_flattened()[..plane.bytes]);
        }
        plane.memory.write(u64::from(level.start) * plane.bytes as u64, &bytes)
    }

    fn plane_and_level(&self, level: u32, aspect: Aspect) -> Result<(Plane, Level), Error> {
        let Some(&found) = self.levels().get(level as usize) else {
            return Err(Error::Resource(format!("{:?} has no level {level}", self.descriptor())));
        };
        Ok((self.planes(aspect)?.swap_remove(0), found))
    }
}
