//! Pointers, and the loads and stores through them.
//!
//! With calls inlined, the variable that a pointer leads into is always known. Only the offset may
//! be left to run time.

use naga::TypeInner;

use super::builder::{Builder, results_from};
use super::flow::Scalars;
use super::layout::{Elements, Field, Layout};
use super::{Lowering, malformed};
use crate::Error;
use crate::program::{Address, Binary, Input, Instruction, OUT_OF_BOUNDS, Register, Slot, Unary};

/// The most words that one instruction loads or stores.
const MAX_RUN: usize = 4;

/// Where a variable lives.
#[derive(Clone, Copy)]
pub(super) enum Root {
    /// In registers, as one of the flow's variables.
    Variable(usize),
    /// In the invocation's private slots.
    Private,
    Buffer(u32),
    Workgroup(u32),
}

/// The place `base + offset` within a root, in the unit of the root's layout.
#[derive(Clone, Copy)]
pub(super) struct Pointer {
    pub(super) root: Root,
    base: Register,
    offset: u32,
    /// The greatest value of `base` that is in bounds, for a variable in registers.
    reach: u32,
}

impl Pointer {
    pub(super) fn to(root: Root, offset: u32, builder: &mut Builder) -> Self {
        Self { root, base: builder.constant(0), offset, reach: 0 }
    }

    fn layout(self) -> Layout {
        match self.root {
            Root::Variable(_) | Root::Private => Layout::Scalars,
            Root::Buffer(_) => Layout::Host,
            Root::Workgroup(_) => Layout::Words,
        }
    }

    /// Where it points, if that is in memory that invocations share.
    pub(super) fn address(self) -> Result<Address, Error> {
        match self.root {
            Root::Buffer(buffer) | Root::Workgroup(buffer) => {
                Ok(Address { buffer, base: self.base, offset: self.offset })
            }
            Root::Variable(_) | Root::Private => Err(malformed("a variable is not shared")),
        }
    }
}

