//! The Rust types that a WGSL function takes and gives.

use std::fmt;

use refrast_reference::glam::{
    IVec2, IVec3, IVec4, Mat2, Mat3, Mat4, UVec2, UVec3, UVec4, Vec2, Vec3, Vec4,
};

use crate::reflect::MemberScalar;

/// A Rust type that stands for a function's arguments, or for its result.
///
/// | WGSL | Rust |
/// | --- | --- |
/// | `f32`, `f16` | `f32` |
/// | `u32`, `i32`, `bool` | the same |
/// | A vector | glam's `Vec3`, `UVec3`, `IVec3` and their kin, or an array |
/// | A matrix | glam's `Mat2`, `Mat3` or `Mat4`, or an array of its rows |
/// | An array | An array |
/// | A struct, or several arguments | A tuple of up to 12, in the order of declaration. Tuples may nest. |
pub trait Value: Leaves {}

impl<T: Leaves> Value for T {}

/// The words of one leaf of many values, in order.
pub(super) type Words = std::vec::IntoIter<u32>;

/// A part of a value that has no struct in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leaf {
    pub(super) scalar: MemberScalar,
    pub(super) shape: Vec<usize>,
}

impl fmt::Display for Leaf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{:?}", self.scalar).to_lowercase())?;
        if self.shape.is_empty() { Ok(()) } else { write!(f, " {:?}", self.shape) }
    }
}

/// How a value is split into a column of words for each leaf. No other crate can name this trait.
pub trait Leaves: Sized {
    const COUNT: usize;

    fn leaves() -> Vec<Leaf>;

    fn push(&self, columns: &mut [Vec<u32>]);

    fn pull(columns: &mut [Words]) -> Self;
}

macro_rules! scalar {
    ($type:ty, $scalar:ident, $to_word:expr, $from_word:expr) => {
        impl Leaves for $type {
            const COUNT: usize = 1;

            fn leaves() -> Vec<Leaf> {
                vec![Leaf { scalar: MemberScalar::$scalar, shape: Vec::new() }]
            }

            fn push(&self, columns: &mut [Vec<u32>]) {
                columns[0].push($to_word(*self));
            }

            fn pull(columns: &mut [Words]) -> Self {
                $from_word(columns[0].next().unwrap_or_default())
            }
        }
    };
}

scalar!(f32, F32, f32::to_bits, f32::from_bits);
scalar!(u32, U32, u32::from, u32::from);
scalar!(i32, I32, i32::cast_unsigned, u32::cast_signed);
scalar!(bool, U32, u32::from, |word| word != 0);

impl<T: Leaves, const N: usize> Leaves for [T; N] {
    const COUNT: usize = T::COUNT;

    fn leaves() -> Vec<Leaf> {
        let mut leaves = T::leaves();
        for leaf in &mut leaves {
            leaf.shape.insert(0, N);
        }
        leaves
    }

    fn push(&self, columns: &mut [Vec<u32>]) {
        for element in self {
            element.push(columns);
        }
    }

    fn pull(columns: &mut [Words]) -> Self {
        std::array::from_fn(|_| T::pull(columns))
    }
}

/// Makes `$type` a value with the leaves of `$array`.
macro_rules! like_array {
    ($type:ty, $array:ty, $to_array:expr, $from_array:expr) => {
        impl Leaves for $type {
            const COUNT: usize = 1;

            fn leaves() -> Vec<Leaf> {
                <$array>::leaves()
            }

            fn push(&self, columns: &mut [Vec<u32>]) {
                $to_array(*self).push(columns);
            }

            fn pull(columns: &mut [Words]) -> Self {
                $from_array(<$array>::pull(columns))
            }
        }
    };
}

macro_rules! vectors {
    ($($type:ty: $array:ty),+) => {
        $(like_array!($type, $array, <$array>::from, <$type>::from);)+
    };
}

vectors!(Vec2: [f32; 2], Vec3: [f32; 3], Vec4: [f32; 4]);
vectors!(UVec2: [u32; 2], UVec3: [u32; 3], UVec4: [u32; 4]);
vectors!(IVec2: [i32; 2], IVec3: [i32; 3], IVec4: [i32; 4]);

macro_rules! matrices {
    ($($type:ty: $size:literal),+) => {
        $(like_array!(
            $type,
            [[f32; $size]; $size],
            |matrix: $type| matrix.transpose().to_cols_array_2d(),
            |rows| <$type>::from_cols_array_2d(&rows).transpose()
        );)+
    };
}

matrices!(Mat2: 2, Mat3: 3, Mat4: 4);

impl Leaves for () {
    const COUNT: usize = 0;

    fn leaves() -> Vec<Leaf> {
        Vec::new()
    }

    fn push(&self, _: &mut [Vec<u32>]) {}

    fn pull(_: &mut [Words]) -> Self {}
}

/// Makes a tuple of these types a value, and then each shorter one.
macro_rules! tuples {
    () => {};
    ($First:ident $first:ident $(, $Rest:ident $rest:ident)*) => {
        impl<$First: Leaves $(, $Rest: Leaves)*> Leaves for ($First, $($Rest,)*) {
            const COUNT: usize = $First::COUNT $(+ $Rest::COUNT)*;

            fn leaves() -> Vec<Leaf> {
                [$First::leaves() $(, $Rest::leaves())*].concat()
            }

            fn push(&self, columns: &mut [Vec<u32>]) {
                let ($first, $($rest,)*) = self;
                let mut end = 0;
                $first.push(next(columns, &mut end, $First::COUNT));
                $($rest.push(next(columns, &mut end, $Rest::COUNT));)*
            }

            fn pull(columns: &mut [Words]) -> Self {
                let mut end = 0;
                (
                    $First::pull(next(columns, &mut end, $First::COUNT)),
                    $($Rest::pull(next(columns, &mut end, $Rest::COUNT)),)*
                )
            }
        }
        tuples!($($Rest $rest),*);
    };
}

tuples!(A a, B b, C c, D d, E e, F f, G g, H h, I i, J j, K k, L l);

/// The `count` columns from `end` on. It moves `end` past them.
fn next<'a, T>(columns: &'a mut [T], end: &mut usize, count: usize) -> &'a mut [T] {
    *end += count;
    &mut columns[*end - count..*end]
}
