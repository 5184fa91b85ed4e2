//! What the programs of a render pipeline and its fixed functions hand each other.

/// The lanes of a batch of vertices or fragments.
pub(crate) const GRAPHICS_LANES: usize = 256;

/// The room of a shaded vertex's position, and of each of its varyings.
pub(crate) const VARYING_BYTES: u32 = 16;

/// The most clip distances of a vertex.
pub(crate) const CLIP_DISTANCES: usize = 8;

/// A value that a vertex shader is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum VertexInput {
    VertexIndex,
    InstanceIndex,
    /// Where the shaded vertex goes.
    Address,
}

/// A value that a fragment shader is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FragmentInput {
    /// The address of one of the primitive's shaded vertices.
    Corner(u8),
    /// The weight of the corner 1 or 2.
    Weight {
        interpolation: Interpolation,
        sampling: Sampling,
        corner: u8,
    },
    Position(u8),
    FrontFacing,
    SampleIndex,
    /// A bit for each covered sample. A helper invocation has none.
    Coverage,
    /// On bounds only: one component of a varying, interpolated.
    Varying(u32),
    /// On bounds only: a boolean that may be either.
    Undecided,
    /// On bounds only: any word.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Interpolation {
    Perspective,
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sampling {
    Center,
    Centroid,
    Sample,
}

/// A word that a fragment shader writes for each lane.
#[derive(Clone, Copy)]
pub(crate) enum FragmentOutput {
    Color {
        location: u8,
        channel: u8,
    },
    Depth,
    /// The samples that it has neither discarded nor masked.
    Coverage,
    /// On bounds only: the number of the `return` that it took.
    Return,
}

impl FragmentOutput {
    /// The most colour targets.
    pub(crate) const LOCATIONS: u8 = 8;

    /// The location whose place a second source takes. A shader that has one has only one target.
    pub(crate) const SECOND_SOURCE: u8 = 1;

    /// The words of all outputs of a batch.
    pub(crate) const WORDS: u32 = (4 * Self::LOCATIONS as u32 + 3) * GRAPHICS_LANES as u32;

    /// The byte at which the output's row of lanes starts.
    pub(crate) fn offset(self) -> u32 {
        let row = match self {
            Self::Color { location, channel } => 4 * location + channel,
            Self::Depth => 4 * Self::LOCATIONS,
            Self::Coverage => 4 * Self::LOCATIONS + 1,
            Self::Return => 4 * Self::LOCATIONS + 2,
        };
        u32::from(row) * 4 * GRAPHICS_LANES as u32
    }
}
