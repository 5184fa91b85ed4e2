//! Blending, with WebGPU's factors and operations. As in a float target, nothing is clamped.

use glam::Vec4;
use serde::{Deserialize, Serialize};

use crate::InputError;

/// The index of the alpha channel.
const ALPHA: usize = 3;

/// How a fragment's colour, the source, combines with the stored one, the destination.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blend {
    /// The equation for red, green and blue.
    pub color: BlendComponent,
    /// The equation for alpha.
    pub alpha: BlendComponent,
    /// The colour that the constant factors read. Zero by default.
    pub constant: Vec4,
    /// Which factors read a second source. None by default.
    pub second_source: SecondSource,
}

/// Which factors of a [`Blend`] read the fragment's second colour in place of its first. Such a
/// `Src` is WebGPU's `src1`, and such a `OneMinusSrcAlpha` is its `one-minus-src1-alpha`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SecondSource {
    /// For the `src_factor` and the `dst_factor` of red, green and blue.
    pub color: [bool; 2],
    /// For the `src_factor` and the `dst_factor` of alpha.
    pub alpha: [bool; 2],
}

impl SecondSource {
    /// No factor reads a second source.
    pub const NONE: Self = Self { color: [false; 2], alpha: [false; 2] };
}

impl Blend {
    /// A source with straight alpha, over the destination.
    pub const OVER: Self = Self::new(
        BlendComponent::sum(BlendFactor::SrcAlpha, BlendFactor::OneMinusSrcAlpha),
        BlendComponent::sum(BlendFactor::One, BlendFactor::OneMinusSrcAlpha),
    );

    /// A blend with one equation for `color` and one for `alpha`, and a constant of zero.
    pub const fn new(color: BlendComponent, alpha: BlendComponent) -> Self {
        Self { color, alpha, constant: Vec4::ZERO, second_source: SecondSource::NONE }
    }

    /// The colour that `source` leaves on `destination`, where there is no second source.
    #[inline]
    pub fn apply(&self, source: Vec4, destination: Vec4) -> Vec4 {
        self.apply_dual([source; 2], destination)
    }

    /// The colour that a fragment's first and second source leave on `destination`.
    #[inline]
    pub fn apply_dual(&self, sources: [Vec4; 2], destination: Vec4) -> Vec4 {
        let source = sources[0];
        let blended = |component: BlendComponent, reads_second: [bool; 2]| {
            let weight = |factor: BlendFactor, reads_second: bool| {
                factor.weight(sources[usize::from(reads_second)], destination, self.constant)
            };
            let new = source * weight(component.src_factor, reads_second[0]);
            let old = destination * weight(component.dst_factor, reads_second[1]);
            match component.operation {
                BlendOperation::Add => new + old,
                BlendOperation::Subtract => new - old,
                BlendOperation::ReverseSubtract => old - new,
                // `Vec4::min` treats NaN and signed zeros differently by platform.
                BlendOperation::Min => Vec4::select(source.cmplt(destination), source, destination),
                BlendOperation::Max => Vec4::select(source.cmpgt(destination), source, destination),
            }
        };
        let alpha = blended(self.alpha, self.second_source.alpha).w;
        blended(self.color, self.second_source.color).with_w(alpha)
    }

    /// [`apply_dual`](Self::apply_dual) for `N` fragments, which are given channel by channel.
    #[inline(always)]
    pub fn apply_to_lanes<const N: usize>(
        &self,
        sources: [&[[f32; N]; 4]; 2],
        destination: &[[f32; N]; 4],
    ) -> [[f32; N]; 4] {
        let mut blended = [[0.0; N]; 4];
        for (channel, blended) in blended.iter_mut().enumerate() {
            let (component, reads_second) = match channel {
                ALPHA => (self.alpha, self.second_source.alpha),
                _ => (self.color, self.second_source.color),
            };

            // Step 1: the weights of the source and of the destination.
            let mut weights = [[0.0; N]; 2];
            let factors = [component.src_factor, component.dst_factor];
            for side in 0..2 {
                let source = sources[usize::from(reads_second[side])];
                let constant = self.constant[channel];
                weights[side] = factors[side].weights(channel, source, destination, constant);
            }

            // Step 2: the operation.
            for lane in 0..N {
                let source = sources[0][channel][lane];
                let stored = destination[channel][lane];
                let new = source * weights[0][lane];
                let old = stored * weights[1][lane];
                blended[lane] = match component.operation {
                    BlendOperation::Add => new + old,
                    BlendOperation::Subtract => new - old,
                    BlendOperation::ReverseSubtract => old - new,
                    BlendOperation::Min if source < stored => source,
                    BlendOperation::Max if source > stored => source,
                    BlendOperation::Min | BlendOperation::Max => stored,
                };
            }
        }
        blended
    }

