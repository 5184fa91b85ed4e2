//! Where a fragment shader differs when it is lowered for bounds.
//!
//! Its varyings arrive interpolated, since the rule bounds a rasterizer's arithmetic and not ours.
//! A derivative that may be coarse is that of either row or column. And it tells which `return` it took.

use naga::{DerivativeAxis, DerivativeControl};

use super::Lowering;
use super::arithmetic::Number;
use super::entry::Port;
use crate::bounds::Reason;
use crate::program::{FragmentInput, Input, Instruction, Register, Site};

/// What the rule needs to know of a fragment shader that is lowered for bounds.
#[derive(Debug, Default)]
pub(crate) struct BoundedTraits {
    /// What each [`FragmentInput::Varying`] stands for.
    pub(crate) varyings: Vec<VaryingScalar>,
    /// What each number in `FragmentOutput::Return` stands for.
    pub(crate) returns: Vec<Site>,
    /// The first read that gives [`FragmentInput::Unknown`], and why it does.
    pub(crate) first_unknown: Option<(Site, Reason)>,
}

/// One component of a varying.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VaryingScalar {
    /// Its place among the words of a shaded vertex.
    pub(crate) word: usize,
    pub(crate) interpolation: Option<naga::Interpolation>,
    pub(crate) sampling: Option<naga::Sampling>,
    pub(crate) is_half: bool,
}

impl Lowering<'_> {
    /// The inputs for a varying that starts at the byte `offset` of a shaded vertex.
    pub(super) fn interpolated_varying(
        &mut self,
        port: &Port,
        offset: u32,
        interpolation: Option<naga::Interpolation>,
        sampling: Option<naga::Sampling>,
    ) -> Vec<Register> {
        self.fragment.is_per_sample |= sampling == Some(naga::Sampling::Sample);
        let is_half = port.number == Number::Half;
        let mut registers = Vec::new();
        for word in (offset as usize / 4..).take(port.size) {
            let varyings = &mut self.fragment.bounded.varyings;
            let input = FragmentInput::Varying(varyings.len() as u32);
            varyings.push(VaryingScalar { word, interpolation, sampling, is_half });
            let value = self.builder.input(Input::Fragment(input));
            registers.push(self.builder.on(port.number).rounded(value));
        }
        registers
    }

    /// The change of `value` along x or y: in a pixel's own row or column, or else in the other.
    pub(super) fn either_derivative(
        &mut self,
        value: Register,
        axis: DerivativeAxis,
        control: DerivativeControl,
    ) -> Register {
        let mut difference = |pixels: [[u8; 4]; 2]| {
            let result = Register::default();
            let [to, from] = pixels
                .map(|pixels| self.builder.run(Instruction::QuadSwizzle { result, value, pixels }));
            self.builder.on(Number::Float).subtract(to, from)
        };
        let (own, other) = match axis {
            DerivativeAxis::X => ([[1, 1, 3, 3], [0, 0, 2, 2]], [2, 3, 0, 1]),
            _ => ([[2, 3, 2, 3], [0, 1, 0, 1]], [1, 0, 3, 2]),
        };
        let fine = difference(own);
        if control == DerivativeControl::Fine {
            return fine;
        }

        // Each operation may choose anew, so the choice is made here and not once for the shader.
        let result = Register::default();
        let beside =
            self.builder.run(Instruction::QuadSwizzle { result, value: fine, pixels: other });
        let choice = self.builder.input(Input::Fragment(FragmentInput::Undecided));
        self.builder.select(choice, fine, beside)
    }

    /// Notes the present statement as the last `return` so far. The entry point's comes last of all.
    pub(super) fn note_return(&mut self) {
        let Some(variable) = self.open_fragment.and_then(|open| open.last_return) else { return };
        let returns = &mut self.fragment.bounded.returns;
        let number = self.builder.constant(returns.len() as u32);
        returns.push(self.builder.site);
        self.flow.variables[variable] = [number].into();
    }

    /// Whether this is a fragment shader that is lowered for bounds.
    pub(super) fn is_bounded_fragment(&self) -> bool {
        self.open_fragment.is_some_and(|open| open.last_return.is_some())
    }
}
