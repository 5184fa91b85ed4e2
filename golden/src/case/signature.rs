//! What a stage takes: the names of its parameters, and the types and shapes of its inputs.

use std::collections::BTreeMap;

use refrast_reference::{Array, InputError, Scalar, Values};

use crate::generate::Generator;
use crate::{Case, suggest};

/// What a stage takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Signature {
    /// The names of its parameters.
    pub params: &'static [&'static str],
    /// Its input arrays.
    pub inputs: &'static [Port],
    /// The generators that its case files may name, beside those that every stage has.
    pub generators: &'static [Generator],
}

impl Signature {
    /// A signature with no generator of its own.
    pub const fn new(params: &'static [&'static str], inputs: &'static [Port]) -> Self {
        Self { params, inputs, generators: &[] }
    }

    /// This signature with generators of its own.
    pub const fn with_generators(self, generators: &'static [Generator]) -> Self {
        Self { generators, ..self }
    }

    /// The input of that name.
    pub fn port(&self, name: &str) -> Result<&Port, InputError> {
        self.inputs.iter().find(|port| port.name == name).ok_or_else(|| {
            let known: Vec<_> = self.inputs.iter().map(|port| port.name).collect();
            InputError::new(name, suggest::unknown("input", name, &known))
        })
    }

    /// Checks a case's names and shapes, and converts its inputs to the stage's types and order.
    pub fn conform(&self, mut case: Case) -> Result<Case, InputError> {
        case.params.check_names("parameter", self.params)?;
        case.inputs.iter().try_for_each(|(name, _)| self.port(name).map(drop))?;
        let mut given = std::mem::take(&mut case.inputs);
        let mut lengths = BTreeMap::new();
        for port in self.inputs {
            let Some(array) = given.remove(port.name) else {
                if port.optional {
                    continue;
                }
                return Err(InputError::new(port.name, "this input is missing"));
            };
            let array = port.conform(array)?;
            let axes = port.axes(array.shape()).into_iter().flatten();
            for (axis, &length) in axes.zip(array.shape()) {
                let (first, expected) = *lengths.entry(axis).or_insert((port.name, length));
                if length != expected {
                    let cause = format!("its axis {axis} is {length}, but {expected} in `{first}`");
                    return Err(InputError::new(port.name, cause));
                }
            }
            case.inputs.insert(port.name, array);
        }
        Ok(case)
    }
}

/// One input array of a stage.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Port {
    /// Its name in a case file.
    pub name: &'static str,
    /// The type that it is converted to.
    pub scalar: Scalar,
    /// Its axes, as in `V,4`. A letter is a length that the stage's inputs agree on, and `|` parts
    /// alternatives, as in `H,W|H,W,S`.
    pub shape: &'static str,
    /// Whether a case may leave it out.
    pub optional: bool,
    /// What a pixel's brightness, from 0 to 1, means for it. Without that, it takes the stored values.
    pub(super) from_brightness: Option<fn(f32) -> f32>,
}

impl Port {
    /// A required input.
    pub const fn new(name: &'static str, scalar: Scalar, shape: &'static str) -> Self {
        Self { name, scalar, shape, optional: false, from_brightness: None }
    }

    /// This input, made optional.
    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// This input, which an image gives as `meaning` of each pixel's brightness.
    pub const fn with_brightness(self, meaning: fn(f32) -> f32) -> Self {
        Self { from_brightness: Some(meaning), ..self }
    }

    /// The name of each axis of an array of this shape, if the port accepts one.
    pub fn axes(&self, shape: &[usize]) -> Option<Vec<&'static str>> {
        self.alternatives().find(|axes| {
            let fits =
                |(axis, length): (&&str, _)| axis.parse().ok().is_none_or(|n: usize| n == length);
            axes.len() == shape.len() && axes.iter().zip(shape.iter().copied()).all(fits)
        })
    }

    fn alternatives(&self) -> impl Iterator<Item = Vec<&'static str>> {
        self.shape.split('|').map(|axes| axes.split(',').collect())
    }

    pub(super) fn conform(&self, mut array: Array) -> Result<Array, InputError> {
        if array.shape() == [0] {
            // `[]` cannot spell out its inner axes.
            let axes = self.alternatives().next().unwrap_or_default();
            let shape: Vec<_> = axes.iter().map(|axis| axis.parse().unwrap_or(0)).collect();
            array = Array::new(&shape, Values::F32(Vec::new())).unwrap_or(array);
        }
        if self.axes(array.shape()).is_none() {
            let wanted = self.shape.replace(',', ", ").replace('|', "] or [");
            let cause = format!("has the shape {:?}, but must be [{wanted}]", array.shape());
            return Err(InputError::new(self.name, cause));
        }
        array.convert(self.name, self.scalar)
    }
}
