//! The machine that runs a program on one batch of invocations at a time.
//!
//! Its words are plain bits, and it is generic over the [`Watcher`] of its memory. The machine in
//! `bounds` has other words, and shares its [`Control`].

mod atomics;
mod buffers;
mod control;
mod mask;
mod private;
mod registers;
mod subgroups;
#[cfg(test)]
mod tests;
mod textures;
mod varied;
mod watcher;

use std::cell::Cell;
use std::sync::atomic::AtomicU32;

use refrast_reference::simd::Vectorizer;

pub(crate) use self::control::{Control, Datapath, Outcomes};
pub(crate) use self::mask::Mask;
use self::registers::{Registers, Row, Vectors};
pub(crate) use self::watcher::{Nobody, Watcher};
use crate::Error;
use crate::lanes::{VECTOR, bits_where, lanes_of};
use crate::numbers::{Exact, Lanewise};
use crate::program::{Instruction, Move, OUT_OF_BOUNDS, Program, Register, Site, Step};
use crate::texture::{Sampler, View};

/// The variables of a program, in the order of its interface.
pub(crate) struct Resources<'a> {
    pub(crate) buffers: Vec<&'a [AtomicU32]>,
    pub(crate) textures: &'a [View],
    pub(crate) samplers: &'a [Sampler],
}

/// How a batch takes its place among the others of its pass.
pub(crate) trait Turn {
    /// Waits until each earlier batch has made its last atomic operation whose order matters.
    fn wait(&mut self);

    /// Says that this batch has made its last such operation.
    fn pass_on(&mut self);

    /// Whether an earlier batch has failed, so that this one need not finish.
    fn is_cancelled(&self) -> bool;
}

/// Why a batch did not finish.
pub(crate) enum Halt {
    /// This loop was running when the budget ran out.
    EndlessLoop(Site),
    Cancelled,
}

/// A program with the registers of one batch.
pub(crate) struct Machine<'a, W> {
    control: Control<'a>,
    numbers: Exact,
    watcher: W,
    vectorizer: Vectorizer,
    resources: Resources<'a>,
    registers: Registers<u32>,
    /// A row for each scalar of an invocation's arrays.
    private: Registers<u32>,
}

impl<'a, W: Watcher> Machine<'a, W> {
    pub(crate) fn new(
        program: &'a Program,
        resources: Resources<'a>,
        watcher: W,
    ) -> Result<Self, Error> {
        let registers = Registers::new(program.vector_count, 0)?;
        for &(register, bits) in &program.code.constants {
            registers.row(register).set_uniform(bits);
        }
        let private_vectors = program.interface.private_slots as usize * program.lanes / VECTOR;
        Ok(Self {
            control: Control::new(program),
            numbers: Exact::new(),
            watcher,
            vectorizer: Vectorizer::current(),
            resources,
            registers,
            private: Registers::new(private_vectors, 0)?,
        })
    }

    /// The words to which the caller writes an input: one for each lane, or one vector if all agree.
    pub(crate) fn input(&self, register: Register) -> &[Cell<u32>] {
        let lanes = if register.is_uniform() { VECTOR } else { self.control.program.lanes };
        &self.registers.row(register).words()[..lanes]
    }

    /// Computes what is the same for the whole pass, once its inputs are set.
    pub(crate) fn run_prologue(&mut self, turn: &mut dyn Turn) {
        let _has_no_loop =
            self.run_steps(&self.control.program.code.prologue, Mask::first(1), 0, turn);
    }

    /// Runs the body in these `lanes`. A loop may go on until the batch has run `budget`
    /// instructions.
    pub(crate) fn run(
        &mut self,
        lanes: Mask,
        budget: u64,
        turn: &mut dyn Turn,
    ) -> Result<(), Halt> {
        self.run_steps(&self.control.program.code.body, lanes, budget, turn)
    }

    #[inline(never)]
    fn run_steps(
        &mut self,
        steps: &[Step],
        lanes: Mask,
        budget: u64,
        turn: &mut dyn Turn,
    ) -> Result<(), Halt> {
        self.control.start(lanes);
        self.vectorizer.run(
            #[inline(always)]
            || self.interpret(steps, budget, turn),
        )
    }

    #[inline(always)]
    fn row(&self, register: Register) -> Row<'_, u32> {
        self.registers.row(register)
    }

    /// The lanes in which to compute `result`: the active vectors, or just one if it is uniform.
    #[inline(always)]
    fn lanewise<'s, const K: usize>(
        &'s self,
        result: Register,
        operands: [Row<'s, u32>; K],
    ) -> Vectors<'s, u32, K> {
        let vectors = if result.is_uniform() { 1 } else { self.control.vectors };
        Vectors { operands, result: self.row(result), vectors }
    }

    /// Copies `source` to `target` in the active lanes, and maybe in others.
    #[inline(always)]
    fn copy(&self, target: Register, source: Row<u32>) {
        self.lanewise(target, [source]).map(|[word]| word);
    }
}

