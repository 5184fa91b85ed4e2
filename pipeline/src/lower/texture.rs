//! The texture built-in functions.

use naga::{DerivativeAxis, DerivativeControl, Expression, Handle, ImageQuery, SampleLevel};

use super::arithmetic::Number;
use super::builder::results_from;
use super::flow::Scalars;
use super::{Frame, Lowering, Value, malformed, unsupported};
use crate::Error;
use crate::program::{Detail, Input, Instruction, Lookup, Register, Texel};

impl<'a> Lowering<'a> {
    /// The `count` scalars of a load, a sample or a query.
    pub(super) fn texture_function(
        &mut self,
        frame: &mut Frame<'a>,
        expression: &Expression,
        count: usize,
    ) -> Result<Scalars, Error> {
        let results = [Register::default(); 4];
        let instruction = match *expression {
            Expression::ImageQuery { image, query } => {
                return self.query(frame, image, query, count);
            }
            Expression::ImageLoad { image, coordinate, array_index, sample, level } => {
                let mut texel = self.texel(frame, image, coordinate, array_index)?;
                texel.level = self.or_zero(frame, level)?;
                texel.sample = self.or_zero(frame, sample)?;
                self.redirect_texel(&mut texel);
                Instruction::LoadTexel { texel, results }
            }
            Expression::ImageSample {
                image,
                sampler,
                gather,
                coordinate,
                array_index,
                offset,
                level,
                depth_ref,
                clamp_to_edge,
            } => {
                let Value::Sampler(sampler) = self.value(frame, sampler)? else {
                    return Err(malformed("an operand is not a sampler"));
                };
                let coordinates = self.three(frame, coordinate)?;
                let lookup = Lookup {
                    texture: self.texture(frame, image)?,
                    sampler,
                    coordinates,
                    layer: self.sampled_layer(frame, array_index)?,
                    detail: self.detail(frame, level, coordinates)?,
                    reference: depth_ref.map(|depth| self.scalar(frame, depth)).transpose()?,
                    offset: self.texel_offset(frame, offset)?,
                    gather: gather.map(|channel| channel as u8),
                    clamp_to_edge,
                };
                Instruction::Sample { lookup: Box::new(lookup), results }
            }
            _ => return Err(unsupported(expression)),
        };
        Ok(results_from(self.builder.run(instruction), count).collect())
    }

    pub(super) fn store_texel(
        &mut self,
        frame: &mut Frame<'a>,
        image: Handle<Expression>,
        coordinate: Handle<Expression>,
        layer: Option<Handle<Expression>>,
        value: Handle<Expression>,
    ) -> Result<(), Error> {
        let mut texel = self.texel(frame, image, coordinate, layer)?;
        texel.coordinates[0] = self.unless_helper(texel.coordinates[0], !0);
        let values = <[Register; 4]>::try_from(&*self.scalars(frame, value)?)
            .map_err(|_| malformed("a texel lacks four channels"))?;
        self.builder.push(Instruction::StoreTexel { texel, values });
        Ok(())
    }

    fn query(
        &mut self,
        frame: &mut Frame<'a>,
        image: Handle<Expression>,
        query: ImageQuery,
        count: usize,
    ) -> Result<Scalars, Error> {
        let texture = self.texture(frame, image)?;
        let input = match query {
            ImageQuery::NumLevels => Input::LevelCount(texture),
            ImageQuery::NumLayers => Input::LayerCount(texture),
            ImageQuery::NumSamples => Input::SampleCount(texture),
            ImageQuery::Size { level } => {
                let level = self.or_zero(frame, level)?;
                let result = Register::default();
                let extent = |axis| {
                    self.builder.compute(Instruction::TextureSize { texture, axis, level, result })
                };
                return Ok((0..count as u8).map(extent).collect());
            }
        };
        Ok([self.builder.input(input)].into())
    }

    fn texture(&mut self, frame: &mut Frame<'a>, image: Handle<Expression>) -> Result<u32, Error> {
        match self.value(frame, image)? {
            Value::Texture(texture) => Ok(texture),
            _ => Err(malformed("an operand is not a texture")),
        }
    }

