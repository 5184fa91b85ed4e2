//! The scalars that a shader shares with its host, and the arrays that stand for them.

use refrast_reference::{Array, InputError, Scalar, Values, unravel};

use crate::math::half::{narrow, widen};

/// The type of a scalar in a buffer, a texel or a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MemberScalar {
    /// An `f32`.
    F32,
    /// An `f16`. Its array holds `f32`s.
    F16,
    /// An `i32`. Its array holds `i64`s.
    I32,
    /// A `u32`.
    U32,
}

impl MemberScalar {
    /// The scalar that naga calls `scalar`, if it is one of these.
    pub(super) fn of(scalar: naga::Scalar) -> Option<Self> {
        match scalar {
            naga::Scalar::F32 => Some(Self::F32),
            naga::Scalar::F16 => Some(Self::F16),
            naga::Scalar::I32 => Some(Self::I32),
            naga::Scalar::U32 => Some(Self::U32),
            _ => None,
        }
    }

    /// The size of one in a buffer.
    pub fn bytes(self) -> usize {
        if self == Self::F16 { 2 } else { 4 }
    }

    /// The type of an array of these.
    pub fn array_type(self) -> Scalar {
        match self {
            Self::F32 | Self::F16 => Scalar::F32,
            Self::I32 => Scalar::I64,
            Self::U32 => Scalar::U32,
        }
    }

    /// The 32 bits of each value of `array`. Those of an `f16` are an `f32`'s, and are not rounded.
    ///
    /// # Errors
    /// Names `field` and the first value that does not fit the type.
    pub fn words(self, field: &str, array: &Array) -> Result<Vec<u32>, InputError> {
        if array.scalar() != self.array_type() {
            return self.words(field, &array.clone().convert(field, self.array_type())?);
        }
        let Values::I64(integers) = array.values() else {
            return Ok(bytemuck::pod_collect_to_vec(array.values().bytes()));
        };
        let mut words = Vec::with_capacity(integers.len());
        for (place, &integer) in integers.iter().enumerate() {
            let Ok(narrowed) = i32::try_from(integer) else {
                return Err(misfit(field, array, place, "i32"));
            };
            words.push(narrowed as u32);
        }
        Ok(words)
    }

    /// The array of this `shape` whose values have these 32 bits. It undoes [`words`](Self::words).
    ///
    /// # Errors
    /// If the words do not fill the shape.
    pub fn array(self, shape: &[usize], words: Vec<u32>) -> Result<Array, InputError> {
        let values = match self {
            Self::F32 | Self::F16 => Values::F32(bytemuck::cast_vec(words)),
            Self::I32 => Values::I64(words.into_iter().map(|word| (word as i32).into()).collect()),
            Self::U32 => Values::U32(words),
        };
        Array::new(shape, values)
    }

    /// The bits that a buffer holds for each value of `array`. An `f16` is rounded to the nearest.
    pub(super) fn stored_bits(self, field: &str, array: &Array) -> Result<Vec<u32>, InputError> {
        let mut words = self.words(field, array)?;
        if self == Self::F16 {
            let is_finite = |word| f32::from_bits(word).is_finite();
            for (place, word) in words.iter_mut().enumerate() {
                let half = narrow(*word);
                if is_finite(*word) && !is_finite(widen(half)) {
                    return Err(misfit(field, array, place, "f16"));
                }
                *word = half;
            }
        }
        Ok(words)
    }
}

fn misfit(field: &str, array: &Array, place: usize, type_name: &str) -> InputError {
    let value = array.values().text(place);
    let index = unravel(array.shape(), place);
    InputError::wrong_type(field, format!("{value} at {index:?} does not fit {type_name}"))
}
