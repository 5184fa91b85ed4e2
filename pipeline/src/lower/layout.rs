//! How a type's scalars are laid out: in a buffer by WGSL's rules, and elsewhere one after another.

use naga::proc::IndexableLength;
use naga::{ArraySize, Handle, Module, Type, TypeInner, VectorSize};

use super::arithmetic::Number;
use crate::Error;
use crate::limits::MAX_SCALARS;

/// The unit of offsets into a variable.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Bytes of a buffer, with WGSL's padding.
    Host,
    /// Bytes of a workgroup variable: four for each scalar.
    Words,
    /// Scalars of a value.
    Scalars,
}

/// The elements of a vector, matrix or array.
pub(super) struct Elements {
    pub(super) stride: u32,
    /// `None` for an array whose length is known only at run time.
    pub(super) count: Option<u32>,
}

/// Where one scalar of a value lies.
pub(super) struct Field {
    pub(super) offset: u32,
    /// Whether it takes two bytes, and not a word.
    pub(super) is_half: bool,
}

/// What is known of each type of a module.
pub(super) struct Types<'a> {
    module: &'a Module,
    /// Saturated, since a type that is too large is an error only if a value has it.
    scalar_counts: Vec<u32>,
    holds_array: Vec<bool>,
}

impl<'a> Types<'a> {
    pub(super) fn new(module: &'a Module) -> Self {
        let mut types = Self { module, scalar_counts: Vec::new(), holds_array: Vec::new() };

        // A type refers only to earlier ones.
        for (_, ty) in module.types.iter() {
            let holds_array = match &ty.inner {
                TypeInner::Array { .. } => true,
                TypeInner::Struct { members, .. } => {
                    members.iter().any(|member| types.holds_array(member.ty))
                }
                _ => false,
            };
            types.scalar_counts.push(types.count(&ty.inner));
            types.holds_array.push(holds_array);
        }
        types
    }

    pub(super) fn inner(&self, ty: Handle<Type>) -> &'a TypeInner {
        &self.module.types[ty].inner
    }

    pub(super) fn holds_array(&self, ty: Handle<Type>) -> bool {
        self.holds_array[ty.index()]
    }

    /// The length of an array, which an override may give, unless it is known only at run time.
    fn length(&self, size: ArraySize) -> Option<u32> {
        match size.resolve(self.module.to_ctx()) {
            Ok(IndexableLength::Known(length)) => Some(length),
            _ => None,
        }
    }

    fn count(&self, inner: &TypeInner) -> u32 {
        let count_of = |ty: Handle<Type>| self.scalar_counts[ty.index()];
        match *inner {
            TypeInner::Scalar(_) | TypeInner::Atomic(_) => 1,
            TypeInner::Vector { size, .. } => size as u32,
            TypeInner::Matrix { columns, rows, .. } => columns as u32 * rows as u32,
            TypeInner::Array { base, size, .. } => {
                count_of(base).saturating_mul(self.length(size).unwrap_or(0))
            }
            TypeInner::Struct { ref members, .. } => {
                members.iter().map(|member| count_of(member.ty)).fold(0, u32::saturating_add)
            }
            _ => 0,
        }
    }

    /// The scalars of a value of this type.
    pub(super) fn scalar_count(&self, inner: &TypeInner) -> Result<u32, Error> {
        let count = self.count(inner);
        if count > MAX_SCALARS {
            return Err(Error::TooLarge(format!("a value has more than {MAX_SCALARS} scalars")));
        }
        Ok(count)
    }

    /// The elements of `inner`, or `None` if it has none.
    pub(super) fn elements(&self, inner: &TypeInner, layout: Layout) -> Option<Elements> {
        let (bytes, scalars, count) = match *inner {
            TypeInner::Vector { size, scalar } => (scalar.width.into(), 1, Some(size as u32)),
            TypeInner::Matrix { columns, rows, scalar } => {
                let padded_rows = if rows == VectorSize::Bi { 2 } else { 4 };
                (padded_rows * u32::from(scalar.width), rows as u32, Some(columns as u32))
            }
            TypeInner::Array { base, size, stride } => {
                (stride, self.scalar_counts[base.index()], self.length(size))
            }
            _ => return None,
        };
        Some(Elements { stride: layout.choose(bytes, scalars), count })
    }

    /// The offset of one of a struct's `members`.
    pub(super) fn member_offset(
        &self,
        members: &[naga::StructMember],
        index: usize,
        layout: Layout,
    ) -> u32 {
        let before = members[..index].iter().map(|member| self.scalar_counts[member.ty.index()]);
        layout.choose(members[index].offset, before.fold(0, u32::saturating_add))
    }

    /// Where each scalar of a value lies, if the value starts at `offset`.
    pub(super) fn fields(
        &self,
        inner: &TypeInner,
        layout: Layout,
        offset: u32,
    ) -> Result<Vec<Field>, Error> {
        let count = self.scalar_count(inner)?;
        if layout != Layout::Host {
            let field =
                |scalar| Field { offset: offset + layout.choose(0, scalar), is_half: false };
            return Ok((0..count).map(field).collect());
        }

        // Types may nest deeper than a stack could follow, so the parts to come are kept in a list.
        let mut fields = Vec::with_capacity(count as usize);
        let mut pending = vec![(inner, offset)];
        while let Some((inner, offset)) = pending.pop() {
            let Elements { stride, count } =
                self.elements(inner, layout).unwrap_or(Elements { stride: 0, count: Some(1) });
            let starts = (0..count.unwrap_or(0)).map(|index| offset + index * stride);
            match *inner {
                TypeInner::Struct { ref members, .. } => {
                    let parts = members
                        .iter()
                        .map(|member| (self.inner(member.ty), offset + member.offset));
                    pending.extend(parts.rev());
                }
                TypeInner::Array { base, .. } => {
                    pending.extend(starts.map(|start| (self.inner(base), start)).rev());
                }
                TypeInner::Scalar(scalar)
                | TypeInner::Atomic(scalar)
                | TypeInner::Vector { scalar, .. } => {
                    append_scalars(&mut fields, scalar, starts)?;
                }
                TypeInner::Matrix { rows, scalar, .. } => {
                    let width = u32::from(scalar.width);
                    let column = |start| (0..rows as u32).map(move |row| start + row * width);
                    append_scalars(&mut fields, scalar, starts.flat_map(column))?;
                }
                _ => {}
            }
        }
        Ok(fields)
    }
}

fn append_scalars(
    fields: &mut Vec<Field>,
    scalar: naga::Scalar,
    offsets: impl Iterator<Item = u32>,
) -> Result<(), Error> {
    let is_half = Number::of(scalar)? == Number::Half;
    fields.extend(offsets.map(|offset| Field { offset, is_half }));
    Ok(())
}

impl Layout {
    /// A distance that is `bytes` in a buffer, and spans `scalars`.
    fn choose(self, bytes: u32, scalars: u32) -> u32 {
        match self {
            Self::Host => bytes,
            Self::Words => scalars.saturating_mul(4),
            Self::Scalars => scalars,
        }
    }
}
