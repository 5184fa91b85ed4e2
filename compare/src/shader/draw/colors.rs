//! The colour targets, and what one state of a sample holds in them.

use std::rc::Rc;

use glam::Vec4;
use refrast_pipeline::bounds::draw::Attachment;
use refrast_pipeline::bounds::{Assumption, Assumptions, Bound, Cause, Origin};
use refrast_reference::InputError;
use refrast_reference::raster::{Blend, Channel};

use super::unsupported;
use crate::Bounded;
use crate::visibility::raster::history::Paint;
use crate::visibility::raster::values::{Color, OPEN};
use crate::visibility::raster::{blend, formats};

const ALPHA: usize = 3;

/// One colour attachment.
pub(super) struct Target<'a> {
    pub attachment: Attachment<'a>,
    pub channels: [Channel; 4],
    /// The channels that the format has and the draw writes.
    pub is_written: [bool; 4],
    /// With the draw's constant.
    pub blend: Option<Blend>,
}

/// The bounds of one colour, and where each channel's became wide.
#[derive(Clone, Copy)]
pub(super) struct Texel {
    pub color: Color,
    pub causes: [Option<Cause>; 4],
}

/// Why a fragment may or may not be drawn, other than by rounding at an edge or in a depth test.
#[derive(Clone, Copy)]
pub(super) enum Doubt {
    /// A shader's position, depth or `discard` is not decided.
    Shader(Option<Cause>),
    AlphaToCoverage,
}

/// What a fragment brings to a sample, or what the fragments of one state have left there.
#[derive(Clone)]
pub(super) struct Contents {
    /// One for each target. A fragment with a second source has that at the end.
    pub texels: Rc<[Texel]>,
    /// Where the bound of the depth became wide.
    pub depth_cause: Option<Cause>,
    pub doubt: Option<Doubt>,
    /// The `return` that wrote the last fragment, if there is one.
    pub taken_return: Option<Origin>,
}

impl<'a> Target<'a> {
    pub fn new(attachment: Attachment<'a>, constant: [f32; 4]) -> Result<Self, InputError> {
        let refusal = || unsupported("color_format", "a target of integers or signed codes");
        let channels = attachment.channels.ok_or_else(refusal)?;
        let mut blend = attachment.target.blend;
        if let Some(blend) = &mut blend {
            blend.constant = constant.into();
        }
        let mask = attachment.target.write_mask;
        Ok(Self {
            channels: channels.map(|channel| channel.unwrap_or(Channel::Absent)),
            is_written: std::array::from_fn(|index| mask[index] && channels[index].is_some()),
            blend,
            attachment,
        })
    }

    /// The name of an output of this target: `color` and `color_1`, or `resolved` and `resolved_1`.
    pub fn name(&self, stem: &str) -> String {
        match self.attachment.location {
            0 => stem.into(),
            location => format!("{stem}_{location}"),
        }
    }

    pub fn note_assumptions(&self, assumptions: &mut Assumptions) {
        if self.channels[0] != Channel::Float32 {
            assumptions.insert(Assumption::Conversion);
        }
        if self.blend.is_some() {
            assumptions.insert(Assumption::Blending);
        }
    }

    /// What the target holds before the draw, where the attachment has `stored`.
    pub fn initial(&self, stored: [f32; 4], clear_color: Option<Vec4>) -> Color {
        let channels = self.attachment.channels.unwrap_or_default();
        std::array::from_fn(|index| match (channels[index], clear_color) {
            (Some(channel), Some(color)) => formats::stored(channel, color[index].into()),
            _ => stored[index].into(),
        })
    }

    /// What the target holds once `source` is written over `old`.
    fn write(&self, source: &Texel, second: Option<&Texel>, old: &Texel) -> Texel {
        let mut new = *source;
        if let Some(equations) = &self.blend {
            let second_color = second.map(|second| second.color);
            new.color =
                blend::blend(equations, self.channels, source.color, second_color, old.color);
            for (index, cause) in new.causes.iter_mut().enumerate() {
                let of_second =
                    second.and_then(|second| second.causes[index].or(second.causes[ALPHA]));
                *cause = cause.or(source.causes[ALPHA]).or(of_second).or(old.causes[index]);
            }
        }
        for (index, channel) in self.channels.into_iter().enumerate() {
            if !self.is_written[index] {
                new.color[index] = old.color[index];
                new.causes[index] = old.causes[index];
            } else if self.blend.is_none() {
                new.color[index] = formats::stored(channel, source.color[index]);
            }
        }
        new
    }
}

impl Texel {
    pub fn of(bounds: [Bound; 4]) -> Self {
        Self { color: bounds.map(as_bounded), causes: bounds.map(Bound::cause) }
    }
}

impl Contents {
    pub fn new(texels: Rc<[Texel]>) -> Self {
        Self { texels, depth_cause: None, doubt: None, taken_return: None }
    }

    /// Writes a fragment that has passed its tests.
    pub fn write(&mut self, targets: &[Target], fragment: &Self) {
        let second = fragment.texels.get(targets.len());
        let parts = targets.iter().zip(fragment.texels.iter()).zip(self.texels.iter());
        self.texels =
            parts.map(|((target, source), old)| target.write(source, second, old)).collect();
        self.depth_cause = fragment.depth_cause;
        self.doubt = fragment.doubt.or(self.doubt);
        self.taken_return = fragment.taken_return;
    }
}

impl Paint for Contents {
    type Source = Self;

    fn absorb(&mut self, other: &Self) {
        self.depth_cause = self.depth_cause.or(other.depth_cause);
        self.doubt = self.doubt.or(other.doubt);
        if Rc::ptr_eq(&self.texels, &other.texels) {
            return;
        }
        for (own, other) in Rc::make_mut(&mut self.texels).iter_mut().zip(other.texels.iter()) {
            own.color.absorb(&other.color);
            for (cause, other) in own.causes.iter_mut().zip(other.causes) {
                *cause = cause.or(other);
            }
        }
    }
}

/// The floats of a shader's `bound`, of which a subnormal may be flushed.
pub(super) fn as_bounded(bound: Bound) -> Bounded {
    bound.floats().map_or(OPEN, |[low, high]| Bounded::from(low).or(high.into()))
}

/// The floats of a `range`, as a shader's bound.
pub(super) fn as_bound(range: Bounded) -> Bound {
    Bound::between(range.low(), range.high())
}
