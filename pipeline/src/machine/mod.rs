//! The machine that runs a program on one batch of invocations at a time.
//!
//! It is generic over its [`Numbers`], and over the [`Watcher`] of its memory.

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
mod watcher;

use std::cell::Cell;

use refrast_reference::simd::Vectorizer;

use self::control::Waiting;
pub(crate) use self::mask::Mask;
use self::registers::{Registers, Row, Vectors};
pub(crate) use self::watcher::{Nobody, Watcher};
use crate::Error;
use crate::lanes::VECTOR;
use crate::numbers::{Lanewise, Numbers};
use crate::program::{Instruction, OUT_OF_BOUNDS, Program, Register, Site, Step};
use crate::texture::{Sampler, View};

/// The variables of a program, in the order of its interface.
pub(crate) struct Resources<'a, C> {
    pub(crate) buffers: Vec<&'a [C]>,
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
pub(crate) struct Machine<'a, N: Numbers, W> {
    program: &'a Program,
    numbers: N,
    watcher: W,
    vectorizer: Vectorizer,
    resources: Resources<'a, N::Cell>,
    registers: Registers<N::Word>,
    /// A row for each scalar of an invocation's arrays.
    private: Registers<N::Word>,
    active: Mask,
    /// The vectors that arithmetic covers: `active.vectors()`.
    vectors: u64,
    /// The lanes that have jumped ahead, with the nearest label last.
    waiting: Vec<Waiting>,
    /// For each loop, how many instructions the batch had run when it last entered.
    entered_at: Vec<u64>,
}

impl<'a, N: Numbers, W: Watcher> Machine<'a, N, W> {
    pub(crate) fn new(
        program: &'a Program,
        resources: Resources<'a, N::Cell>,
        numbers: N,
        watcher: W,
    ) -> Result<Self, Error> {
        let registers = Registers::new(program.vector_count, N::word(0))?;
        for &(register, bits) in &program.code.constants {
            registers.row(register).set_uniform(N::word(bits));
        }
        let private_vectors = program.interface.private_slots as usize * program.lanes / VECTOR;
        Ok(Self {
            program,
            numbers,
            watcher,
            vectorizer: Vectorizer::current(),
            resources,
            registers,
            private: Registers::new(private_vectors, N::word(0))?,
            active: Mask::default(),
            vectors: 0,
            waiting: Vec::new(),
            entered_at: vec![0; program.labels.len()],
        })
    }

    /// The words to which the caller writes an input: one for each lane, or one vector if all agree.
    pub(crate) fn input(&self, register: Register) -> &[Cell<N::Word>] {
        let lanes = if register.is_uniform() { VECTOR } else { self.program.lanes };
        &self.registers.row(register).words()[..lanes]
    }

    /// Computes what is the same for the whole pass, once its inputs are set.
    pub(crate) fn run_prologue(&mut self, turn: &mut dyn Turn) {
        let _has_no_loop = self.run_steps(&self.program.code.prologue, Mask::first(1), 0, turn);
    }

    /// Runs the body in these `lanes`. A loop may go on until the batch has run `budget`
    /// instructions.
    pub(crate) fn run(
        &mut self,
        lanes: Mask,
        budget: u64,
        turn: &mut dyn Turn,
    ) -> Result<(), Halt> {
        self.run_steps(&self.program.code.body, lanes, budget, turn)
    }

    #[inline(never)]
    fn run_steps(
        &mut self,
        steps: &[Step],
        lanes: Mask,
        budget: u64,
        turn: &mut dyn Turn,
    ) -> Result<(), Halt> {
        self.waiting.clear();
        self.active = lanes;
        self.vectors = self.active.vectors();
        self.vectorizer.run(
            #[inline(always)]
            || self.interpret(steps, budget, turn),
        )
    }

    /// The interpreter's loop. Arithmetic is inlined here, and the longer instructions are calls.
    #[inline(always)]
    fn interpret(&mut self, steps: &[Step], budget: u64, turn: &mut dyn Turn) -> Result<(), Halt> {
        let mut next = 0;
        let mut executed = 0;
        while let Some(step) = steps.get(next) {
            let position = next;
            next += 1;
            executed += 1;
            self.watch(position, &step.instruction);

            match step.instruction {
                Instruction::Unary { operator, result, operand } => {
                    self.numbers.unary(operator, self.lanewise(result, [self.row(operand)]));
                }
                Instruction::Binary { operator, result, left, right } => {
                    let operands = [self.row(left), self.row(right)];
                    self.numbers.binary(operator, self.lanewise(result, operands));
                }
                Instruction::Select { result, condition, accept, reject } => {
                    let operands = [self.row(condition), self.row(accept), self.row(reject)];
                    self.lanewise(result, operands)
                        .map(|[condition, accept, reject]| N::select(condition, accept, reject));
                }
                Instruction::Index { result, base, index, count, stride } => {
                    let operands = [self.row(base), self.row(index), self.row(count)];
                    self.lanewise(result, operands).map(|[base, index, count]| {
                        N::word(element(N::bits(base), N::bits(index), N::bits(count), stride))
                    });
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

                Instruction::Jump { condition, label, ref moves } => {
                    next = self.jump(condition, label, moves).unwrap_or(next);
                }
                Instruction::Label(_) => self.resume(position),
                Instruction::Loop { head, ref moves } => {
                    self.entered_at[head.0 as usize] = executed;
                    self.move_all(moves);
                }
                Instruction::Repeat { head, ref moves } => {
                    if executed > budget {
                        return Err(Halt::EndlessLoop(self.endless_loop(position, executed)));
                    }
                    if turn.is_cancelled() {
                        return Err(Halt::Cancelled);
                    }
                    self.move_all(moves);
                    next = self.position_of(head) + 1;
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn row(&self, register: Register) -> Row<'_, N::Word> {
        self.registers.row(register)
    }

    /// The lanes in which to compute `result`: the active vectors, or just one if it is uniform.
    #[inline(always)]
    fn lanewise<'s, const K: usize>(
        &'s self,
        result: Register,
        operands: [Row<'s, N::Word>; K],
    ) -> Vectors<'s, N::Word, K> {
        let vectors = if result.is_uniform() { 1 } else { self.vectors };
        Vectors { operands, result: self.row(result), vectors }
    }

    /// Copies `source` to `target` in the active lanes, and maybe in others.
    #[inline(always)]
    fn copy(&self, target: Register, source: Row<N::Word>) {
        self.lanewise(target, [source]).map(|[word]| word);
    }
}

/// The address of an element of an array at `base`.
#[inline(always)]
fn element(base: u32, index: u32, count: u32, stride: u32) -> u32 {
    if index < count { base.wrapping_add(index.wrapping_mul(stride)) } else { OUT_OF_BOUNDS }
}
