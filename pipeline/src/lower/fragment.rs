//! What only a fragment shader has: varyings, outputs, derivatives and `discard`.

use naga::{
    Binding, BuiltIn, DerivativeAxis, DerivativeControl, Expression, Function, Module, SampleLevel,
};

use super::arithmetic::Number;
use super::bounded_fragment::BoundedTraits;
use super::builder::results_from;
use super::entry::Port;
use super::flow::Target;
use super::{Lowering, malformed, unsupported};
use crate::Error;
use crate::program::{
    Address, Binary, Buffer, FragmentInput, FragmentOutput, Input, Instruction, Interpolation,
    Register, Sampling, VARYING_BYTES,
};

/// What the fixed functions around a fragment shader need to know of it.
#[derive(Debug, Default)]
pub(crate) struct FragmentTraits {
    /// The locations that it reads, in the order in which a shaded vertex holds them.
    pub(crate) varyings: Vec<u32>,
    pub(crate) writes_color: [bool; FragmentOutput::LOCATIONS as usize],
    pub(crate) writes_depth: bool,
    /// Whether it may discard, or writes a sample mask.
    pub(crate) changes_coverage: bool,
    /// Whether it writes to a buffer or a texture.
    pub(crate) has_side_effects: bool,
    /// Whether it runs once for each sample.
    pub(crate) is_per_sample: bool,
    /// Whether it looks at the other pixels of its quad, which must then run even if not covered.
    pub(crate) needs_helpers: bool,
    /// Empty unless it is lowered for bounds.
    pub(crate) bounded: BoundedTraits,
}

/// The state of a fragment shader while it is lowered.
#[derive(Clone, Copy)]
pub(super) struct OpenFragment {
    /// The variable that holds the samples which the invocation has not discarded.
    pub(super) coverage: usize,
    /// If it is lowered for bounds, the variable that holds the number of the last `return`.
    pub(super) last_return: Option<usize>,
    /// The end of the shader.
    exit: Target,
    varyings: u32,
    outputs: u32,
}

