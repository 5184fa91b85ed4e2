//! The two ends of a vertex shader: it fetches its attributes, and stores its position and varyings.

use naga::{ArraySize, Binding, BuiltIn, Handle, Type, TypeInner};

use super::arithmetic::Number;
use super::builder::results_from;
use super::entry::Port;
use super::{Lowering, unsupported};
use crate::Error;
use crate::program::{
    Address, Binary, Buffer, CLIP_DISTANCES, Input, Instruction, Register, Unary, VARYING_BYTES,
    VertexInput,
};
use crate::render::{StepMode, VertexBufferLayout, VertexCode, VertexFormat};

impl Lowering<'_> {
    pub(super) fn vertex_input(
        &mut self,
        port: &Port,
        buffers: &[Option<VertexBufferLayout>],
    ) -> Result<Vec<Register>, Error> {
        let input = match *port.binding {
            Binding::BuiltIn(BuiltIn::VertexIndex) => VertexInput::VertexIndex,
            Binding::BuiltIn(BuiltIn::InstanceIndex) => VertexInput::InstanceIndex,
            Binding::BuiltIn(other) => return Err(unsupported(&other)),
            Binding::Location { location, .. } => return self.attribute(port, location, buffers),
        };
        Ok(vec![self.builder.input(Input::Vertex(input))])
    }

    fn attribute(
        &mut self,
        port: &Port,
        location: u32,
        buffers: &[Option<VertexBufferLayout>],
    ) -> Result<Vec<Register>, Error> {
        let layouts =
            (0..).zip(buffers).filter_map(|(slot, layout)| Some((slot, layout.as_ref()?)));
        let mut found = layouts.filter_map(|(slot, layout)| {
            let attribute =
                layout.attributes.iter().find(|attribute| attribute.location == location)?;
            Some((slot, layout, attribute))
        });
        let missing = || Error::Shader(format!("no vertex attribute has @location({location})"));
        let (slot, layout, attribute) = found.next().ok_or_else(missing)?;

        // Step 1: load the words that hold it.
        let (code, widths) = components(attribute.format)?;
        let mut bit = 8 * (attribute.offset % 4);
        let word_count = (bit + widths.iter().sum::<u32>()).div_ceil(32) as usize;
        if (bit != 0 && word_count > 1) || !layout.stride.is_multiple_of(4) {
            return Err(Error::Shader(format!(
                "the attribute at @location({location}) is misaligned"
            )));
        }
        let buffer = self.add_buffer(Buffer::Vertex(slot));
        let base = self.element_address(buffer, layout);
        let first = self
            .builder
            .load_read_only(Address { buffer, base, offset: attribute.offset }, word_count);
        let words: Vec<Register> = results_from(first, word_count).collect();

        // Step 2: decode each component.
        let mut values = Vec::new();
        for width in widths {
            values.push(self.decode(words[bit as usize / 32], bit % 32, width, code));
            bit += width;
        }
        if attribute.format == VertexFormat::Unorm8x4Bgra {
            values.swap(0, 2);
        }

        // Step 3: fit it to the shader's type, with (0, 0, 0, 1) for what it lacks.
        let mut arithmetic = self.builder.on(port.number);
        let fit = |index: usize| match values.get(index) {
            Some(&value) => arithmetic.rounded(value),
            None => arithmetic.constant(if index == 3 { 1.0 } else { 0.0 }),
        };
        Ok((0..port.size).map(fit).collect())
    }

    /// The address of this invocation's element of a vertex buffer.
    fn element_address(&mut self, buffer: u32, layout: &VertexBufferLayout) -> Register {
        let builder = &mut self.builder;
        let base = builder.constant(0);
        let stride = layout.stride;
        if stride == 0 {
            return base;
        }
        let index = builder.input(Input::Vertex(match layout.step_mode {
            StepMode::Vertex => VertexInput::VertexIndex,
            StepMode::Instance => VertexInput::InstanceIndex,
        }));
        // The last element need not have its padding. The load checks the bytes that it takes.
        let size = builder.input(Input::BufferSize(buffer));
        let whole = builder.binary_with(Binary::DivideUnsigned, size, stride);
        let count = builder.binary_with(Binary::Add, whole, 1);
        builder.compute(Instruction::Index {
            result: Register::default(),
            base,
            index,
            count,
            stride,
        })
    }

    /// The value of the `width` bits of `word` from `first` up.
    fn decode(&mut self, word: Register, first: u32, width: u32, code: VertexCode) -> Register {
        let is_signed = matches!(code, VertexCode::Sint | VertexCode::Snorm);
        let number = if is_signed { Number::Signed } else { Number::Unsigned };
        let bits = self.builder.unpack_field(word, first, width, number);
        match code {
            VertexCode::Float if width == 16 => self.builder.unary(Unary::WidenHalf, bits),
            VertexCode::Uint | VertexCode::Sint | VertexCode::Float => bits,
            VertexCode::Unorm | VertexCode::Snorm => self.builder.normalize(bits, width, number),
        }
    }

    /// The length of the array of clip distances that has this type.
    pub(super) fn clip_distances(&self, ty: Handle<Type>) -> Result<usize, Error> {
        match *self.types.inner(ty) {
            TypeInner::Array { size: ArraySize::Constant(count), .. }
                if count.get() as usize <= CLIP_DISTANCES =>
            {
                Ok(count.get() as usize)
            }
            _ => Err(Error::TooLarge(format!("it has over {CLIP_DISTANCES} clip distances"))),
        }
    }

    /// Stores the position, then the outputs at the locations `varyings`, and then any clip distances.
    pub(super) fn vertex_outputs(
        &mut self,
        outputs: &[(Port, &[Register])],
        varyings: &[u32],
    ) -> Result<(), Error> {
        let buffer = self.add_buffer(Buffer::Varyings);
        let base = self.builder.input(Input::Vertex(VertexInput::Address));
        let mut stored = 0;
        for (port, values) in outputs {
            let place = match *port.binding {
                Binding::BuiltIn(BuiltIn::Position { .. }) => 0,
                Binding::BuiltIn(BuiltIn::ClipDistances) => {
                    self.clip_distance_count = values.len();
                    1 + varyings.len() as u32
                }
                // Every point is one pixel wide.
                Binding::BuiltIn(BuiltIn::PointSize) => continue,
                Binding::BuiltIn(other) => return Err(unsupported(&other)),
                Binding::Location { location, .. } => {
                    let Some(place) = varyings.iter().position(|&read| read == location) else {
                        continue;
                    };
                    stored += 1;
                    1 + place as u32
                }
            };
            for (place, values) in (place..).zip(values.chunks(4)) {
                let address = Address { buffer, base, offset: place * VARYING_BYTES };
                self.builder.push(Instruction::Store { address, values: values.into() });
            }
        }
        if stored < varyings.len() {
            let cause =
                "the fragment shader reads a location that the vertex shader does not write";
            return Err(Error::Shader(cause.into()));
        }
        Ok(())
    }
}

/// What the components of a format stand for, and the bits of each.
fn components(format: VertexFormat) -> Result<(VertexCode, Vec<u32>), Error> {
    use VertexCode::*;
    match format {
        VertexFormat::Unorm10_10_10_2 => Ok((Unorm, vec![10, 10, 10, 2])),
        VertexFormat::Unorm8x4Bgra => Ok((Unorm, vec![8; 4])),
        VertexFormat::Plain { code, bits, count } => match (code, bits, count) {
            (Uint | Sint, 8 | 16 | 32, 1..=4)
            | (Unorm | Snorm, 8 | 16, 1..=4)
            | (Float, 16 | 32, 1..=4) => Ok((code, vec![bits.into(); count.into()])),
            _ => Err(Error::Unsupported(format!("the vertex format {format:?}"))),
        },
    }
}