impl Lowering<'_> {
    /// A pointer to a member of the struct, or an element of the vector, matrix or array, that
    /// `pointer` leads to.
    pub(super) fn narrow(
        &mut self,
        mut pointer: Pointer,
        pointee: &TypeInner,
        index: Register,
    ) -> Result<Pointer, Error> {
        let layout = pointer.layout();
        let fixed_index = self.builder.bits_of(index);
        if let TypeInner::Struct { members, .. } = pointee {
            let member = fixed_index.ok_or_else(|| malformed("a member is chosen at run time"))?;
            pointer.offset += self.types.member_offset(members, member as usize, layout);
            return Ok(pointer);
        }

        let Elements { stride, count } =
            self.types.elements(pointee, layout).ok_or_else(|| malformed("a scalar is indexed"))?;
        match (fixed_index, count) {
            (Some(index), Some(count)) if index < count => pointer.offset += index * stride,
            (Some(_), Some(_)) => pointer.base = self.builder.constant(OUT_OF_BOUNDS),
            _ => {
                let base = pointer.base;
                let count = match count {
                    Some(count) => {
                        pointer.reach = pointer.reach.saturating_add((count - 1) * stride);
                        self.builder.constant(count)
                    }
                    None => self.array_length(pointer, stride)?,
                };
                let index = self.redirect(index, count);
                let result = Register::default();
                pointer.base =
                    self.builder.compute(Instruction::Index { result, base, index, count, stride });
            }
        }
        Ok(pointer)
    }

    /// The elements that fit in the rest of the buffer.
    pub(super) fn array_length(&mut self, array: Pointer, stride: u32) -> Result<Register, Error> {
        let builder = &mut self.builder;
        let size = builder.input(Input::BufferSize(array.address()?.buffer));
        let end = builder.binary_with(Binary::MaxUnsigned, size, array.offset);
        let bytes = builder.binary_with(Binary::Subtract, end, array.offset);
        Ok(builder.binary_with(Binary::DivideUnsigned, bytes, stride))
    }

    pub(super) fn load(&mut self, pointer: Pointer, ty: &TypeInner) -> Result<Scalars, Error> {
        let fields = self.types.fields(ty, pointer.layout(), pointer.offset)?;
        self.spend(fields.len())?;
        let builder = &mut self.builder;
        let Pointer { base, reach, .. } = pointer;

        Ok(match pointer.root {
            Root::Variable(variable) => {
                let scalars = &self.flow.variables[variable];
                let load = |field: &Field| {
                    let options = &scalars[field.offset as usize..=(field.offset + reach) as usize];
                    builder.pick(base, options.into())
                };
                fields.iter().map(load).collect()
            }
            Root::Private => {
                let load = |field: &Field| {
                    let slot = Slot { base, offset: field.offset };
                    builder.run(Instruction::LoadPrivate { slot, result: Register::default() })
                };
                fields.iter().map(load).collect()
            }
            Root::Buffer(buffer) | Root::Workgroup(buffer) => {
                let mut scalars = Vec::with_capacity(fields.len());
                for run in runs(&fields) {
                    let address = Address { buffer, base, offset: run[0].offset };
                    let first = self.load_words(address, run.len());
                    if run[0].is_half {
                        scalars.push(self.half_of(first, address));
                    } else {
                        scalars.extend(results_from(first, run.len()));
                    }
                }
                scalars.into()
            }
        })
    }

    /// Loads `count` words, from the one that holds the byte at `address`. Returns the first.
    fn load_words(&mut self, address: Address, count: usize) -> Register {
        if !self.interface.buffers[address.buffer as usize].is_writable() {
            return self.builder.load_read_only(address, count);
        }
        let results = vec![Register::default(); count].into();
        self.builder.run(Instruction::Load { address, results })
    }

    /// The `f16` at `address`, out of the word that holds it.
    fn half_of(&mut self, word: Register, address: Address) -> Register {
        let builder = &mut self.builder;
        let byte = builder.binary_with(Binary::Add, address.base, address.offset);
        // A shift counts modulo 32, which leaves the byte's place within its word.
        let shift = builder.binary_with(Binary::Multiply, byte, 8);
        let bits = builder.binary(Binary::ShiftRightUnsigned, word, shift);
        builder.unary(Unary::WidenHalf, bits)
    }

    pub(super) fn store(
        &mut self,
        pointer: Pointer,
        ty: &TypeInner,
        scalars: &[Register],
    ) -> Result<(), Error> {
        let fields = self.types.fields(ty, pointer.layout(), pointer.offset)?;
        self.spend(fields.len())?;
        let base = pointer.base;

        match pointer.root {
            Root::Variable(variable) => self.assign(variable, pointer, scalars)?,
            Root::Private => {
                for (field, &value) in fields.iter().zip(scalars) {
                    let slot = Slot { base, offset: field.offset };
                    self.builder.push(Instruction::StorePrivate { slot, value });
                }
            }
            Root::Buffer(buffer) | Root::Workgroup(buffer) => {
                let base = self.unless_helper(base, OUT_OF_BOUNDS);
                let mut rest = scalars;
                for run in runs(&fields) {
                    let address = Address { buffer, base, offset: run[0].offset };
                    let values = rest.split_off(..run.len()).unwrap_or_default();
                    let store = if run[0].is_half {
                        let value = self.builder.unary(Unary::NarrowHalf, values[0]);
                        Instruction::StoreHalf { address, value }
                    } else {
                        Instruction::Store { address, values: values.into() }
                    };
                    self.builder.push(store);
                }
            }
        }
        Ok(())
    }

    /// Gives part of a variable in registers a new value. If an index chooses the part at run time,
    /// each part that it may choose selects between its old value and the new.
    fn assign(
        &mut self,
        variable: usize,
        pointer: Pointer,
        values: &[Register],
    ) -> Result<(), Error> {
        let mut scalars = self.flow.variables[variable].to_vec();
        self.spend(scalars.len() / 16)?;

        // With no array in the variable, the value is a column or a component of what is indexed.
        for base in (0..=pointer.reach).step_by(values.len().max(1)) {
            let is_chosen = self.builder.binary_with(Binary::Equal, pointer.base, base);
            let part = &mut scalars[(pointer.offset + base) as usize..];
            for (scalar, &value) in part.iter_mut().zip(values) {
                *scalar = self.builder.select(is_chosen, value, *scalar);
            }
        }
        self.flow.variables[variable] = scalars.into();
        Ok(())
    }
}

/// Splits fields into what one instruction can reach: a few consecutive words, or one `f16`.
fn runs(fields: &[Field]) -> impl Iterator<Item = &[Field]> {
    let is_consecutive = |first: &Field, second: &Field| {
        !first.is_half && !second.is_half && second.offset == first.offset + 4
    };
    fields.chunk_by(is_consecutive).flat_map(|words| words.chunks(MAX_RUN))
}
