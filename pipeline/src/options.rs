//! What a pipeline is told about the GPU that it stands for.

use crate::limits::SUBGROUP_SIZE;
use crate::{Error, Variation};

/// The choices that correct GPUs make differently. The default is the plain reference device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The invocations of a subgroup: 4, 8, 16, 32 or 64. The default is 32.
    pub subgroup_size: u32,
    /// Which pixels of a quad a derivative comes from.
    pub derivatives: Derivatives,
    /// The source of every other choice.
    pub(crate) variation: Option<Variation>,
}

impl Options {
    /// The options of a varied device, with its subgroup size and its derivatives.
    pub fn varied(variation: Variation) -> Self {
        Self {
            subgroup_size: variation.subgroup_size(),
            derivatives: variation.derivatives(),
            variation: Some(variation),
        }
    }

    /// The varied device that these options are of, if any.
    pub fn variation(&self) -> Option<Variation> {
        self.variation
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        match self.subgroup_size {
            4 | 8 | 16 | 32 | 64 => Ok(()),
            size => Err(Error::Unsupported(format!(
                "subgroups of {size} invocations, but only of 4, 8, 16, 32 or 64"
            ))),
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self { subgroup_size: SUBGROUP_SIZE, derivatives: Derivatives::default(), variation: None }
    }
}

/// What WGSL leaves open about derivatives.
///
/// A fine derivative is the difference along a pixel's own row or column of its 2×2 quad. A coarse
/// one is the difference along one row or column, for all four pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Derivatives {
    /// Whether `dpdx`, `dpdy` and `fwidth` are coarse. By default they are fine.
    pub is_coarse: bool,
    /// Whether `textureSample` and its kin choose a level from coarse derivatives, as by default.
    pub samples_coarsely: bool,
    /// Whether a coarse derivative along x is that of the bottom row. By default it is the top's.
    pub takes_bottom_row: bool,
    /// Whether a coarse derivative along y is that of the right column. By default it is the left's.
    pub takes_right_column: bool,
}

impl Default for Derivatives {
    fn default() -> Self {
        Self {
            is_coarse: false,
            samples_coarsely: true,
            takes_bottom_row: false,
            takes_right_column: false,
        }
    }
}
