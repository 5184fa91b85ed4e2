//! The choices of one varied device.

use std::fmt;

use refrast_reference::Random;
use refrast_reference::raster::FillRule;

use crate::Derivatives;

/// One correct GPU out of many: a choice wherever WebGPU and WGSL leave one. It prints its choices.
///
/// Hand it to a pipeline through [`Options::varied`](crate::Options::varied). A seed gives the same
/// bits on every machine and any number of threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variation {
    seed: u64,
    subgroup_size: u32,
    derivatives: Derivatives,
    subpixel_bits: u32,
    fill_rule: FillRule,
}

impl Variation {
    /// The device that `seed` chooses.
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let either = [false, true];
        Self {
            seed,
            subgroup_size: random.pick(&[4, 8, 16, 32, 64]),
            derivatives: Derivatives {
                is_coarse: random.pick(&either),
                samples_coarsely: random.pick(&either),
                takes_bottom_row: random.pick(&either),
                takes_right_column: random.pick(&either),
            },
            // Vulkan asks for at least 4 bits, and Direct3D for 8.
            subpixel_bits: random.pick(&[4, 6, 8, 10]),
            fill_rule: random.pick(&[FillRule::TopLeft, FillRule::BottomLeft]),
        }
    }

    /// The seed that chose it.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The invocations of a subgroup.
    pub fn subgroup_size(&self) -> u32 {
        self.subgroup_size
    }

    /// Which pixels of a quad a derivative comes from.
    pub fn derivatives(&self) -> Derivatives {
        self.derivatives
    }

    /// The fractional bits to which vertices snap.
    pub fn subpixel_bits(&self) -> u32 {
        self.subpixel_bits
    }

    /// Which triangle gets a sample that lies exactly on an edge.
    pub fn fill_rule(&self) -> FillRule {
        self.fill_rule
    }
}

impl fmt::Display for Variation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = |is_coarse| if is_coarse { "coarse" } else { "fine" };
        let row = if self.derivatives.takes_bottom_row { "bottom" } else { "top" };
        let column = if self.derivatives.takes_right_column { "right" } else { "left" };
        let fill_rule = if self.fill_rule == FillRule::TopLeft { "top" } else { "bottom" };
        write!(
            f,
            "seed {}: subgroups of {}; {} derivatives, {} ones for sampling, and coarse ones by the \
             {row} row and the {column} column; {} subpixel bits; {fill_rule}-left fill rule",
            self.seed,
            self.subgroup_size,
            kind(self.derivatives.is_coarse),
            kind(self.derivatives.samples_coarsely),
            self.subpixel_bits,
        )
    }
}
