//! The choices of one varied device.

use std::fmt;

use refrast_reference::Random;
use refrast_reference::raster::FillRule;

use super::Order;
use super::format::{Format, Rounding};
use super::functions::Lean;
use crate::Derivatives;

/// What an index out of bounds reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadIndex {
    /// A load gives zero, and a store is dropped.
    Nothing,
    /// The last element or texel.
    Clamped,
    /// The element or texel at its remainder.
    Wrapped,
}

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
    /// The order of a dispatch's workgroups, and of a draw's tiles.
    pub(crate) workgroup_order: Order,
    /// The order in which the lanes of a batch store and make atomic operations.
    pub(crate) invocation_order: Order,
    /// The order of the terms of a sum, and of the factors of a product.
    pub(super) term_order: Order,
    pub(super) fuses: bool,
    rounding: Rounding,
    flushes: bool,
    pub(super) lean: Lean,
    pub(crate) bad_index: BadIndex,
}

impl Variation {
    /// The device that `seed` chooses.
    pub fn new(seed: u64) -> Self {
        use Rounding::*;
        let mut random = Random::new(seed);
        let either = [false, true];
        // The choices are drawn in this order, so a new one goes last. Two go round with the seed,
        // so that any few seeds in a row have them all.
        Self {
            seed,
            subgroup_size: [32, 4, 64, 8, 16][(seed % 5) as usize],
            derivatives: Derivatives {
                is_coarse: random.pick(&either),
                samples_coarsely: random.pick(&either),
                takes_bottom_row: random.pick(&either),
                takes_right_column: random.pick(&either),
            },
            // Vulkan asks for at least 4 bits, and Direct3D for 8.
            subpixel_bits: random.pick(&[4, 6, 8, 10]),
            fill_rule: random.pick(&[FillRule::TopLeft, FillRule::BottomLeft]),
            workgroup_order: Order::choose(&mut random),
            invocation_order: Order::choose(&mut random),
            term_order: Order::choose(&mut random),
            fuses: random.pick(&either),
            rounding: [Nearest, TowardZero, Up, Down][(seed % 4) as usize],
            flushes: random.pick(&either),
            lean: random.pick(&[Lean::Neither, Lean::High, Lean::Low, Lean::Either(seed)]),
            bad_index: random.pick(&[BadIndex::Nothing, BadIndex::Clamped, BadIndex::Wrapped]),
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

    /// Each subject of a choice, and what was chosen, in words.
    pub fn choices(&self) -> Vec<(&'static str, String)> {
        let derivatives = self.derivatives;
        let kind = |is_coarse| if is_coarse { "coarse" } else { "fine" };
        let row = if derivatives.takes_bottom_row { "bottom" } else { "top" };
        let column = if derivatives.takes_right_column { "right" } else { "left" };
        let edge = if self.fill_rule == FillRule::TopLeft { "top" } else { "bottom" };
        let rounding = match self.rounding {
            Rounding::Nearest => "to nearest",
            Rounding::TowardZero => "toward zero",
            Rounding::Up => "up",
            Rounding::Down => "down",
        };
        let functions = match self.lean {
            Lean::Neither => "nearest",
            Lean::High => "too high",
            Lean::Low => "too low",
            Lean::Either(_) => "too high or too low",
        };
        let bad_index = match self.bad_index {
            BadIndex::Nothing => "reaches nothing",
            BadIndex::Clamped => "clamped",
            BadIndex::Wrapped => "wrapped",
        };
        vec![
            ("workgroups", self.workgroup_order.name().into()),
            ("invocations", self.invocation_order.name().into()),
            ("terms and factors", self.term_order.name().into()),
            ("multiply-add", if self.fuses { "fused" } else { "not fused" }.into()),
            ("rounding", rounding.into()),
            ("subnormals", if self.flushes { "flushed" } else { "kept" }.into()),
            ("division and functions", functions.into()),
            ("subgroup size", self.subgroup_size.to_string()),
            ("derivatives", kind(derivatives.is_coarse).into()),
            ("derivatives for sampling", kind(derivatives.samples_coarsely).into()),
            ("coarse derivatives", format!("{row} row and {column} column")),
            ("subpixel bits", self.subpixel_bits.to_string()),
            ("fill rule", format!("{edge}-left")),
            ("index out of bounds", bad_index.into()),
        ]
    }

    /// How it computes in `f16` or in `f32`.
    pub(super) fn format(&self, is_half: bool) -> Format {
        Format { is_half, rounding: self.rounding, flushes: self.flushes }
    }
}

/// On one line: the seed, and then each choice after a semicolon.
impl fmt::Display for Variation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {}", self.seed)?;
        for (subject, choice) in self.choices() {
            write!(f, "; {subject}: {choice}")?;
        }
        Ok(())
    }
}
