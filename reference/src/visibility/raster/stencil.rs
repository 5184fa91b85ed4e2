//! The stencil test, under WebGPU's names.

use serde::{Deserialize, Serialize};

use super::Compare;

/// The stencil state of a draw. By default every sample passes, and nothing changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stencil {
    /// For front faces, lines and points.
    pub front: StencilFace,
    /// For back faces.
    pub back: StencilFace,
    /// The bits that are compared.
    pub read_mask: u8,
    /// The bits that may change.
    pub write_mask: u8,
}

impl Default for Stencil {
    fn default() -> Self {
        let face = StencilFace::default();
        Self { front: face, back: face, read_mask: 0xff, write_mask: 0xff }
    }
}

impl Stencil {
    /// Whether any sample can fail the test, or change its stencil.
    pub fn is_enabled(&self) -> bool {
        [self.front, self.back] != [StencilFace::default(); 2]
    }

    /// Whether a sample that holds `stored` passes the stencil test alone.
    #[inline]
    pub(super) fn passes(&self, front_facing: bool, reference: u8, stored: u8) -> bool {
        let face = if front_facing { &self.front } else { &self.back };
        let read = |stencil: u8| f32::from(stencil & self.read_mask);
        face.compare.passes(read(reference), read(stored))
    }

    /// Tests one sample, whose depth test `passes_depth` or not, and updates its `stored` stencil.
    /// Returns whether it passes both tests.
    #[inline]
    pub fn apply(
        &self,
        front_facing: bool,
        reference: u8,
        passes_depth: bool,
        stored: &mut u8,
    ) -> bool {
        let face = if front_facing { &self.front } else { &self.back };
        let passes = self.passes(front_facing, reference, *stored);
        let operation = match (passes, passes_depth) {
            (false, _) => face.fail,
            (true, false) => face.depth_fail,
            (true, true) => face.pass,
        };
        let new = operation.apply(*stored, reference);
        *stored = (*stored & !self.write_mask) | (new & self.write_mask);
        passes && passes_depth
    }
}

/// The stencil test of the primitives that face one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StencilFace {
    /// How the reference must compare with the stored stencil.
    pub compare: Compare,
    /// What a sample does that fails the stencil test.
    #[serde(rename = "fail_op")]
    pub fail: StencilOperation,
    /// What a sample does that passes the stencil test, and fails the depth test.
    #[serde(rename = "depth_fail_op")]
    pub depth_fail: StencilOperation,
    /// What a sample does that passes both tests.
    #[serde(rename = "pass_op")]
    pub pass: StencilOperation,
}

impl Default for StencilFace {
    fn default() -> Self {
        let keep = StencilOperation::Keep;
        Self { compare: Compare::Always, fail: keep, depth_fail: keep, pass: keep }
    }
}

/// What happens to a stored stencil.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StencilOperation {
    /// Nothing.
    Keep,
    /// It becomes 0.
    Zero,
    /// It becomes the reference.
    Replace,
    /// Its bits are flipped.
    Invert,
    /// It gains 1, up to 255.
    IncrementClamp,
    /// It loses 1, down to 0.
    DecrementClamp,
    /// It gains 1, and 255 becomes 0.
    IncrementWrap,
    /// It loses 1, and 0 becomes 255.
    DecrementWrap,
}

impl StencilOperation {
    #[inline]
    fn apply(self, stored: u8, reference: u8) -> u8 {
        match self {
            Self::Keep => stored,
            Self::Zero => 0,
            Self::Replace => reference,
            Self::Invert => !stored,
            Self::IncrementClamp => stored.saturating_add(1),
            Self::DecrementClamp => stored.saturating_sub(1),
            Self::IncrementWrap => stored.wrapping_add(1),
            Self::DecrementWrap => stored.wrapping_sub(1),
        }
    }
}
