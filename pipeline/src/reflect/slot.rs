//! What a shader wants under one name, for a caller to fill and for errors to show.

use refrast_reference::{Array, Arrays, InputError};

use super::MemberScalar;

/// One named array that a shader takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// The array's name.
    pub name: String,
    /// The type of its scalars.
    pub scalar: MemberScalar,
    /// Its axes, as in `N,3`, and none for a scalar. A letter is any length, and `|` separates
    /// alternatives.
    pub shape: String,
    /// The slots of one owner agree on the length of each letter.
    pub owner: String,
    /// The declaration that it comes from, with its line.
    pub declaration: String,
    /// Whether it may be left out.
    pub is_optional: bool,
    /// Whether it holds a texture's texels.
    pub is_texture: bool,
}

impl Slot {
    /// The array of this name among `inputs`, if it has a shape that the slot takes.
    ///
    /// # Errors
    /// If it is missing or has another shape. The error shows the declaration and the shape.
    pub fn find<'a>(&self, inputs: &'a Arrays) -> Result<&'a Array, InputError> {
        let wanted = self.shape.replace(',', ", ").replace('|', "] or [");
        let Some(array) = inputs.get(&self.name) else {
            let scalar = self.scalar.array_type();
            let cause = format!("this input is missing; it must be {scalar} [{wanted}]");
            return Err(self.explain(InputError::missing(&self.name, cause)));
        };
        if !self.shape.split('|').any(|axes| fits(axes, array.shape())) {
            let cause = format!("has the shape {:?}, but must be [{wanted}]", array.shape());
            return Err(self.explain(InputError::shape(&self.name, cause)));
        }
        Ok(array)
    }

    /// `error` with the declaration under it.
    pub(super) fn explain(&self, mut error: InputError) -> InputError {
        error.cause += &format!("\n{}", self.declaration);
        error
    }
}

fn fits(axes: &str, shape: &[usize]) -> bool {
    let axes: Vec<_> = axes.split_terminator(',').collect();
    let allows = |axis: &str, length| axis.parse().map_or(true, |fixed: usize| fixed == length);
    axes.len() == shape.len() && axes.iter().zip(shape).all(|(axis, &length)| allows(axis, length))
}
