//! The parameters that describe an adapter, and are measured on it.

use refrast_golden::Case;
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::raster::{ClipDepth, FillRule};

/// A parameter that describes an adapter. A twin is judged with the measured value, not the case's.
pub(crate) enum Probe {
    /// A precision. An adapter that has fewer bits than the `floor` that its specification demands
    /// is judged at the floor, so that it cannot set its own tolerance. Only a case that itself
    /// declares fewer lowers the floor.
    Bits { param: &'static str, floor: u32, measure: fn(&Gpu) -> Result<u32, gpu::Error> },
    /// A size that only some adapters have. On the others, the case's value stands.
    Size { param: &'static str, measure: fn(&Gpu) -> Result<Option<u32>, gpu::Error> },
    /// One of several correct behaviours, by its name in a case file.
    Convention { param: &'static str, measure: fn(&Gpu) -> Result<&'static str, gpu::Error> },
    /// The parameter `fill_rule`. A case's says which way up its twin draws, on an adapter with the
    /// top-left rule. So on one with the bottom-left rule, it is judged with the opposite.
    FillRule,
}

/// The grid that an adapter snaps vertices to. Vulkan's `subPixelPrecisionBits` and OpenGL's
/// `SUBPIXEL_BITS` are at least 4.
pub(crate) const SUBPIXEL_BITS: Probe =
    Probe::Bits { param: "subpixel_bits", floor: 4, measure: gpu::raster::subpixel_bits };

/// The range through which an adapter sends depth.
pub(crate) const CLIP_DEPTH: Probe = Probe::Convention {
    param: "clip_depth",
    measure: |gpu| match gpu::raster::clip_depth(gpu)? {
        ClipDepth::MinusOneToOne => Ok("minus_one_to_one"),
        _ => Ok("zero_to_one"),
    },
};

/// An adapter's own fill rule, by its name in a case file.
pub(crate) fn fill_rule_name(gpu: &Gpu) -> Result<&'static str, gpu::Error> {
    let is_top_left = gpu::raster::fill_rule(gpu)? == FillRule::TopLeft;
    Ok(if is_top_left { "top_left" } else { "bottom_left" })
}

impl Probe {
    /// `case` with the value that each of `probes` measures on `gpu`.
    pub(crate) fn adapt(probes: &[Self], gpu: &Gpu, mut case: Case) -> Result<Case, gpu::Error> {
        for probe in probes {
            case = match *probe {
                Self::Bits { param, floor, measure } => {
                    let declared = case.params.optional(param)?;
                    case.with_param(param, judged_bits(measure(gpu)?, floor, declared))
                }
                Self::Size { param, measure } => match measure(gpu)? {
                    Some(size) => case.with_param(param, size),
                    None => case,
                },
                Self::Convention { param, measure } => case.with_param(param, measure(gpu)?),
                Self::FillRule if gpu::raster::fill_rule(gpu)? == FillRule::TopLeft => case,
                Self::FillRule => match case.params.get_or("fill_rule", FillRule::TopLeft)? {
                    FillRule::TopLeft => case.with_param("fill_rule", FillRule::BottomLeft),
                    FillRule::BottomLeft => case.with_param("fill_rule", FillRule::TopLeft),
                    _ => case,
                },
            };
        }
        Ok(case)
    }
}

/// The precision to which an adapter is held.
fn judged_bits(measured: u32, floor: u32, declared: Option<u32>) -> u32 {
    let floor = match declared {
        Some(declared) => floor.min(declared),
        None => floor,
    };
    measured.max(floor)
}

#[cfg(test)]
mod tests {
    use super::judged_bits;

    #[test]
    fn an_adapter_below_the_floor_is_held_to_it() {
        assert_eq!(judged_bits(0, 4, None), 4);
        assert_eq!(judged_bits(2, 4, Some(8)), 4);
    }

    #[test]
    fn an_adapter_above_the_floor_is_held_to_its_own_precision() {
        assert_eq!(judged_bits(8, 4, None), 8);
        assert_eq!(judged_bits(8, 4, Some(0)), 8);
        assert_eq!(judged_bits(4, 4, Some(8)), 4);
    }

    #[test]
    fn a_case_may_lower_the_floor() {
        assert_eq!(judged_bits(2, 4, Some(2)), 2);
        assert_eq!(judged_bits(1, 4, Some(2)), 2);
    }
}
