//! What a stage takes: the names of its parameters, and the types and shapes of its inputs.

use std::collections::BTreeMap;

use refrast_reference::{InputError, Scalar};

use super::declared::{self, DeclaredInput};
use crate::generate::Generator;
use crate::{Case, suggest};

/// Finds the inputs that a case's shader declares.
type Reflect = fn(&Case) -> Result<Vec<DeclaredInput>, InputError>;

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
    reflect: Option<Reflect>,
}

impl Signature {
    /// A signature with no generator of its own.
    pub const fn new(params: &'static [&'static str], inputs: &'static [Port]) -> Self {
        Self { params, inputs, generators: &[], reflect: None }
    }

    /// This signature with generators of its own.
    pub const fn with_generators(self, generators: &'static [Generator]) -> Self {
        Self { generators, ..self }
    }

    /// This signature for cases that bring a shader of their own, whose inputs `reflect` finds.
    ///
    /// A case file names the shader's file in the parameter `shader`. A [`Case`] holds its text in
    /// the parameter [`Case::WGSL`].
    pub const fn with_shader(self, reflect: Reflect) -> Self {
        Self { reflect: Some(reflect), ..self }
    }

    /// Whether each case brings a shader of its own.
    pub fn takes_shader(&self) -> bool {
        self.reflect.is_some()
    }

    /// The inputs that `case` may have: the stage's own, and those that the case's shader declares.
    ///
    /// # Errors
    /// If the case's shader is missing or is refused.
    pub fn inputs_of(&self, case: &Case) -> Result<Vec<DeclaredInput>, InputError> {
        let mut inputs = match self.reflect {
            Some(reflect) => reflect(case)?,
            None => Vec::new(),
        };
        // A shader may have a variable of a port's name.
        for port in self.inputs {
            if inputs.iter().all(|input| input.name != port.name) {
                inputs.push(port.into());
            }
        }
        Ok(inputs)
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
        let inputs = self.inputs_of(&case)?;
        for (name, _) in case.inputs.iter() {
            declared::find(&inputs, name)?;
        }

        // Put the inputs back one by one, in the order of their declarations.
        let mut given = std::mem::take(&mut case.inputs);
        let mut known_axes = BTreeMap::new();
        for input in &inputs {
            let Some(array) = given.remove(&input.name) else {
                if input.optional {
                    continue;
                }
                return Err(input.absence());
            };
            let array = input.conform(array)?;

            // The first input that has an axis sets its length for all the others of its owner.
            let axes = input.axes(array.shape()).unwrap_or_default();
            for (axis, &length) in axes.into_iter().zip(array.shape()) {
                let own = KnownAxis { input: &input.name, length };
                let KnownAxis { input: first, length: expected } =
                    *known_axes.entry((&input.owner, axis)).or_insert(own);
                if length != expected {
                    let cause = format!("its axis {axis} is {length}, but {expected} in `{first}`");
                    return Err(input.explain(InputError::shape(&input.name, cause)));
                }
            }
            case.inputs.insert(&input.name, array);
        }
        Ok(case)
    }
}

/// The length of a named axis, and the input that set it.
#[derive(Clone, Copy)]
struct KnownAxis<'a> {
    input: &'a str,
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
    pub(super) takes_flat_list: bool,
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
        declared::matching_axes(self.shape, shape)
    }
}