impl<'a, W: Watcher> Datapath<'a> for Machine<'a, W> {
    const MAY_DOUBT: bool = false;

    #[inline(always)]
    fn control(&mut self) -> &mut Control<'a> {
        &mut self.control
    }

    /// Arithmetic is inlined here, and the longer instructions are calls.
    #[inline(always)]
    fn compute(&mut self, position: usize, step: &Step, turn: &mut dyn Turn) {
        self.watch(position, &step.instruction);
        match step.instruction {
            Instruction::Unary { operator, result, operand } => {
                self.numbers.unary(operator, self.lanewise(result, [self.row(operand)]));
            }
            Instruction::Binary { operator, result, left, right } => {
                let operands = [self.row(left), self.row(right)];
                self.numbers.binary(operator, self.lanewise(result, operands));
            }
            Instruction::Varied(ref varied) => self.varied(varied),
            Instruction::Select { result, condition, accept, reject } => {
                let operands = [self.row(condition), self.row(accept), self.row(reject)];
                self.lanewise(result, operands).map(
                    |[condition, accept, reject]| if condition != 0 { accept } else { reject },
                );
            }
            Instruction::Index { result, base, index, count, stride } => {
                let operands = [self.row(base), self.row(index), self.row(count)];
                self.lanewise(result, operands)
                    .map(|[base, index, count]| element(base, index, count, stride));
            }
            Instruction::Pick { result, index, ref options } => {
                self.pick(result, index, options);
            }

            Instruction::Load { address, ref results } => self.load(address, results),
            Instruction::Store { address, ref values } => self.store(address, values),
            Instruction::StoreHalf { address, value } => self.store_half(address, value),
            Instruction::Atomic(ref atomic) => self.atomic(atomic, turn),
            Instruction::Barrier(_) => {}

            Instruction::LoadPrivate { slot, result } => self.load_private(slot, result),
            Instruction::StorePrivate { slot, value } => self.store_private(slot, value),
            Instruction::ClearPrivate { first, count } => self.clear_private(first, count),

            Instruction::LoadTexel { ref texel, results } => self.load_texel(texel, results),
            Instruction::StoreTexel { ref texel, values } => self.store_texel(texel, values),
            Instruction::Sample { ref lookup, results } => self.sample(lookup, results),
            Instruction::TextureSize { texture, axis, level, result } => {
                self.texture_size(texture, axis, level, result);
            }

            Instruction::QuadSwizzle { result, value, pixels } => {
                self.quad_swizzle(result, value, pixels);
            }
            Instruction::Ballot { result, predicate } => self.ballot(result, predicate),
            Instruction::Shuffle { result, value, lane } => self.shuffle(result, value, lane),
            Instruction::Scan { operator, scan, result, value } => {
                self.scan(operator, scan, result, value);
            }

            Instruction::Jump { .. }
            | Instruction::Label(_)
            | Instruction::Loop { .. }
            | Instruction::Repeat { .. } => {}
        }
    }

    #[inline(always)]
    fn unanimous(&self, condition: Register) -> Option<bool> {
        condition.is_uniform().then(|| self.row(condition).lane(0) != 0)
    }

    #[inline(always)]
    fn outcomes(&mut self, condition: Register, block: usize) -> Outcomes {
        let conditions = self.row(condition).block(block);
        let is_true = bits_where(|lane| conditions[lane] != 0);
        Outcomes { may_be_true: is_true, may_be_false: !is_true }
    }

    #[inline(always)]
    fn move_all(&mut self, moves: &[Move]) {
        for &Move { target, source } in moves {
            self.copy(target, self.row(source));
        }
    }

    /// Lanes that arrive apart have parted at a varying condition, so every target is varying.
    #[inline(always)]
    fn move_beside(&mut self, moves: &[Move], leaving: &Mask, _arrived: &Mask) {
        for &Move { target, source } in moves {
            let targets = self.row(target);
            let sources = self.row(source);
            for vector in lanes_of(self.control.vectors) {
                let words = sources.vector(vector);
                targets.update(vector, leaving.vector(vector), |lane, _| words[lane]);
            }
        }
    }
}

/// The address of an element of an array at `base`.
#[inline(always)]
fn element(base: u32, index: u32, count: u32, stride: u32) -> u32 {
    if index < count { base.wrapping_add(index.wrapping_mul(stride)) } else { OUT_OF_BOUNDS }
}
