//! What a stage takes: the names of its parameters, and the types and shapes of its inputs.

use std::collections::BTreeMap;

use refrast_reference::{Array, InputError, Scalar, Values};

use crate::generate::Generator;
use crate::{Case, suggest};

/// What a stage takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Signature {
    /// The names of the stage's parameters.
    pub params: &'static [&'static str],
    /// The stage's input arrays.
    pub inputs: &'static [Port],
    /// The generators that the stage's case files may name, beside those that every stage has.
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

    /// The input called `name`.
    ///
    /// # Errors
    /// If the stage has no such input. The error suggests the nearest name.
    pub fn port(&self, name: &str) -> Result<&Port, InputError> {
        self.inputs.iter().find(|port| port.name == name).ok_or_else(|| {
            let known: Vec<_> = self.inputs.iter().map(|port| port.name).collect();
            InputError::unknown_name(name, suggest::unknown("input", name, &known))
        })
    }

    /// Checks a case's names and shapes, and converts its inputs to the stage's types and order.
    ///
    /// # Errors
    /// If the case has an unknown parameter or input, or lacks a required input; if an input has
    /// the wrong shape, or a value that does not fit its type; or if two inputs disagree on the
    /// length of an axis.
    pub fn conform(&self, mut case: Case) -> Result<Case, InputError> {
        case.params.check_names("parameter", self.params)?;
        for (name, _) in case.inputs.iter() {
            self.port(name)?;
        }

        // Put the inputs back one by one, in the order of the ports.
        let mut given = std::mem::take(&mut case.inputs);
        let mut known_axes = BTreeMap::new();
        for port in self.inputs {
            let Some(array) = given.remove(port.name) else {
                if port.optional {
                    continue;
                }
                return Err(InputError::missing(port.name, "this input is missing"));
            };
            let array = port.conform(array)?;

            // The first input that has an axis sets its length for all the others.
            let axes = port.axes(array.shape()).unwrap_or_default();
            for (axis, &length) in axes.into_iter().zip(array.shape()) {
                let KnownAxis { input, length: expected } =
                    *known_axes.entry(axis).or_insert(KnownAxis { input: port.name, length });
                if length != expected {
                    let cause = format!("its axis {axis} is {length}, but {expected} in `{input}`");
                    return Err(InputError::shape(port.name, cause));
                }
            }
            case.inputs.insert(port.name, array);
        }
        Ok(case)
    }
}

/// The length of a named axis, and the input that set it.
#[derive(Clone, Copy)]
struct KnownAxis {
    input: &'static str,
    length: usize,
}

/// One input array of a stage.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Port {
    /// The input's name in a case file.
    pub name: &'static str,
    /// The type that the input is converted to.
    pub scalar: Scalar,
    /// The input's axes, as in `V,4`. A letter is a length that the stage's inputs agree on, and
    /// `|` separates alternatives, as in `H,W|H,W,S`.
    pub shape: &'static str,
    /// Whether a case may leave the input out.
    pub optional: bool,
    /// Converts a pixel's brightness, from 0 to 1, to the input's value. Without this the input
    /// takes an image's stored values.
    pub(super) from_brightness: Option<fn(f32) -> f32>,
    /// Whether a flat list stands for one column.
    takes_flat_list: bool,
}

impl Port {
    /// A required input.
    pub const fn new(name: &'static str, scalar: Scalar, shape: &'static str) -> Self {
        Self { name, scalar, shape, optional: false, from_brightness: None, takes_flat_list: false }
    }

    /// This input, made optional.
    pub const fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// This input, which an image gives as `meaning` of each pixel's brightness.
    pub const fn with_brightness(self, meaning: fn(f32) -> f32) -> Self {
        Self { from_brightness: Some(meaning), ..self }
    }

    /// This input, which also takes a flat list of N values, as the shape `N,1`.
    pub const fn or_flat(self) -> Self {
        Self { takes_flat_list: true, ..self }
    }

    /// The name of each axis of an array of this shape, if the port accepts one.
    pub fn axes(&self, shape: &[usize]) -> Option<Vec<&'static str>> {
        self.alternatives().find(|axes| {
            axes.len() == shape.len()
                && axes.iter().zip(shape).all(|(axis, &length)| axis_allows(axis, length))
        })
    }

    fn alternatives(&self) -> impl Iterator<Item = Vec<&'static str>> {
        self.shape.split('|').map(|axes| axes.split(',').collect())
    }

    /// Checks the shape of `array`, and converts it to this input's type.
    pub(super) fn conform(&self, mut array: Array) -> Result<Array, InputError> {
        if array.shape() == [0] {
            // `[]` cannot spell out its inner axes.
            let axes = self.alternatives().next().unwrap_or_default();
            let shape: Vec<_> = axes.iter().map(|axis| axis.parse().unwrap_or(0)).collect();
            array = Array::new(&shape, Values::F32(Vec::new())).unwrap_or(array);
        }
        if self.takes_flat_list
            && let &[length] = array.shape()
        {
            array = Array::new(&[length, 1], array.values().clone())?;
        }
        if self.axes(array.shape()).is_none() {
            let wanted = self.shape.replace(',', ", ").replace('|', "] or [");
            let cause = format!("has the shape {:?}, but must be [{wanted}]", array.shape());
            return Err(InputError::shape(self.name, cause));
        }
        array.convert(self.name, self.scalar)
    }
}

/// An axis that is a number allows only that length, and a letter allows any.
fn axis_allows(axis: &str, length: usize) -> bool {
    match axis.parse::<usize>() {
        Ok(fixed) => fixed == length,
        Err(_) => true,
    }
}
