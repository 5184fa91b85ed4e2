//! One input of one case: a stage's port, or a variable of the case's own shader.

use refrast_reference::{Array, InputError, Scalar, Values};

use super::Port;
use crate::suggest;

/// One input array of one case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeclaredInput {
    /// The input's name in a case file.
    pub name: String,
    /// The type that the input is converted to.
    pub scalar: Scalar,
    /// The input's axes, as for a [`Port`]. A scalar has none.
    pub shape: String,
    /// Whether the case may leave the input out.
    pub optional: bool,
    /// The inputs of one owner agree on the length of each letter. A stage's ports have one owner.
    pub owner: String,
    /// Where a shader declares the input. Errors show it.
    pub declaration: Option<String>,
    /// Whether the input holds texels, and so takes all four channels of an image.
    pub is_texture: bool,
    /// Whether a flat list stands for one column.
    pub takes_flat_list: bool,
    pub(super) from_brightness: Option<fn(f32) -> f32>,
}

impl From<&Port> for DeclaredInput {
    fn from(port: &Port) -> Self {
        Self {
            optional: port.optional,
            takes_flat_list: port.takes_flat_list,
            from_brightness: port.from_brightness,
            ..Self::new(port.name, port.scalar, port.shape)
        }
    }
}

impl DeclaredInput {
    /// A required input.
    pub fn new(name: &str, scalar: Scalar, shape: &str) -> Self {
        Self {
            name: name.into(),
            scalar,
            shape: shape.into(),
            optional: false,
            owner: String::new(),
            declaration: None,
            is_texture: false,
            takes_flat_list: false,
            from_brightness: None,
        }
    }

    /// The name of each axis of an array of this shape, if the input accepts one.
    pub fn axes(&self, shape: &[usize]) -> Option<Vec<&str>> {
        matching_axes(&self.shape, shape)
    }

    /// The input's first shape, with its letters replaced by `lengths` in order. `None` if there
    /// are too few of them.
    pub fn shape_with(&self, lengths: impl IntoIterator<Item = usize>) -> Option<Vec<usize>> {
        let mut lengths = lengths.into_iter();
        let axes = alternatives(&self.shape).next()?;
        axes.iter().map(|axis| axis.parse().ok().or_else(|| lengths.next())).collect()
    }

    /// Checks the shape of `array`, and converts it to this input's type.
    pub(super) fn conform(&self, mut array: Array) -> Result<Array, InputError> {
        if array.shape() == [0] {
            // `[]` cannot spell out its inner axes.
            let shape = self.shape_with(std::iter::repeat(0)).unwrap_or_default();
            array = Array::new(&shape, Values::F32(Vec::new())).unwrap_or(array);
        }
        if self.takes_flat_list
            && let &[length] = array.shape()
        {
            array = Array::new(&[length, 1], array.values().clone())?;
        }
        if self.axes(array.shape()).is_none() {
            let cause = format!("has the shape {:?}, but must be {}", array.shape(), self.wanted());
            return Err(self.explain(InputError::shape(&self.name, cause)));
        }
        array.convert(&self.name, self.scalar).map_err(|error| self.explain(error))
    }

    /// The error for a case that lacks this input.
    pub(super) fn absence(&self) -> InputError {
        let mut cause = String::from("this input is missing");
        if self.declaration.is_some() {
            cause += &format!("; it must be {} {}", self.scalar, self.wanted());
        }
        self.explain(InputError::missing(&self.name, cause))
    }

    /// `error` with the declaration under it, if there is one.
    pub(super) fn explain(&self, mut error: InputError) -> InputError {
        if let Some(declaration) = &self.declaration {
            error.cause += &format!("\n{declaration}");
        }
        error
    }

    fn wanted(&self) -> String {
        if self.shape == "|1" {
            return "[], which is one number".into();
        }
        format!("[{}]", self.shape.replace(',', ", ").replace('|', "] or ["))
    }
}

/// The input called `name`, or an error that suggests the nearest.
pub(super) fn find<'a>(
    inputs: &'a [DeclaredInput],
    name: &str,
) -> Result<&'a DeclaredInput, InputError> {
    inputs.iter().find(|input| input.name == name).ok_or_else(|| {
        let known: Vec<_> = inputs.iter().map(|input| input.name.as_str()).collect();
        InputError::unknown_name(name, suggest::unknown("input", name, &known))
    })
}

/// The axes of the first of these `shapes`, as in `H,W|H,W,S`, that an array of this `shape` has.
pub(super) fn matching_axes<'a>(shapes: &'a str, shape: &[usize]) -> Option<Vec<&'a str>> {
    alternatives(shapes).find(|axes| {
        axes.len() == shape.len()
            && axes.iter().zip(shape).all(|(axis, &length)| axis_allows(axis, length))
    })
}

fn alternatives(shapes: &str) -> impl Iterator<Item = Vec<&str>> {
    shapes.split('|').map(|axes| axes.split_terminator(',').collect())
}

/// An axis that is a number allows only that length, and a letter allows any.
fn axis_allows(axis: &str, length: usize) -> bool {
    match axis.parse::<usize>() {
        Ok(fixed) => fixed == length,
        Err(_) => true,
    }
}
