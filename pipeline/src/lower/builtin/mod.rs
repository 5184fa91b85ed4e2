//! WGSL's built-in functions of numbers, each as a formula over the scalar operations.
//!
//! Where WGSL derives a function's accuracy from a formula, this is that formula, with each step
//! rounded and none fused.

mod bits;
mod geometry;
mod numeric;
mod packing;

use naga::{Expression, Handle, MathFunction, TypeInner};

use super::arithmetic::Arithmetic;
use super::flow::Scalars;
use super::operator::component;
use super::{Frame, Lowering, unsupported};
use crate::Error;
use crate::program::Register;

/// The arguments of a call. Those that it lacks repeat the first.
struct Arguments {
    values: [Scalars; 4],
    /// The rows of the first, if it is a matrix.
    rows: usize,
}

impl<'a> Lowering<'a> {
    pub(super) fn built_in_function(
        &mut self,
        frame: &mut Frame<'a>,
        function: MathFunction,
        handles: [Option<Handle<Expression>>; 4],
    ) -> Result<Scalars, Error> {
        let [Some(first), ..] = handles else { return Err(unsupported(&function)) };
        let mut values: [Scalars; 4] = Default::default();
        for (value, handle) in values.iter_mut().zip(handles) {
            *value = self.scalars(frame, handle.unwrap_or(first))?;
        }
        let rows = match *self.type_of(frame, first) {
            TypeInner::Matrix { rows, .. } => rows as usize,
            _ => 1,
        };
        let arguments = Arguments { values, rows };
        let number = self.number(frame, first)?;
        let arithmetic = &mut self.builder.on(number);

        numeric::split(arithmetic, function, &arguments.values[0])
            .or_else(|| geometry::apply(arithmetic, function, &arguments))
            .or_else(|| packing::apply(arithmetic.builder, function, &arguments))
            .or_else(|| per_component(arithmetic, function, &arguments))
            .map(Scalars::from)
            .ok_or_else(|| unsupported(&function))
    }
}

/// Applies a function of scalars to each component. `None` if `function` is not one.
fn per_component(
    arithmetic: &mut Arithmetic,
    function: MathFunction,
    arguments: &Arguments,
) -> Option<Vec<Register>> {
    let size = arguments.values.iter().map(|value| value.len()).max()?;
    let apply = |index| {
        let scalars = arguments.values.each_ref().map(|value| component(value, index));
        numeric::apply(arithmetic, function, scalars)
            .or_else(|| bits::apply(arithmetic, function, scalars))
    };
    (0..size).map(apply).collect()
}
