//! The depth and stencil tests, and when they run.

use super::batch::{Lanes, PIXEL_BITS};
use super::draw::Drawing;
use super::{Compare, RenderState};
use crate::lanes::{VECTOR, lanes_of};
use crate::texture::DepthStencilPlanes;

/// When the tests run. Whichever it is, the result is as if they ran after the fragment shader.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Timing {
    /// Before the shader, which can neither change their outcome nor show that it was skipped.
    Early,
    /// After the shader. A sample that is sure to fail is dropped before it.
    CullEarly,
    /// After the shader.
    Late,
}

/// One sample of each of some pixels. A pixel may come more than once.
pub(super) struct Candidates<'a> {
    /// A bit for each lane to test.
    pub(super) lanes: u16,
    pub(super) columns: &'a Lanes<u32>,
    pub(super) rows: &'a Lanes<u32>,
    pub(super) sample: usize,
    pub(super) depths: &'a Lanes<f32>,
    pub(super) front_facing: &'a Lanes<bool>,
}

pub(super) struct Tests<'a> {
    state: &'a RenderState,
    planes: Option<DepthStencilPlanes<'a>>,
    tests_depth: bool,
    tests_stencil: bool,
    /// Whether a depth passes that is less than the stored one, equal to it, and greater.
    passes: [bool; 3],
    shader_writes_depth: bool,
    stencil_reference: u8,
    pub(super) timing: Timing,
}

impl<'a> Tests<'a> {
    pub(super) fn new(drawing: &'a Drawing) -> Self {
        let linked = &*drawing.draw.pipeline.0;
        let state = &linked.state;
        let traits = &linked.traits;
        let planes = drawing.draw.depth_stencil.as_ref().map(|view| view.depth_stencil_planes());
        let uses_depth = state.depth_write || state.depth_compare != Compare::Always;
        let tests_depth = uses_depth && planes.is_some_and(|planes| planes.has_depth());
        let tests_stencil =
            state.stencil.is_enabled() && planes.is_some_and(|planes| planes.has_stencil());

        // The fragments that wait to be shaded can only make the depth test stricter.
        let only_tightens = !state.depth_write || state.depth_compare != Compare::NotEqual;
        let timing = if traits.writes_depth || traits.has_side_effects {
            Timing::Late
        } else if !traits.changes_coverage && !state.alpha_to_coverage {
            Timing::Early
        } else if only_tightens && !tests_stencil {
            Timing::CullEarly
        } else {
            Timing::Late
        };
        Self {
            state,
            planes: planes.filter(|_| tests_depth || tests_stencil),
            tests_depth,
            tests_stencil,
            passes: [0.0, 1.0, 2.0].map(|new| !tests_depth || state.depth_compare.passes(new, 1.0)),
            shader_writes_depth: traits.writes_depth,
            stencil_reference: drawing.draw.stencil_reference,
            timing,
        }
    }

    /// Whether there is a depth or a stencil test at all.
    #[inline]
    pub(super) fn are_enabled(&self) -> bool {
        self.planes.is_some()
    }

    /// Whether there is anything to test before the shader.
    #[inline]
    pub(super) fn run_early(&self) -> bool {
        self.are_enabled() && self.timing != Timing::Late
    }

    /// Whether the depths that the rasterizer gives are tested after the shader.
    pub(super) fn needs_depths_late(&self) -> bool {
        self.tests_depth && self.timing != Timing::Early && !self.shader_writes_depth
    }

    /// Runs the early tests on candidates of which no two share a pixel. Returns those that pass.
    #[inline(always)]
    pub(super) fn apply_early(&self, candidates: &Candidates) -> u16 {
        let Some(planes) = &self.planes else { return candidates.lanes };
        if self.tests_stencil {
            return self.apply(candidates);
        }
        let indices = planes.indices(candidates.columns, candidates.rows, candidates.sample);
        let codes = planes.depth_codes(candidates.depths);

        // All lanes are read before any is written, so no branch waits for a comparison.
        let stored = planes.stored_codes(&indices);
        let [if_less, if_equal, if_greater] = self.passes.map(u32::from);
        let mut passing = 0;
        for (lane, &bit) in std::hint::black_box(&PIXEL_BITS).iter().enumerate() {
            let unless_less = if codes[lane] == stored[lane] { if_equal } else { if_greater };
            let passes = if codes[lane] < stored[lane] { if_less } else { unless_less };
            passing |= bit & passes.wrapping_neg();
        }
        let passing = candidates.lanes & passing as u16;

        if self.timing == Timing::Early && self.state.depth_write {
            for lane in lanes_of(passing.into()) {
                planes.set_depth_code(indices[lane % VECTOR], codes[lane % VECTOR]);
            }
        }
        passing
    }

    /// Tests the candidates in the order of their lanes, and stores what they leave. Returns those
    /// that pass.
    pub(super) fn apply(&self, candidates: &Candidates) -> u16 {
        let Some(planes) = &self.planes else { return candidates.lanes };
        let indices = planes.indices(candidates.columns, candidates.rows, candidates.sample);
        let codes = planes.depth_codes(candidates.depths);
        let writes_depth = self.tests_depth && self.state.depth_write;

        let mut passing = 0;
        for lane in lanes_of(candidates.lanes.into()) {
            let index = indices[lane % VECTOR];
            let code = codes[lane % VECTOR];
            let stored = planes.depth_code(index);
            let mut passes = self.passes[usize::from(code >= stored) + usize::from(code > stored)];
            if self.tests_stencil {
                let front_facing = candidates.front_facing[lane % VECTOR];
                passes = self.apply_stencil(planes, index, front_facing, passes);
            }
            if passes && writes_depth {
                planes.set_depth_code(index, code);
            }
            passing |= u16::from(passes) << lane;
        }
        passing
    }

    /// Tests and updates one stencil. Returns whether its sample passes both tests.
    fn apply_stencil(
        &self,
        planes: &DepthStencilPlanes,
        index: u32,
        front_facing: bool,
        passes_depth: bool,
    ) -> bool {
        let mut stencil = planes.stencil(index);
        let reference = self.stencil_reference;
        let passes = self.state.stencil.apply(front_facing, reference, passes_depth, &mut stencil);
        planes.set_stencil(index, stencil);
        passes
    }
}
