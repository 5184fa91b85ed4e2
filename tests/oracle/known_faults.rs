//! Where a driver, and not the rule, is wrong.

use refrast::golden::Case;

/// Something that one driver computes otherwise than WebGPU allows.
pub struct KnownFault {
    /// The words that the adapter's name has.
    adapter: [&'static str; 2],
    /// The text that a shader needs to meet the fault.
    trigger: &'static str,
    /// Another text to put for that, and its definition. The case must pass with these.
    detour: Option<[&'static str; 2]>,
    pub description: &'static str,
}

const FAULTS: [KnownFault; 3] = [
    // wgpu does not count this adapter as compliant with WebGPU.
    KnownFault {
        adapter: ["llvmpipe", "on gl"],
        trigger: "asin(",
        detour: Some([
            "arc_sine(",
            "fn arc_sine(x: f32) -> f32 { return atan2(x, sqrt(max(1.0 - x * x, 0.0))); }",
        ]),
        description: "`asin` is off by more than 4,096 ULP for arguments near 0.45",
    },
    KnownFault {
        adapter: ["llvmpipe", "on gl"],
        trigger: "i32(",
        detour: Some([
            "saturated(",
            "fn saturated(x: f32) -> i32 { return i32(clamp(x, -2147483648.0, 2147483520.0)); }",
        ]),
        description: "`i32` of a float above its range gives the least integer",
    },
    KnownFault {
        adapter: ["SwiftShader", "on vulkan"],
        trigger: "texture_cube",
        detour: None,
        description: "a compute pass reads garbage past the edge of a cube's face",
    },
];

impl KnownFault {
    /// The faults that `case` may meet on the adapter of this name.
    pub fn of(adapter: &str, case: &Case) -> Vec<&'static Self> {
        let source: String = case.params.get(Case::WGSL).unwrap();
        let is_met = |fault: &&Self| {
            fault.adapter.iter().all(|word| adapter.contains(word))
                && source.contains(fault.trigger)
        };
        FAULTS.iter().filter(is_met).collect()
    }

    /// `case` with a way around the fault, if there is one.
    pub fn avoided(&self, case: Case) -> Option<Case> {
        let [replacement, definition] = self.detour?;
        let source: String = case.params.get(Case::WGSL).unwrap();
        let source = source.replace(self.trigger, replacement) + definition;
        Some(case.with_param(Case::WGSL, source))
    }
}
