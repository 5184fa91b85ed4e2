//! The bounded registers of a batch.

use super::Bound;
use super::operations::Value;
use super::planes::Planes;
use crate::Error;
use crate::lanes::{BLOCK, VECTOR};
use crate::program::{Program, Register};

/// One block for each uniform register, with the same value in each lane, and a row of blocks for each
/// varying one.
pub(super) struct Registers {
    blocks: Vec<Planes>,
    uniform_count: usize,
}

impl Registers {
    pub(super) fn new(program: &Program) -> Result<Self, Error> {
        let uniform_count = program.uniform_count;
        let count = uniform_count + (program.vector_count - uniform_count) * VECTOR / BLOCK;
        Ok(Self { blocks: zeroed(count)?, uniform_count })
    }

    /// The index of one block of a register. A program counts its places in vectors.
    #[inline(always)]
    fn place(&self, register: Register, block: usize) -> usize {
        if register.is_uniform() {
            return register.index();
        }
        self.uniform_count + (register.index() - self.uniform_count) * VECTOR / BLOCK + block
    }

    #[inline(always)]
    pub(super) fn block(&self, register: Register, block: usize) -> &Planes {
        &self.blocks[self.place(register, block)]
    }

    #[inline(always)]
    pub(super) fn block_mut(&mut self, register: Register, block: usize) -> &mut Planes {
        let place = self.place(register, block);
        &mut self.blocks[place]
    }

    /// One block of `result` to write, and of each of the other registers `operands` to read.
    #[inline(always)]
    pub(super) fn split<const K: usize>(
        &mut self,
        result: Register,
        operands: [Register; K],
        block: usize,
    ) -> (&mut Planes, [&Planes; K]) {
        let written = self.place(result, block);
        let read = operands.map(|operand| self.place(operand, block));
        let (before, rest) = self.blocks.split_at_mut(written);
        let (target, after) = rest.split_at_mut(1);
        let other = |place: usize| match place.checked_sub(written + 1) {
            Some(place) => &after[place],
            None => &before[place],
        };
        (&mut target[0], read.map(other))
    }

    #[inline(always)]
    pub(super) fn bound(&self, register: Register, lane: usize) -> Bound {
        self.block(register, lane / BLOCK).bound(lane % BLOCK)
    }

    /// Sets one lane, or every lane of a uniform register.
    #[inline(always)]
    pub(super) fn set(&mut self, register: Register, lane: usize, value: Value) {
        let planes = self.block_mut(register, lane / BLOCK);
        if register.is_uniform() {
            planes.fill(value);
        } else {
            planes.set(lane % BLOCK, value);
        }
    }
}

/// So many blocks of zeros.
pub(super) fn zeroed(count: usize) -> Result<Vec<Planes>, Error> {
    let bytes = (count as u64).saturating_mul(size_of::<Planes>() as u64);
    let mut blocks = Vec::new();
    blocks.try_reserve_exact(count).map_err(|_| Error::OutOfMemory { bytes })?;
    blocks.resize(count, Planes::ZERO);
    Ok(blocks)
}
