//! Where and why a bound became wide.

use std::num::NonZeroU32;

/// Why a bound became wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The terms of a sum nearly cancel.
    Cancellation,
    /// The errors of many operations have added up.
    Accumulation,
    /// A comparison, or a rounding to a whole number, may go either way.
    Threshold,
    /// A built-in function has little accuracy there.
    Accuracy,
    /// An operation may overflow, leave its domain or meet a NaN.
    NotFinite,
    /// An index may be out of bounds.
    OutOfBounds,
    /// The order of atomic operations shows.
    Order,
    /// Invocations share a word without a barrier between them.
    Race,
    /// Nothing decides when a loop ends.
    Loop,
    /// An invocation reads from another that may not be active.
    Inactive,
    /// Texture filtering has little accuracy there.
    Sampling,
    /// A rasterizer has little accuracy there.
    Interpolation,
}

impl Reason {
    const ALL: [Self; 12] = [
        Self::Cancellation,
        Self::Accumulation,
        Self::Threshold,
        Self::Accuracy,
        Self::NotFinite,
        Self::OutOfBounds,
        Self::Order,
        Self::Race,
        Self::Loop,
        Self::Inactive,
        Self::Sampling,
        Self::Interpolation,
    ];
}

/// The operation at which a bound became wide, and the [`Reason`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cause(NonZeroU32);

/// The low bits of a cause hold 1 + its reason, and the others its step.
const REASON_BITS: u32 = 5;

impl Cause {
    /// The cause at a `step`. A program numbers those of its prologue first, and then those of its body.
    pub(crate) fn new(step: u32, reason: Reason) -> Self {
        Self(NonZeroU32::MIN.saturating_add(step << REASON_BITS | reason as u32))
    }

    /// Why the bound became wide.
    pub fn reason(self) -> Reason {
        Reason::ALL[(self.0.get() % (1 << REASON_BITS) - 1) as usize]
    }

    pub(crate) fn step(self) -> u32 {
        self.0.get() >> REASON_BITS
    }

    /// A cause as a word, which is 0 for none.
    #[inline(always)]
    pub(super) fn to_word(cause: Option<Self>) -> u32 {
        cause.map_or(0, |cause| cause.0.get())
    }

    #[inline(always)]
    pub(super) fn from_word(word: u32) -> Option<Self> {
        NonZeroU32::new(word).map(Self)
    }
}
