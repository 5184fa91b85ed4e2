//! The Rust types that fill an array's last axes.

use glam::{Vec2, Vec3, Vec4};

use super::{Scalar, Values};

/// A scalar, a vector or a fixed-size array of them: what fills the last axes of an
/// [`Array`](super::Array).
pub trait Element: Copy {
    /// The type of the values inside.
    const SCALAR: Scalar;

    /// The element's own axes: none for a scalar, `[16, 3]` for `[Vec3; 16]`.
    fn axes() -> Vec<usize>;

    /// The elements' values, in order.
    fn flatten(elements: Vec<Self>) -> Values;

    /// The elements that `values` hold, or `None` if they are of another type.
    fn gather(values: &Values) -> Option<Vec<Self>>;
}

macro_rules! scalar_element {
    ($type:ty, $variant:ident) => {
        impl Element for $type {
            const SCALAR: Scalar = Scalar::$variant;

            fn axes() -> Vec<usize> {
                Vec::new()
            }

            fn flatten(elements: Vec<Self>) -> Values {
                Values::$variant(elements)
            }

            fn gather(values: &Values) -> Option<Vec<Self>> {
                match values {
                    Values::$variant(values) => Some(values.clone()),
                    _ => None,
                }
            }
        }
    };
}

scalar_element!(bool, Bool);
scalar_element!(u32, U32);
scalar_element!(f32, F32);

impl<T: Element, const N: usize> Element for [T; N] {
    const SCALAR: Scalar = T::SCALAR;

    fn axes() -> Vec<usize> {
        [vec![N], T::axes()].concat()
    }

    fn flatten(elements: Vec<Self>) -> Values {
        T::flatten(elements.into_flattened())
    }

    fn gather(values: &Values) -> Option<Vec<Self>> {
        Some(T::gather(values)?.as_chunks().0.to_vec())
    }
}

macro_rules! vector_element {
    ($type:ty, $length:literal) => {
        impl Element for $type {
            const SCALAR: Scalar = Scalar::F32;

            fn axes() -> Vec<usize> {
                vec![$length]
            }

            fn flatten(elements: Vec<Self>) -> Values {
                // Only an over-aligned vector has to be copied.
                Values::F32(
                    bytemuck::try_cast_vec(elements)
                        .unwrap_or_else(|(_, elements)| bytemuck::cast_slice(&elements).to_vec()),
                )
            }

            fn gather(values: &Values) -> Option<Vec<Self>> {
                match values {
                    Values::F32(values) => Some(bytemuck::pod_collect_to_vec(values)),
                    _ => None,
                }
            }
        }
    };
}

vector_element!(Vec2, 2);
vector_element!(Vec3, 3);
vector_element!(Vec4, 4);
