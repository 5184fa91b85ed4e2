//! WGSL's types, and their layout in a buffer.

use std::fmt;
use std::rc::Rc;

pub const BOOL: Type = Type::Scalar(Scalar::Bool);
pub const I32: Type = Type::Scalar(Scalar::I32);
pub const U32: Type = Type::Scalar(Scalar::U32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    I32,
    U32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Scalar(Scalar),
    Vector(Scalar, u32),
    Array(Rc<Type>, u32),
    Struct(Rc<Struct>),
}

/// A structure. Its members are named `m0`, `m1` and so on.
#[derive(Debug, PartialEq, Eq)]
pub struct Struct {
    pub name: String,
    pub members: Vec<Member>,
}

/// A member of a structure, with its `@align` and `@size` attributes.
#[derive(Debug, PartialEq, Eq)]
pub struct Member {
    pub ty: Type,
    pub align: Option<u32>,
    pub size: Option<u32>,
}

impl Type {
    /// A vector, or a scalar if `width` is 1.
    pub fn with_width(scalar: Scalar, width: u32) -> Self {
        if width == 1 { Self::Scalar(scalar) } else { Self::Vector(scalar, width) }
    }

    /// The component type and the width of a scalar or a vector.
    pub fn components(&self) -> Option<(Scalar, u32)> {
        match *self {
            Self::Scalar(scalar) => Some((scalar, 1)),
            Self::Vector(scalar, width) => Some((scalar, width)),
            Self::Array(..) | Self::Struct(_) => None,
        }
    }

    /// The types of the components, elements or members, in order.
    pub fn parts(&self) -> Vec<Type> {
        match self {
            Self::Scalar(_) => Vec::new(),
            Self::Vector(scalar, width) => vec![Self::Scalar(*scalar); *width as usize],
            Self::Array(element, length) => vec![Type::clone(element); *length as usize],
            Self::Struct(fields) => fields.members.iter().map(|member| member.ty.clone()).collect(),
        }
    }

    /// The number of scalars in a value.
    pub fn scalar_count(&self) -> u32 {
        match self {
            Self::Scalar(_) => 1,
            _ => self.parts().iter().map(Self::scalar_count).sum(),
        }
    }

    /// The alignment in bytes.
    pub fn align(&self) -> u32 {
        match self {
            Self::Scalar(_) => 4,
            Self::Vector(_, width) => 4 * width.next_power_of_two(),
            Self::Array(element, _) => element.align(),
            Self::Struct(fields) => fields.members.iter().map(Member::align).max().unwrap_or(4),
        }
    }

    /// The size in bytes.
    pub fn size(&self) -> u32 {
        match self {
            Self::Scalar(_) => 4,
            Self::Vector(_, width) => 4 * width,
            Self::Array(element, length) => element.stride() * length,
            Self::Struct(fields) => {
                let mut end: u32 = 0;
                for member in &fields.members {
                    end = end.next_multiple_of(member.align()) + member.size();
                }
                end.next_multiple_of(self.align())
            }
        }
    }

    /// The distance in bytes between elements of this type in an array.
    pub fn stride(&self) -> u32 {
        self.size().next_multiple_of(self.align())
    }

    /// A name for the type that can be part of an identifier.
    pub fn identifier(&self) -> String {
        match self {
            Self::Vector(scalar, width) => format!("{scalar}x{width}"),
            Self::Array(element, length) => format!("{}_{length}", element.identifier()),
            Self::Scalar(_) | Self::Struct(_) => self.to_string(),
        }
    }
}

impl Member {
    fn align(&self) -> u32 {
        self.align.unwrap_or_else(|| self.ty.align())
    }

    fn size(&self) -> u32 {
        self.size.unwrap_or_else(|| self.ty.size())
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "bool",
            Self::I32 => "i32",
            Self::U32 => "u32",
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(scalar) => write!(f, "{scalar}"),
            Self::Vector(scalar, width) => write!(f, "vec{width}<{scalar}>"),
            Self::Array(element, length) => write!(f, "array<{element}, {length}>"),
            Self::Struct(fields) => f.write_str(&fields.name),
        }
    }
}