impl Lowering<'_> {
    pub(super) fn begin_fragment(&mut self, entry: &Function, is_bounded: bool) {
        self.fragment.needs_helpers = looks_at_quad(self.module, entry);
        let mut coverage = self.builder.input(Input::Fragment(FragmentInput::Coverage));
        let mut last_return = None;
        if is_bounded {
            // The rule knows what is covered, and asks only which samples the shader would keep.
            coverage = self.builder.constant(0b1111);
            last_return = Some(self.flow.variables.len());
            self.flow.variables.push([self.builder.constant(0)].into());
        }
        self.flow.variables.push([coverage].into());
        self.open_fragment = Some(OpenFragment {
            coverage: self.flow.variables.len() - 1,
            last_return,
            exit: self.flow.open(&mut self.builder),
            varyings: self.add_buffer(Buffer::Varyings),
            outputs: self.add_buffer(Buffer::FragmentOutputs { words: FragmentOutput::WORDS }),
        });
    }

    fn open_fragment(&self) -> Result<OpenFragment, Error> {
        self.open_fragment.ok_or_else(|| malformed("only a fragment shader may do this"))
    }

    pub(super) fn fragment_input(&mut self, port: &Port) -> Result<Vec<Register>, Error> {
        let inputs = match *port.binding {
            Binding::Location { location, interpolation, sampling, .. } => {
                return self.varying(port, location, interpolation, sampling);
            }
            Binding::BuiltIn(BuiltIn::Position { .. }) => {
                (0..4).map(FragmentInput::Position).collect()
            }
            Binding::BuiltIn(BuiltIn::FrontFacing) => vec![FragmentInput::FrontFacing],
            Binding::BuiltIn(BuiltIn::SampleMask) => vec![FragmentInput::Coverage],
            Binding::BuiltIn(BuiltIn::SampleIndex) => {
                self.fragment.is_per_sample = true;
                vec![FragmentInput::SampleIndex]
            }
            Binding::BuiltIn(BuiltIn::SubgroupInvocationId | BuiltIn::SubgroupSize)
                if self.is_bounded_fragment() =>
            {
                vec![FragmentInput::Unknown]
            }
            Binding::BuiltIn(BuiltIn::SubgroupInvocationId) => {
                return Ok(vec![self.subgroup_lane()]);
            }
            Binding::BuiltIn(BuiltIn::SubgroupSize) => {
                return Ok(vec![self.builder.constant(self.options.subgroup_size)]);
            }
            Binding::BuiltIn(other) => return Err(unsupported(&other)),
        };
        Ok(inputs.into_iter().map(|input| self.builder.input(Input::Fragment(input))).collect())
    }

    /// Loads a varying from the primitive's vertices, and interpolates it.
    fn varying(
        &mut self,
        port: &Port,
        location: u32,
        interpolation: Option<naga::Interpolation>,
        sampling: Option<naga::Sampling>,
    ) -> Result<Vec<Register>, Error> {
        let buffer = self.open_fragment()?.varyings;
        self.fragment.varyings.push(location);
        let offset = VARYING_BYTES * self.fragment.varyings.len() as u32;
        if self.is_bounded_fragment() {
            return Ok(self.interpolated_varying(port, offset, interpolation, sampling));
        }
        let builder = &mut self.builder;
        let [first, second, third] = [0, 1, 2].map(|corner| {
            let base = builder.input(Input::Fragment(FragmentInput::Corner(corner)));
            let loaded = builder.load_read_only(Address { buffer, base, offset }, port.size);
            results_from(loaded, port.size).collect::<Vec<_>>()
        });

        let interpolation = match interpolation {
            Some(naga::Interpolation::Perspective) => Interpolation::Perspective,
            Some(naga::Interpolation::Linear) => Interpolation::Linear,
            Some(naga::Interpolation::Flat) | None => return Ok(first),
            Some(other) => return Err(unsupported(&other)),
        };
        let sampling = match sampling {
            Some(naga::Sampling::Centroid) => Sampling::Centroid,
            Some(naga::Sampling::Sample) => Sampling::Sample,
            _ => Sampling::Center,
        };
        self.fragment.is_per_sample |= sampling == Sampling::Sample;
        let weights = [1, 2].map(|corner| {
            builder.input(Input::Fragment(FragmentInput::Weight {
                interpolation,
                sampling,
                corner,
            }))
        });

        // In this form a constant varying stays exactly constant.
        let interpolate = |index: usize| {
            let mut floats = builder.on(Number::Float);
            let steps = [second[index], third[index]].map(|end| floats.subtract(end, first[index]));
            let change = floats.dot(&steps, &weights);
            let value = floats.add(first[index], change);
            builder.on(port.number).rounded(value)
        };
        Ok((0..port.size).map(interpolate).collect())
    }

    /// Stores the outputs, and ends the shader.
    pub(super) fn end_fragment(&mut self, outputs: &[(Port, &[Register])]) -> Result<(), Error> {
        let open = self.open_fragment()?;
        for (port, values) in outputs.iter().filter(|_| self.flow.is_reachable).collect::<Vec<_>>()
        {
            match *port.binding {
                Binding::Location { location, blend_src, .. } => {
                    let location = if blend_src == Some(1) {
                        FragmentOutput::SECOND_SOURCE
                    } else {
                        let too_many = || Error::TooLarge("it has over 8 colour outputs".into());
                        let writes = self.fragment.writes_color.get_mut(location as usize);
                        *writes.ok_or_else(too_many)? = true;
                        location as u8
                    };
                    // A channel that the shader lacks is 0, or 1 for alpha.
                    for channel in 0..4 {
                        let absent = self.builder.on(port.number).constant(f32::from(channel == 3));
                        let value = values.get(usize::from(channel)).copied().unwrap_or(absent);
                        self.store_output(open, FragmentOutput::Color { location, channel }, value);
                    }
                }
                Binding::BuiltIn(BuiltIn::FragDepth) => {
                    self.fragment.writes_depth = true;
                    self.store_output(open, FragmentOutput::Depth, values[0]);
                }
                Binding::BuiltIn(BuiltIn::SampleMask) => {
                    self.fragment.changes_coverage = true;
                    let coverage = self.flow.variables[open.coverage][0];
                    let masked = self.builder.binary(Binary::And, coverage, values[0]);
                    self.flow.variables[open.coverage] = [masked].into();
                }
                Binding::BuiltIn(other) => return Err(unsupported(&other)),
            }
        }

        self.flow.close(&mut self.builder);
        if let Some(variable) = open.last_return {
            self.store_output(open, FragmentOutput::Return, self.flow.variables[variable][0]);
        }
        if self.fragment.changes_coverage {
            self.store_output(
                open,
                FragmentOutput::Coverage,
                self.flow.variables[open.coverage][0],
            );
        }
        Ok(())
    }

    fn store_output(&mut self, open: OpenFragment, output: FragmentOutput, value: Register) {
        let lane = self.builder.input(Input::LocalIndex);
        let base = self.builder.binary_with(Binary::Multiply, lane, 4);
        let address = Address { buffer: open.outputs, base, offset: output.offset() };
        self.builder.push(Instruction::Store { address, values: [value].into() });
    }

    /// The invocation ends, unless its quad needs it. Then it goes on as a helper.
    pub(super) fn discard(&mut self) -> Result<(), Error> {
        let open = self.open_fragment()?;
        self.fragment.changes_coverage = true;
        self.flow.variables[open.coverage] = [self.builder.constant(0)].into();
        // On bounds it goes on too, so that an undecided `discard` leaves the outputs decided.
        if !self.fragment.needs_helpers && !self.is_bounded_fragment() {
            self.flow.jump(&mut self.builder, open.exit, None);
        }
        Ok(())
    }

    /// The address or coordinate of a write, which in a helper invocation becomes `out_of_bounds`.
    pub(super) fn unless_helper(&mut self, place: Register, out_of_bounds: u32) -> Register {
        let Some(open) = self.open_fragment else { return place };
        self.fragment.has_side_effects = true;
        if !self.fragment.needs_helpers {
            return place;
        }
        let coverage = self.flow.variables[open.coverage][0];
        let is_helper = self.builder.binary_with(Binary::Equal, coverage, 0);
        let nowhere = self.builder.constant(out_of_bounds);
        self.builder.select(is_helper, nowhere, place)
    }

    /// How `value` changes across the quad. A coarse derivative takes one row or column for all.
    pub(super) fn derivative(
        &mut self,
        value: Register,
        axis: DerivativeAxis,
        control: DerivativeControl,
    ) -> Register {
        if self.is_bounded_fragment() && axis != DerivativeAxis::Width {
            return self.either_derivative(value, axis, control);
        }
        let choices = self.options.derivatives;
        let is_coarse = match control {
            DerivativeControl::Coarse => true,
            DerivativeControl::Fine => false,
            DerivativeControl::None => choices.is_coarse,
        };
        // The first pixel of the row, and of the column, that a coarse derivative takes.
        let row = 2 * u8::from(choices.takes_bottom_row);
        let column = u8::from(choices.takes_right_column);
        let (to, from) = match axis {
            DerivativeAxis::X if is_coarse => ([row + 1; 4], [row; 4]),
            DerivativeAxis::Y if is_coarse => ([column + 2; 4], [column; 4]),
            DerivativeAxis::X => ([1, 1, 3, 3], [0, 0, 2, 2]),
            DerivativeAxis::Y => ([2, 3, 2, 3], [0, 1, 0, 1]),
            DerivativeAxis::Width => {
                let [along_x, along_y] = [DerivativeAxis::X, DerivativeAxis::Y].map(|axis| {
                    let derivative = self.derivative(value, axis, control);
                    self.builder.on(Number::Float).abs(derivative)
                });
                return self.builder.on(Number::Float).add(along_x, along_y);
            }
        };
        let result = Register::default();
        let [to, from] = [to, from]
            .map(|pixels| self.builder.run(Instruction::QuadSwizzle { result, value, pixels }));
        self.builder.on(Number::Float).subtract(to, from)
    }
}

/// Whether `entry`, or a function that it calls, takes a derivative or has a subgroup operation.
fn looks_at_quad(module: &Module, entry: &Function) -> bool {
    let mut is_seen = vec![false; module.functions.len()];
    let mut functions = vec![entry];
    while let Some(function) = functions.pop() {
        let is_found = function.expressions.iter().any(|(_, expression)| {
            matches!(
                expression,
                Expression::Derivative { .. }
                    | Expression::SubgroupBallotResult
                    | Expression::SubgroupOperationResult { .. }
                    | Expression::ImageSample {
                        level: SampleLevel::Auto | SampleLevel::Bias(_),
                        ..
                    }
            )
        });
        if is_found {
            return true;
        }
        for statement in super::control::statements_within(&function.body) {
            if let naga::Statement::Call { function, .. } = *statement
                && !std::mem::replace(&mut is_seen[function.index()], true)
            {
                functions.push(&module.functions[function]);
            }
        }
    }
    false
}
