//! One named array of a buffer, and where each of its scalars lies.

use refrast_reference::{Array, InputError};

use super::MemberScalar;
use crate::math::half::widen;

/// One named array of a buffer: a variable, or a leaf of its structs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The variable's name, and then that of each struct member on the way: `particles.position`.
    pub name: String,
    /// The variable's `@group`.
    pub group: u32,
    /// The variable's `@binding`.
    pub binding: u32,
    /// The type of its scalars. That of an atomic is the type inside.
    pub scalar: MemberScalar,
    /// The lengths of the arrays on the way, and then a vector's size or a matrix's rows and columns.
    pub shape: Vec<usize>,
    /// The byte of its first scalar.
    pub offset: u64,
    /// The bytes from one scalar to the next along each axis.
    pub strides: Vec<u64>,
    /// Whether the first axis is a runtime-sized array. Its length is 0 until the buffer is bound.
    pub is_runtime_sized: bool,
}

impl Member {
    /// The byte of each scalar, in the array's order.
    pub fn offsets(&self) -> impl Iterator<Item = u64> {
        let count: usize = self.shape.iter().product();
        let mut index = vec![0; self.shape.len()];
        let mut next = self.offset;
        (0..count).map(move |_| {
            let offset = next;
            // Count up along the last axis, and carry into those before it.
            for axis in (0..index.len()).rev() {
                index[axis] += 1;
                next += self.strides[axis];
                if index[axis] < self.shape[axis] {
                    break;
                }
                next -= self.strides[axis] * index[axis] as u64;
                index[axis] = 0;
            }
            offset
        })
    }

    /// The member's values in the `bytes` of its buffer.
    ///
    /// # Errors
    /// If the member reaches beyond `bytes`.
    pub fn read(&self, bytes: &[u8]) -> Result<Array, InputError> {
        let size = self.scalar.bytes();
        let mut words = Vec::new();
        for offset in self.offsets() {
            let Some(stored) = bytes.get(offset as usize..offset as usize + size) else {
                return Err(self.beyond(bytes.len()));
            };
            let mut word = [0; 4];
            word[..size].copy_from_slice(stored);
            let word = u32::from_le_bytes(word);
            words.push(if self.scalar == MemberScalar::F16 { widen(word) } else { word });
        }
        self.scalar.array(&self.shape, words)
    }

    /// Stores `array` in the `bytes` of the member's buffer. Padding stays as it is.
    ///
    /// # Errors
    /// If `array` has another shape, a value does not fit, or the member reaches beyond `bytes`.
    pub fn write(&self, array: &Array, bytes: &mut [u8]) -> Result<(), InputError> {
        if array.shape() != self.shape {
            let cause = format!("has the shape {:?}, but must be {:?}", array.shape(), self.shape);
            return Err(InputError::shape(&self.name, cause));
        }
        let size = self.scalar.bytes();
        let buffer_size = bytes.len();
        for (offset, word) in self.offsets().zip(self.scalar.stored_bits(&self.name, array)?) {
            let Some(stored) = bytes.get_mut(offset as usize..offset as usize + size) else {
                return Err(self.beyond(buffer_size));
            };
            stored.copy_from_slice(&word.to_le_bytes()[..size]);
        }
        Ok(())
    }

    fn beyond(&self, buffer_size: usize) -> InputError {
        InputError::shape(&self.name, format!("reaches beyond a buffer of {buffer_size} bytes"))
    }
}
