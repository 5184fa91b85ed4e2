//! What the channels of a view are made of, for those who bound what a GPU may read in them.

use refrast_reference::sample::TexelSource;

use super::encoding::Field;
use super::view::{Source, View, ViewDimension};

impl View {
    pub(crate) fn dimension(&self) -> ViewDimension {
        self.0.dimension
    }

    /// Whether its texels were decoded from compressed blocks.
    pub(crate) fn is_compressed(&self) -> bool {
        self.0.is_compressed
    }

    /// The field that a store puts each channel in, where the format has one.
    pub(crate) fn stored_fields(&self) -> [Option<Field>; 4] {
        self.0.encoding.fields
    }

    /// The word that a `channel` reads as if the format lacks it.
    pub(crate) fn absent(&self, channel: usize) -> u32 {
        self.0.encoding.absent(channel)
    }

    /// The field that a shader reads in each channel, unless that is a [`constant`](Self::constant).
    pub(crate) fn read_fields(&self) -> [Option<Field>; 4] {
        self.0.sources.map(|source| match source {
            Source::Channel(channel) => self.0.encoding.fields[channel],
            Source::Constant(_) => None,
        })
    }

    /// The word that a shader reads in a `channel` that no field is behind.
    pub(crate) fn constant(&self, channel: usize) -> u32 {
        match self.0.sources[channel] {
            Source::Constant(word) => word,
            Source::Channel(_) => 0,
        }
    }

    /// Its texels, as the plain machine's sampler reads them.
    pub(crate) fn texels(&self) -> &impl TexelSource<f32> {
        &*self.0
    }
}
