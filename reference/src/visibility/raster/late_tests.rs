//! The `raster` stage with its depth and stencil tests after the fragment shader.
//!
//! [`Target::draw`] drops a sample that fails the depth test, and clamps depth to 0 to 1. But such a
//! sample may still change its stencil, and a viewport clamps depth to its own range. So here every
//! covered sample reaches its texel, which makes both tests itself.

use glam::Vec4;

use super::frame::Formatted;
use super::{Blend, Compare, Fragment, Frame, Mesh, Samples, Settings, Target, Texel};
use crate::InputError;

/// Whether a draw needs more than the depth test of [`Target::draw`].
pub(super) fn are_needed(settings: &Settings) -> bool {
    let has_depth_range = settings.viewport.is_some_and(|viewport| viewport.depths != [0.0, 1.0]);
    settings.stencil.is_some() || has_depth_range
}

/// What the depth and stencil buffers hold for one sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct DepthStencil {
    pub depth: f32,
    pub stencil: u8,
}

impl DepthStencil {
    /// Tests a fragment at `depth`, updates both values, and returns whether it passes both tests.
    pub fn test(&mut self, settings: &Settings, depth: f32, front_facing: bool) -> bool {
        let clamped = settings.viewport.map_or(depth, |viewport| viewport.clamp_depth(depth));
        let depth = settings.depth_format.store(clamped);
        let mut passes = settings.pipeline.depth_compare.passes(depth, self.depth);
        if let Some(stencil) = &settings.stencil {
            let reference = settings.stencil_reference;
            passes = stencil.apply(front_facing, reference, passes, &mut self.stencil);
        }
        if passes && settings.pipeline.depth_write {
            self.depth = depth;
        }
        passes
    }
}

/// Every attachment's value for one sample.
#[derive(Clone, Copy)]
struct Sample<'a> {
    settings: &'a Settings,
    /// Which of its pixel's samples it is.
    index: u8,
    tested: DepthStencil,
    id: u32,
    color: Formatted,
}

/// A fragment that has been shaded, and not yet tested.
struct Untested {
    id: u32,
    front_facing: bool,
    /// The depth at each sample of the pixel.
    depths: [f32; 4],
    color: Option<Vec4>,
}

impl Texel for Sample<'_> {
    type Source = Untested;

    fn merge(&mut self, fragment: &Untested, blend: Option<&Blend>) {
        let depth = fragment.depths[usize::from(self.index)];
        if !self.tested.test(self.settings, depth, fragment.front_facing) {
            return;
        }
        self.id = fragment.id;
        if let Some(color) = &fragment.color {
            self.color.merge(color, blend);
        }
    }
}

/// Draws a valid `mesh` that is a list.
pub(super) fn render(settings: &Settings, mesh: &Mesh) -> Result<Frame, InputError> {
    let Settings { width, height, samples, .. } = *settings;
    let count = samples as usize;

    // Step 1: clear. The target's own depth is neither tested nor written.
    let depth = settings.depth_format.store(settings.clear_depth);
    let tested = DepthStencil { depth, stencil: settings.clear_stencil };
    let cleared = Sample { settings, index: 0, tested, id: 0, color: Formatted::cleared(settings) };
    let mut values = Samples::filled(width, height, samples, cleared)?;
    for (offset, sample) in values.values_mut().iter_mut().enumerate() {
        sample.index = (offset % count) as u8;
        sample.tested.stencil = settings.initial_stencil(mesh, offset / count);
    }
    let mut target = Target::from_parts(Samples::filled(width, height, samples, depth)?, values)?;

    // Step 2: draw.
    let mut pipeline = settings.declared_pipeline();
    pipeline.depth_compare = Compare::Always;
    pipeline.depth_write = false;
    let shade = |fragment: &Fragment<Vec4>| {
        let mut depths = [0.0; 4];
        for (sample, depth) in depths[..count].iter_mut().enumerate() {
            *depth = fragment.sample_depth(sample);
        }
        Some(Untested {
            id: fragment.primitive() + 1,
            front_facing: fragment.front_facing(),
            depths,
            color: mesh.attributes.map(|_| settings.color(fragment)),
        })
    };
    target.draw(&pipeline, mesh.primitives(), |index| mesh.vertex(index), shade)?;

    // Step 3: take the attachments apart.
    let values = target.values();
    let mut frame =
        Frame::new(values.map(|sample| sample.id), values.map(|sample| sample.tested.depth));
    if settings.stencil.is_some() {
        frame.stencil = Some(values.map(|sample| sample.tested.stencil.into()));
    }
    if mesh.attributes.is_some() {
        frame.set_color(settings.color_format, values, |sample| sample.color.into());
    }
    Ok(frame)
}
