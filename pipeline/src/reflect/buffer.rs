//! The layout of a buffer, taken from its type in the shader.

use naga::{ArraySize, Handle, Module, Type, TypeInner};
use refrast_reference::{Arrays, InputError};

use super::{Member, MemberScalar, Slot, Variable};
use crate::Error;
use crate::limits::MAX_BINDING_BYTES;

/// The most members of one buffer. Structs within structs can double them at each level.
const MAX_MEMBERS: usize = 4096;

/// How a shader reaches a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BufferSpace {
    /// `var<uniform>`.
    Uniform,
    /// `var<storage, read>`.
    Storage,
    /// `var<storage, read_write>`.
    WritableStorage,
    /// `var<immediate>`, which has no group and no binding.
    Immediate,
}

/// The type of a buffer variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BufferType {
    /// How the shader reaches it.
    pub space: BufferSpace,
    /// Its leaves, in the order of their declarations.
    pub members: Vec<Member>,
    /// The least bytes of a binding.
    least_bytes: u64,
    runtime_array: Option<RuntimeArray>,
}

/// Where the elements of a buffer's runtime-sized array lie, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct RuntimeArray {
    offset: u64,
    stride: u64,
}

/// A buffer's members with every length known, and its bytes.
pub(super) struct Filled {
    pub(super) members: Vec<Member>,
    pub(super) bytes: Vec<u8>,
}

impl BufferType {
    /// Lays out a variable of the type `ty`. `root` has its name, its group and its binding.
    pub(super) fn new(
        module: &Module,
        ty: Handle<Type>,
        space: BufferSpace,
        root: Member,
    ) -> Result<Self, Error> {
        let least_bytes = module.types[ty].inner.size(module.to_ctx()).into();
        let mut buffer = Self { space, members: Vec::new(), least_bytes, runtime_array: None };

        // Walk the type depth first. Each step adds an axis or a name to the member so far.
        let mut pending = vec![(ty, root)];
        while let Some((ty, mut member)) = pending.pop() {
            let scalar = match module.types[ty].inner {
                TypeInner::Scalar(scalar) | TypeInner::Atomic(scalar) => scalar,
                TypeInner::Vector { size, scalar } => {
                    member.add_axis(size as usize, scalar.width.into());
                    scalar
                }
                TypeInner::Matrix { columns, rows, scalar } => {
                    // WGSL stores columns, and pads one of three to four.
                    let width = u64::from(scalar.width);
                    member.add_axis(rows as usize, width);
                    member.add_axis(columns as usize, width * (rows as u64).next_power_of_two());
                    scalar
                }
                TypeInner::Array { base, size: ArraySize::Constant(length), stride } => {
                    member.add_axis(length.get() as usize, stride.into());
                    pending.push((base, member));
                    continue;
                }
                TypeInner::Array { base, size: ArraySize::Dynamic, stride } => {
                    buffer.runtime_array =
                        Some(RuntimeArray { offset: member.offset, stride: stride.into() });
                    member.is_runtime_sized = true;
                    member.add_axis(0, stride.into());
                    pending.push((base, member));
                    continue;
                }
                TypeInner::Struct { ref members, .. } => {
                    for field in members.iter().rev() {
                        let mut inner = member.clone();
                        inner.name += &format!(".{}", field.name.as_deref().unwrap_or_default());
                        inner.offset += u64::from(field.offset);
                        pending.push((field.ty, inner));
                    }
                    continue;
                }
                _ => return Err(unsupported_type(&member.name)),
            };
            member.scalar =
                MemberScalar::of(scalar).ok_or_else(|| unsupported_type(&member.name))?;
            if buffer.members.len() == MAX_MEMBERS {
                let cause = format!("`{}` comes after {MAX_MEMBERS} other members", member.name);
                return Err(Error::TooLarge(cause));
            }
            buffer.members.push(member);
        }
        Ok(buffer)
    }

    /// The least length of the runtime-sized array. WebGPU binds no less than one element, with the
    /// padding at the end of the struct around it.
    pub fn least_length(&self) -> usize {
        let Some(array) = self.runtime_array else { return 0 };
        (self.least_bytes - array.offset).div_ceil(array.stride) as usize
    }

    /// A slot for each member.
    pub(super) fn slots(&self, variable: &Variable) -> Vec<Slot> {
        let slot = |member: &Member| {
            let mut axes: Vec<_> = member.shape.iter().map(usize::to_string).collect();
            if member.is_runtime_sized {
                axes[0] = "N".into();
            }
            // A lone scalar may also be a list of one.
            let shape = if axes.is_empty() { "|1".into() } else { axes.join(",") };
            variable.slot(&member.name, member.scalar, shape)
        };
        self.members.iter().map(slot).collect()
    }

    /// The buffer that holds each member's array among `inputs`. Its padding is zeros.
    pub(super) fn fill(&self, variable: &Variable, inputs: &Arrays) -> Result<Filled, InputError> {
        let slots = self.slots(variable);
        let arrays = slots.iter().map(|slot| slot.find(inputs)).collect::<Result<Vec<_>, _>>()?;

        // The first member within the runtime-sized array sets its length.
        let mut length = 1;
        if let Some(first) = self.members.iter().position(|member| member.is_runtime_sized) {
            length = arrays[first].shape()[0];
            let least = self.least_length();
            if length < least {
                let cause = format!("has {length} elements, but WebGPU binds at least {least}");
                return Err(slots[first].explain(InputError::shape(&slots[first].name, cause)));
            }
        }

        let mut filled = self.zeroed(variable, length)?;
        for ((member, slot), array) in filled.members.iter_mut().zip(&slots).zip(arrays) {
            if member.shape.is_empty() && array.shape() == [1] {
                member.add_axis(1, 0);
            }
            member.write(array, &mut filled.bytes).map_err(|error| slot.explain(error))?;
        }
        Ok(filled)
    }

    /// The buffer of zeros whose runtime-sized array, if it has one, has this `length`.
    pub(super) fn zeroed(&self, variable: &Variable, length: usize) -> Result<Filled, InputError> {
        let size = match self.runtime_array {
            Some(array) => array.offset.saturating_add(array.stride.saturating_mul(length as u64)),
            None => self.least_bytes,
        };
        if size > MAX_BINDING_BYTES.into() {
            let cause = format!("has {size} bytes, and a binding at most {MAX_BINDING_BYTES}");
            return Err(InputError::too_large(&variable.name, cause));
        }
        let mut members = self.members.clone();
        for member in members.iter_mut().filter(|member| member.is_runtime_sized) {
            member.shape[0] = length;
        }
        // A binding is whole words, also where it ends in an `f16`.
        Ok(Filled { members, bytes: vec![0; size.next_multiple_of(4) as usize] })
    }
}

impl Member {
    fn add_axis(&mut self, length: usize, stride: u64) {
        self.shape.push(length);
        self.strides.push(stride);
    }
}

pub(super) fn unsupported_type(name: &str) -> Error {
    Error::Unsupported(format!("the type of `{name}`"))
}
