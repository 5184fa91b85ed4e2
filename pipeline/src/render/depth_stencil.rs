//! The depth and stencil tests, and when they run.

use super::draw::Drawing;
use super::{Compare, RenderState};
use crate::lanes::lanes_of;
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

pub(super) struct Tests<'a> {
    state: &'a RenderState,
    planes: Option<DepthStencilPlanes<'a>>,
    tests_depth: bool,
    tests_stencil: bool,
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
        let stencil_reference = drawing.draw.stencil_reference;
        Self { state, planes, tests_depth, tests_stencil, stencil_reference, timing }
    }

    /// Whether the depth of a sample matters.
    #[inline]
    pub(super) fn tests_depth(&self) -> bool {
        self.tests_depth
    }

    /// The samples of `coverage` whose depth passes, as things stand. Nothing is stored.
    #[inline(always)]
    pub(super) fn cull(&self, pixel: [u32; 2], coverage: u8, depths: &[f32; 4]) -> u8 {
        let Some(planes) = self.planes.filter(|_| self.tests_depth) else { return coverage };
        keep(coverage, |sample| {
            let stored = planes.depth(planes.index(pixel, sample));
            self.state.depth_compare.passes(planes.quantize(depths[sample]), stored)
        })
    }

    /// Tests the samples of `coverage` and stores what they leave. Returns those that pass.
    #[inline(always)]
    pub(super) fn apply(
        &self,
        pixel: [u32; 2],
        coverage: u8,
        depths: &[f32; 4],
        front_facing: bool,
    ) -> u8 {
        let planes = self.planes.filter(|_| self.tests_depth || self.tests_stencil);
        let Some(planes) = planes else { return coverage };
        keep(coverage, |sample| {
            let index = planes.index(pixel, sample);
            let depth = planes.quantize(depths[sample]);
            let mut passes =
                !self.tests_depth || self.state.depth_compare.passes(depth, planes.depth(index));
            if self.tests_stencil {
                let mut stencil = planes.stencil(index);
                passes = self.state.stencil.apply(
                    front_facing,
                    self.stencil_reference,
                    passes,
                    &mut stencil,
                );
                planes.set_stencil(index, stencil);
            }
            if passes && self.tests_depth && self.state.depth_write {
                planes.set_depth(index, depth);
            }
            passes
        })
    }
}

/// The samples of `coverage` for which `passes`.
#[inline(always)]
fn keep(coverage: u8, mut passes: impl FnMut(usize) -> bool) -> u8 {
    let mut kept = 0;
    for sample in lanes_of(u64::from(coverage & 0xf)) {
        kept |= u8::from(passes(sample % 4)) << sample;
    }
    kept
}
