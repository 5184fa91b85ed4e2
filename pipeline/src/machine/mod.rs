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

use std::ops::Range;

use refrast_reference::simd::Vectorizer;

use self::control::Waiting;
pub(crate) use self::mask::Mask;
use self::registers::{Registers, Rows};
pub(crate) use self::watcher::{Nobody, Watcher};
use crate::Error;
use crate::lanes::BLOCK;
use crate::numbers::{Numbers, Operand};
use crate::program::{Instruction, OUT_OF_BOUNDS, Program, Register, Site};
use crate::texture::{Sampler, View};

/// The variables of a program, in the order of its interface.
pub(crate) struct Resources<'a, Cell> {
    pub(crate) buffers: Vec<&'a [Cell]>,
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
    private: Rows<N::Word>,
    active: Mask,
    /// The lanes that arithmetic covers: `active.span()`.
    span: Range<usize>,
    /// The lanes that have jumped ahead, with the nearest label last.
    waiting: Vec<Waiting>,
    /// For each loop, how many instructions the batch had run when it last entered.
    entered_at: Vec<u64>,
}

impl<'a, N: Numbers, W: Watcher> Machine<'a, N, W> {
    /// A machine for batches of up to so many `lanes`.
    pub(crate) fn new(
        program: &'a Program,
        resources: Resources<'a, N::Cell>,
        lanes: usize,
        numbers: N,
        watcher: W,
    ) -> Result<Self, Error> {
        let zero = N::word(0);
        let width = lanes.next_multiple_of(BLOCK);
        let rows = Rows::new(program.row_count as usize, width, zero)?;
        let mut registers = Registers::new(program.uniform_count as usize, rows, zero);
        for &(register, bits) in &program.code.constants {
            registers.get_mut(register).fill(N::word(bits));
        }
        Ok(Self {
            program,
            numbers,
            watcher,
            vectorizer: Vectorizer::current(),
            resources,
            registers,
            private: Rows::new(program.interface.private_slots as usize, width, zero)?,
            active: Mask::default(),
            span: 0..0,
            waiting: Vec::new(),
            entered_at: vec![0; program.labels.len()],
        })
    }

    /// The one word, or the row of words, to which the caller writes an input.
    pub(crate) fn input_mut(&mut self, register: Register) -> &mut [N::Word] {
        self.registers.get_mut(register)
    }

    /// Computes what is the same for the whole pass, once its inputs are set.
    pub(crate) fn run_prologue(&mut self) {
        for step in &self.program.code.prologue {
            self.execute(&step.instruction);
        }
    }

    /// Runs the body in the lanes below `lanes`. A loop may go on until the batch has run `budget`
    /// instructions.
    pub(crate) fn run(
        &mut self,
        lanes: usize,
        budget: u64,
        turn: &mut impl Turn,
    ) -> Result<(), Halt> {
        let body = &self.program.code.body;
        self.waiting.clear();
        self.activate(Mask::first(lanes));

        let mut position = 0;
        let mut executed = 0;
        while let Some(step) = body.get(position) {
            executed += 1;
            self.watch(position, &step.instruction);
            position = match &step.instruction {
                Instruction::Jump { condition, label, moves } => {
                    self.jump(*condition, *label, moves).unwrap_or(position + 1)
                }
                Instruction::Label(_) => {
                    self.resume(position);
                    position + 1
                }
                Instruction::Loop { head, moves } => {
                    self.entered_at[head.0 as usize] = executed;
                    self.move_all(moves);
                    position + 1
                }
                Instruction::Repeat { head, moves } => {
                    if executed > budget {
                        return Err(Halt::EndlessLoop(self.endless_loop(position, executed)));
                    }
                    if turn.is_cancelled() {
                        return Err(Halt::Cancelled);
                    }
                    self.move_all(moves);
                    self.program.labels[head.0 as usize] as usize + 1
                }
                Instruction::Atomic(atomic) => {
                    self.atomic(atomic, turn);
                    position + 1
                }
                other => {
                    self.execute(other);
                    position + 1
                }
            };
        }
        Ok(())
    }

    /// Runs an instruction that neither transfers control nor waits for other batches.
    #[inline(always)]
    fn execute(&mut self, instruction: &Instruction) {
        let numbers = &self.numbers;
        let span = self.span.clone();
        match *instruction {
            Instruction::Unary { operator, result, operand } => {
                self.registers.write(result, span, |sources, results| {
                    numbers.unary(operator, sources.get(operand), results);
                });
            }
            Instruction::Binary { operator, result, left, right } => {
                self.registers.write(result, span, |sources, results| {
                    numbers.binary(operator, sources.get(left), sources.get(right), results);
                });
            }
            Instruction::Select { result, condition, accept, reject } => {
                self.registers.write(result, span, |sources, results| {
                    let condition = sources.get(condition);
                    numbers.select(condition, sources.get(accept), sources.get(reject), results);
                });
            }
            Instruction::Index { result, base, index, count, stride } => {
                self.index(result, base, index, count, stride);
            }
            Instruction::Pick { result, index, ref options } => self.pick(result, index, options),

            Instruction::Load { address, ref results } => self.load(address, results),
            Instruction::Store { address, ref values } => self.store(address, values),
            Instruction::StoreHalf { address, value } => self.store_half(address, value),

            Instruction::LoadPrivate { slot, result } => self.load_private(slot, result),
            Instruction::StorePrivate { slot, value } => self.store_private(slot, value),
            Instruction::ClearPrivate { first, count } => self.clear_private(first, count),

            Instruction::LoadTexel { ref texel, results } => self.load_texel(texel, results),
            Instruction::StoreTexel { ref texel, values } => self.store_texel(texel, values),
            Instruction::Sample { ref lookup, results } => self.sample(lookup, results),
            Instruction::TextureSize { texture, axis, level, result } => {
                self.texture_size(texture, axis, level, result);
            }

            Instruction::Ballot { result, predicate } => self.ballot(result, predicate),
            Instruction::Shuffle { result, value, lane } => self.shuffle(result, value, lane),
            Instruction::Scan { operator, scan, result, value } => {
                self.scan(operator, scan, result, value);
            }

            Instruction::Barrier(_)
            | Instruction::Atomic(_)
            | Instruction::Jump { .. }
            | Instruction::Label(_)
            | Instruction::Loop { .. }
            | Instruction::Repeat { .. } => {}
        }
    }

    #[inline(never)]
    fn index(
        &mut self,
        result: Register,
        base: Register,
        index: Register,
        count: Register,
        stride: u32,
    ) {
        let vectorizer = self.vectorizer;
        self.registers.write(result, self.span.clone(), |sources, results| {
            // A count is a constant, or follows from the size of a buffer.
            let count = N::bits(sources.get(count).lane(0));
            let element = move |base: N::Word, index: N::Word| {
                let index = N::bits(index);
                let address = N::bits(base).wrapping_add(index.wrapping_mul(stride));
                N::word(if index < count { address } else { OUT_OF_BOUNDS })
            };
            let base = sources.get(base);
            let index = sources.get(index);
            vectorizer.run(
                #[inline(always)]
                || Operand::zip(base, index, results, element),
            );
        });
    }
}