    pub(super) fn validate(&self) -> Result<(), InputError> {
        for (field, component) in [("blend_color", self.color), ("blend_alpha", self.alpha)] {
            let selects = matches!(component.operation, BlendOperation::Min | BlendOperation::Max);
            if selects && [component.src_factor, component.dst_factor] != [BlendFactor::One; 2] {
                return Err(InputError::new(field, "with min or max, both factors must be one"));
            }
        }
        if self.second_source != SecondSource::NONE {
            return Err(InputError::new("blend", "a fragment of this draw has no second source"));
        }
        if !self.constant.is_finite() {
            let cause = format!("{} is not finite", self.constant);
            return Err(InputError::not_finite("blend_constant", cause));
        }
        Ok(())
    }
}

/// One blend equation. By default the source replaces the destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BlendComponent {
    /// What the source is multiplied by.
    pub src_factor: BlendFactor,
    /// What the destination is multiplied by.
    pub dst_factor: BlendFactor,
    /// How the two products combine.
    pub operation: BlendOperation,
}

impl BlendComponent {
    /// Source × `src_factor` + destination × `dst_factor`.
    pub const fn sum(src_factor: BlendFactor, dst_factor: BlendFactor) -> Self {
        Self { src_factor, dst_factor, operation: BlendOperation::Add }
    }
}

impl Default for BlendComponent {
    fn default() -> Self {
        Self::sum(BlendFactor::One, BlendFactor::Zero)
    }
}

/// A weight in a blend equation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BlendFactor {
    /// 0.
    Zero,
    /// 1.
    One,
    /// The source.
    Src,
    /// 1 − the source.
    OneMinusSrc,
    /// The source's alpha.
    SrcAlpha,
    /// 1 − the source's alpha.
    OneMinusSrcAlpha,
    /// The destination.
    Dst,
    /// 1 − the destination.
    OneMinusDst,
    /// The destination's alpha.
    DstAlpha,
    /// 1 − the destination's alpha.
    OneMinusDstAlpha,
    /// The lesser of the source's alpha and 1 − the destination's; 1 for alpha itself.
    SrcAlphaSaturated,
    /// The constant colour.
    Constant,
    /// 1 − the constant colour.
    OneMinusConstant,
}

impl BlendFactor {
    #[inline]
    fn weight(self, source: Vec4, destination: Vec4, constant: Vec4) -> Vec4 {
        match self {
            Self::Zero => Vec4::ZERO,
            Self::One => Vec4::ONE,
            Self::Src => source,
            Self::OneMinusSrc => 1.0 - source,
            Self::SrcAlpha => Vec4::splat(source.w),
            Self::OneMinusSrcAlpha => Vec4::splat(1.0 - source.w),
            Self::Dst => destination,
            Self::OneMinusDst => 1.0 - destination,
            Self::DstAlpha => Vec4::splat(destination.w),
            Self::OneMinusDstAlpha => Vec4::splat(1.0 - destination.w),
            Self::SrcAlphaSaturated => Vec4::splat(saturated(source.w, destination.w)).with_w(1.0),
            Self::Constant => constant,
            Self::OneMinusConstant => 1.0 - constant,
        }
    }

    /// One `channel` of [`weight`](Self::weight), for `N` fragments.
    #[inline(always)]
    fn weights<const N: usize>(
        self,
        channel: usize,
        source: &[[f32; N]; 4],
        destination: &[[f32; N]; 4],
        constant: f32,
    ) -> [f32; N] {
        use BlendFactor::*;
        let mut weights = match self {
            Zero => [0.0; N],
            One => [1.0; N],
            SrcAlphaSaturated if channel == ALPHA => return [1.0; N],
            Src | OneMinusSrc => source[channel],
            SrcAlpha | OneMinusSrcAlpha | SrcAlphaSaturated => source[ALPHA],
            Dst | OneMinusDst => destination[channel],
            DstAlpha | OneMinusDstAlpha => destination[ALPHA],
            Constant | OneMinusConstant => [constant; N],
        };
        match self {
            OneMinusSrc | OneMinusSrcAlpha | OneMinusDst | OneMinusDstAlpha | OneMinusConstant => {
                for weight in &mut weights {
                    *weight = 1.0 - *weight;
                }
            }
            SrcAlphaSaturated => {
                for (weight, &stored) in weights.iter_mut().zip(&destination[ALPHA]) {
                    *weight = saturated(*weight, stored);
                }
            }
            _ => {}
        }
        weights
    }
}

/// The lesser of the source's alpha and 1 − the destination's. A NaN loses to a number.
#[inline(always)]
fn saturated(source_alpha: f32, destination_alpha: f32) -> f32 {
    // `f32::min` treats signed zeros differently by platform.
    let room = 1.0 - destination_alpha;
    if (room < source_alpha) | source_alpha.is_nan() { room } else { source_alpha }
}

/// How the weighted source and destination combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BlendOperation {
    /// Source + destination.
    Add,
    /// Source − destination.
    Subtract,
    /// Destination − source.
    ReverseSubtract,
    /// The lesser of source and destination. Both factors must be one.
    Min,
    /// The greater of source and destination. Both factors must be one.
    Max,
}