    /// A texel of the first level and sample.
    fn texel(
        &mut self,
        frame: &mut Frame<'a>,
        image: Handle<Expression>,
        coordinate: Handle<Expression>,
        layer: Option<Handle<Expression>>,
    ) -> Result<Box<Texel>, Error> {
        let zero = self.builder.constant(0);
        Ok(Box::new(Texel {
            texture: self.texture(frame, image)?,
            coordinates: self.three(frame, coordinate)?,
            layer: self.or_zero(frame, layer)?,
            level: zero,
            sample: zero,
        }))
    }

    /// The layer of a lookup, which is clamped where that of a load would be out of bounds.
    fn sampled_layer(
        &mut self,
        frame: &mut Frame<'a>,
        layer: Option<Handle<Expression>>,
    ) -> Result<Register, Error> {
        let zero = self.builder.constant(0);
        let Some(layer) = layer else { return Ok(zero) };
        let number = self.number(frame, layer)?;
        let layer = self.scalar(frame, layer)?;
        Ok(if number == Number::Signed { self.builder.on(number).max(layer, zero) } else { layer })
    }

    fn detail(
        &mut self,
        frame: &mut Frame<'a>,
        level: SampleLevel,
        coordinates: [Register; 3],
    ) -> Result<Detail, Error> {
        let zero = self.builder.constant(0);
        match level {
            SampleLevel::Zero => Ok(Detail::Level(zero)),
            // That of a depth texture is an integer.
            SampleLevel::Exact(level) => {
                Ok(Detail::Level(self.convert(frame, level, Number::Float)?[0]))
            }
            SampleLevel::Gradient { x, y } => Ok(Detail::Gradients {
                along_x: self.three(frame, x)?,
                along_y: self.three(frame, y)?,
                bias: zero,
            }),
            SampleLevel::Auto => Ok(self.implicit_detail(coordinates, zero)),
            SampleLevel::Bias(bias) => {
                let bias = self.scalar(frame, bias)?;
                Ok(self.implicit_detail(coordinates, bias))
            }
        }
    }

    /// By default one level of detail for the whole quad, as most GPUs have.
    fn implicit_detail(&mut self, coordinates: [Register; 3], bias: Register) -> Detail {
        let control = match self.options.derivatives.samples_coarsely {
            true => DerivativeControl::Coarse,
            false => DerivativeControl::Fine,
        };
        let mut gradient = |axis| {
            coordinates.map(|coordinate| match self.builder.bits_of(coordinate) {
                Some(_) => self.builder.constant(0),
                None => self.derivative(coordinate, axis, control),
            })
        };
        let along_x = gradient(DerivativeAxis::X);
        Detail::Gradients { along_x, along_y: gradient(DerivativeAxis::Y), bias }
    }

    fn texel_offset(
        &mut self,
        frame: &mut Frame<'a>,
        offset: Option<Handle<Expression>>,
    ) -> Result<[i32; 3], Error> {
        let mut texels = [0; 3];
        if let Some(offset) = offset {
            for (texels, &register) in texels.iter_mut().zip(&*self.scalars(frame, offset)?) {
                let bits = self.builder.bits_of(register);
                *texels = bits.ok_or_else(|| malformed("a texel offset is not a constant"))? as i32;
            }
        }
        Ok(texels)
    }

    /// A scalar or vector, padded with zeros to three components.
    fn three(
        &mut self,
        frame: &mut Frame<'a>,
        vector: Handle<Expression>,
    ) -> Result<[Register; 3], Error> {
        let scalars = self.scalars(frame, vector)?;
        let zero = self.builder.constant(0);
        Ok(std::array::from_fn(|axis| scalars.get(axis).copied().unwrap_or(zero)))
    }

    fn or_zero(
        &mut self,
        frame: &mut Frame<'a>,
        scalar: Option<Handle<Expression>>,
    ) -> Result<Register, Error> {
        match scalar {
            Some(scalar) => self.scalar(frame, scalar),
            None => Ok(self.builder.constant(0)),
        }
    }
}
