//! The machine that runs a program on bounds: its registers, its arithmetic and its branches.
//!
//! At an undecided branch a lane takes both sides, one after the other, and their values are joined
//! where they meet. Until then the lane is *in doubt*: it is active, and also waits at a label. What it
//! stores meanwhile may not be stored at all.

use refrast_reference::simd::Vectorizer;

use super::atomics::Hulls;
use super::kernels::Kernel;
use super::lists::Entry;
use super::operations::{Operation, Value};
use super::planes::Planes;
use super::registers::{Registers, zeroed};
use super::resources::BoundedResources;
use super::shadow::{Accessor, Shadow};
use super::{Assumption, Assumptions, Bound, Cause, Reason};
use crate::Error;
use crate::lanes::{BLOCK, VECTOR, lanes_of, lanes_where};
use crate::machine::{Control, Datapath, Halt, Mask, Outcomes, Turn};
use crate::program::{Binary, Input, Instruction, Label, Move, Program, Register, Role, Step};

/// The turns after which a loop gives up on lanes that may have left it. It is our choice: more than
/// loops with a fixed limit usually take.
const MOST_TURNS_IN_DOUBT: u32 = 512;

/// A loop in the turn that stands for all its later ones. In that turn its lanes store anything.
struct Abandoned {
    head: Label,
    /// The position of the loop's last step.
    end: usize,
    cause: Option<Cause>,
}

/// A program with the bounded registers of one batch.
pub(crate) struct BoundedMachine<'a> {
    pub(super) control: Control<'a>,
    pub(super) resources: &'a BoundedResources,
    /// The shadow of each buffer that is this machine's alone.
    pub(super) own: Vec<Option<Shadow>>,
    pub(super) registers: Registers,
    /// A row for each scalar of an invocation's arrays.
    pub(super) private: Vec<Planes>,
    vectorizer: Vectorizer,
    /// The number of the first step of the prologue, and of the list that is running.
    first_step: u32,
    first_running_step: u32,
    /// For each lane, the cause of the last undecided branch that it took.
    doubts: Vec<Option<Cause>>,
    /// For each loop, the turns in a row that had lanes in doubt.
    turns_in_doubt: Vec<u32>,
    /// The undecided conditions so far, and for each loop those before it was last entered.
    last_doubt: u64,
    entered_after: Vec<u64>,
    /// The loops that are in their last turn, from the outermost.
    abandoned: Vec<Abandoned>,
    pub(super) batch: u32,
    /// The barriers that the batch has passed.
    pub(super) epoch: u32,
    /// The atomic operations that the batch has made.
    pub(super) atomic_count: u32,
    /// The stores to lists that no fixed place holds.
    pub(super) entries: Vec<Entry>,
    /// What atomic operations on workgroup variables may return, as this run finds it.
    pub(super) hulls: Hulls,
    pub(crate) assumptions: Assumptions,
}

impl<'a> BoundedMachine<'a> {
    /// A machine that has run its prologue, and numbers its steps from `first_step`. `fixed_input`
    /// gives the inputs that never change, for each lane.
    pub(crate) fn new(
        program: &'a Program,
        resources: &'a BoundedResources,
        first_step: u32,
        turn: &mut dyn Turn,
        fixed_input: impl Fn(Input, usize) -> u32,
    ) -> Result<Self, Error> {
        let private_blocks = program.interface.private_slots as usize * program.lanes / BLOCK;
        let mut machine = Self {
            control: Control::new(program),
            resources,
            own: resources.own_shadows(program),
            registers: Registers::new(program)?,
            private: zeroed(private_blocks)?,
            vectorizer: Vectorizer::current(),
            first_step,
            first_running_step: first_step,
            doubts: vec![None; program.lanes],
            turns_in_doubt: vec![0; program.labels.len()],
            last_doubt: 0,
            entered_after: vec![0; program.labels.len()],
            abandoned: Vec::new(),
            batch: 0,
            epoch: 0,
            atomic_count: 0,
            entries: Vec::new(),
            hulls: Hulls::default(),
            assumptions: Assumptions::default(),
        };
        for &(register, bits) in &program.code.constants {
            machine.set_input(register, 0, Bound::exact(bits));
        }
        for &(register, input) in &program.code.inputs {
            for lane in 0..if register.is_uniform() { 1 } else { program.lanes } {
                let bits = resources.input(input).unwrap_or_else(|| fixed_input(input, lane));
                machine.set_input(register, lane, Bound::exact(bits));
            }
        }
        machine.control.start(Mask::first(1));
        let _has_no_loop = machine.interpret(&program.code.prologue, 0, turn);
        Ok(machine)
    }

    /// Sets one lane of an input, or every lane if it is uniform.
    #[inline]
    pub(crate) fn set_input(&mut self, register: Register, lane: usize, bound: Bound) {
        self.set(register, lane, bound.into());
    }

    /// Runs the body in these `lanes`, as the batch of this number.
    pub(crate) fn run(
        &mut self,
        batch: u32,
        lanes: Mask,
        budget: u64,
        turn: &mut dyn Turn,
    ) -> Result<(), Halt> {
        let code = &self.control.program.code;
        self.first_running_step = self.first_step + code.prologue.len() as u32;
        self.batch = batch;
        self.epoch = 0;
        self.atomic_count = 0;
        self.abandoned.clear();
        self.control.start(lanes);
        self.interpret(&code.body, budget, turn)?;
        self.pass_barrier();
        Ok(())
    }

    /// What has been written to a buffer, if a shader can write it.
    pub(crate) fn shadow(&self, buffer: u32) -> Option<&Shadow> {
        self.own[buffer as usize].as_ref().or(self.resources.shared[buffer as usize].as_ref())
    }

    #[inline]
    pub(super) fn bound(&self, register: Register, lane: usize) -> Bound {
        self.registers.bound(register, lane)
    }

    #[inline]
    pub(super) fn value(&self, register: Register, lane: usize) -> Value {
        self.registers.block(register, lane / BLOCK).value(lane % BLOCK)
    }

    #[inline]
    pub(super) fn set(&mut self, register: Register, lane: usize, value: Value) {
        self.registers.set(register, lane, value);
    }

    /// Sets `result` in each active lane, or once if it is uniform.
    pub(super) fn set_each(
        &mut self,
        result: Register,
        mut value: impl FnMut(&mut Self, usize) -> Value,
    ) {
        let active = self.control.active;
        if result.is_uniform() {
            let value = value(self, active.last().unwrap_or(0));
            return self.set(result, 0, value);
        }
        for lane in active.lanes() {
            let value = value(self, lane);
            self.set(result, lane, value);
        }
    }

    pub(super) fn accessor(&self, lane: usize) -> Accessor {
        Accessor { batch: self.batch, epoch: self.epoch, lane: lane as u16 }
    }

    /// For each active lane, why it may not be here at all, if that is so.
    pub(super) fn doubts(&self) -> impl Fn(usize) -> Option<Cause> + use<> {
        let waiting = self.control.waiting_lanes();
        let mut in_doubt =
            self.control.active.blocks().map(|(block, lanes)| lanes & waiting.block(block));
        let causes =
            if in_doubt.any(|lanes| lanes != 0) { self.doubts.clone() } else { Vec::new() };
        move |lane| *causes.get(lane).filter(|_| waiting.contains(lane))?
    }

    /// The bound that a lane stores for `register`.
    #[inline]
    pub(super) fn stored(&self, register: Register, lane: usize) -> Bound {
        match self.abandoned.first() {
            Some(abandoned) => Bound::ANY.or_cause(abandoned.cause),
            None => self.bound(register, lane),
        }
    }

    /// Runs a `kernel` on each active block, and then `define` in each lane that it has left.
    #[inline(always)]
    fn lanewise<const K: usize>(
        &mut self,
        operation: &Operation,
        result: Register,
        operands: [Register; K],
        kernel: impl Fn(&mut Kernel<K>, Assumptions) -> u64,
        define: impl Fn([Value; K], &mut Assumptions) -> Value,
    ) {
        if result.is_uniform() {
            let value =
                define(operands.map(|operand| self.value(operand, 0)), &mut self.assumptions);
            return self.set(result, 0, value);
        }
        for (block, active) in self.control.active.blocks() {
            let (target, operands) = self.registers.split(result, operands, block);
            let mut work =
                Kernel { vectorizer: self.vectorizer, operation, operands, result: target };
            let left = kernel(&mut work, self.assumptions);
            for lane in lanes_of(left & active) {
                let operands = operands.map(|operand| operand.value(lane));
                target.set(lane, define(operands, &mut self.assumptions));
            }
        }
    }

    /// Copies `source` to `target` in each block that was active before the present step.
    fn copy(&mut self, target: Register, source: Register) {
        const VECTORS: usize = BLOCK / VECTOR;
        let vectors = if target.is_uniform() { 1 } else { self.control.vectors };
        let is_active = |block: &usize| (vectors >> (block * VECTORS)) & ((1 << VECTORS) - 1) != 0;
        for block in
            (0..self.control.program.lanes / BLOCK).filter(is_active).filter(|_| target != source)
        {
            let (target, [source]) = self.registers.split(target, [source], block);
            target.copy(source);
        }
    }

    /// Makes each of `moves` give anything in these `lanes`.
    fn open(&mut self, moves: &[Move], lanes: &Mask, cause: Option<Cause>) {
        let anything = Bound::ANY.or_cause(cause).into();
        for &Move { target, .. } in moves {
            lanes.lanes().for_each(|lane| self.set(target, lane, anything));
        }
    }
}

impl<'a> Datapath<'a> for BoundedMachine<'a> {
    const MAY_DOUBT: bool = true;

    fn control(&mut self) -> &mut Control<'a> {
        &mut self.control
    }

    fn compute(&mut self, position: usize, step: &Step, _turn: &mut dyn Turn) {
        // All lanes may have left a loop in its last turn.
        while self.abandoned.pop_if(|abandoned| abandoned.end < position).is_some() {}

        let has_one_operand =
            matches!(step.instruction, Instruction::Binary { left, right, .. } if left == right);
        let operation = &Operation {
            step: self.first_running_step + position as u32,
            site: step.site,
            has_one_operand,
        };
        match step.instruction {
            Instruction::Unary { operator, result, operand } => self.lanewise(
                operation,
                result,
                [operand],
                |kernel, assumed| kernel.unary(operator, assumed),
                |[operand], assumed| operation.unary(operator, operand, assumed),
            ),
            Instruction::Binary { operator, result, left, right } => {
                if matches!(
                    operator,
                    Binary::AddFloat | Binary::SubtractFloat | Binary::MultiplyFloat
                ) {
                    self.assumptions.insert(Assumption::Regrouping);
                }
                if matches!(operator, Binary::DivideFloat | Binary::MinFloat | Binary::MaxFloat) {
                    self.assumptions.insert(Assumption::Subnormal);
                }
                if operator == Binary::MinFloat && operation.site.role == Role::Clamp {
                    self.assumptions.insert(Assumption::OrderedClamp);
                }
                self.lanewise(
                    operation,
                    result,
                    [left, right],
                    |kernel, assumed| kernel.binary(operator, assumed),
                    |[left, right], assumed| operation.binary(operator, left, right, assumed),
                );
            }
            Instruction::Select { result, condition, accept, reject } => self.lanewise(
                operation,
                result,
                [condition, accept, reject],
                |kernel, _| kernel.select(),
                |[condition, accept, reject], _| match condition.bound {
                    bound if !bound.may_be(false) => accept,
                    bound if !bound.may_be(true) => reject,
                    bound => accept.join(reject, bound.cause()),
                },
            ),
            Instruction::Index { result, base, index, count, stride } => {
                self.index(operation, result, [base, index, count], stride);
            }
            Instruction::Pick { result, index, ref options } => {
                self.pick(operation, result, index, options)
            }

            Instruction::Load { address, ref results } => self.load(operation, address, results),
            Instruction::Store { address, ref values } => self.store(operation, address, values),
            Instruction::StoreHalf { address, value } => self.store_half(operation, address, value),
            Instruction::Atomic(ref atomic) => self.atomic(operation, atomic),
            Instruction::Barrier(_) => self.pass_barrier(),

            Instruction::LoadPrivate { slot, result } => self.load_private(operation, slot, result),
            Instruction::StorePrivate { slot, value } => self.store_private(slot, value),
            Instruction::ClearPrivate { first, count } => self.clear_private(first, count),

            Instruction::LoadTexel { ref texel, results } => {
                self.load_texel(operation, texel, results)
            }
            Instruction::StoreTexel { ref texel, values } => {
                self.store_texel(operation, texel, values)
            }
            Instruction::Sample { ref lookup, results } => self.sample(operation, lookup, results),
            Instruction::TextureSize { texture, axis, level, result } => {
                self.texture_size(operation, texture, axis, level, result);
            }

            Instruction::QuadSwizzle { result, value, pixels } => {
                self.quad_swizzle(operation, result, value, pixels)
            }
            Instruction::Ballot { result, predicate } => self.ballot(result, predicate),
            Instruction::Shuffle { result, value, lane } => {
                self.shuffle(operation, result, value, lane)
            }
            Instruction::Scan { operator, scan, result, value } => {
                self.scan(operation, operator, scan, result, value)
            }

            // The pipeline of a varied device is refused before it gets here.
            Instruction::Varied(_) => {}
            Instruction::Jump { .. }
            | Instruction::Label(_)
            | Instruction::Loop { .. }
            | Instruction::Repeat { .. } => {}
        }
    }

    fn unanimous(&self, condition: Register) -> Option<bool> {
        let bits = self.bound(condition, 0).bits().filter(|_| condition.is_uniform())?;
        Some(bits != 0)
    }

    fn outcomes(&mut self, condition: Register, block: usize) -> Outcomes {
        let conditions = self.registers.block(condition, block);
        let inexact = conditions.inexact_lanes();
        let is_true = lanes_where(|lane| conditions.words[0][lane] != 0);
        let mut outcomes =
            Outcomes { may_be_true: is_true & !inexact, may_be_false: !is_true & !inexact };
        for lane_in_block in lanes_of(self.control.active.block(block) & inexact) {
            let lane = block * BLOCK + lane_in_block;
            let bound = self.bound(condition, lane);
            let [may_be_true, may_be_false] = [bound.may_be(true), bound.may_be(false)];
            outcomes.may_be_true |= u64::from(may_be_true) << lane_in_block;
            outcomes.may_be_false |= u64::from(may_be_false) << lane_in_block;
            if may_be_true && may_be_false {
                self.last_doubt += 1;
                let fallback = Cause::new(self.first_running_step, Reason::Threshold);
                self.doubts[lane] = bound.cause().or(Some(fallback));
            }
        }
        outcomes
    }

    fn move_all(&mut self, moves: &[Move]) {
        for &Move { target, source } in moves {
            self.copy(target, source);
        }
    }

    fn move_beside(&mut self, moves: &[Move], leaving: &Mask, arrived: &Mask) {
        for &Move { target, source } in moves.iter().filter(|moved| moved.target != moved.source) {
            // Lanes arrive apart at a uniform register only if a uniform condition was undecided.
            if target.is_uniform() {
                let cause = self.doubts[leaving.last().unwrap_or(0)];
                let joined = self.value(target, 0).join(self.value(source, 0), cause);
                self.set(target, 0, joined);
                continue;
            }
            for (block, lanes) in leaving.blocks() {
                let (targets, [sources]) = self.registers.split(target, [source], block);
                let again = lanes & arrived.block(block);
                targets.blend(sources, lanes & !again);
                for lane in lanes_of(again) {
                    let cause = self.doubts[block * BLOCK + lane];
                    targets.set(lane, targets.value(lane).join(sources.value(lane), cause));
                }
            }
        }
    }

    fn begin_loop(&mut self, head: Label, moves: &[Move]) {
        self.turns_in_doubt[head.0 as usize] = 0;
        self.entered_after[head.0 as usize] = self.last_doubt;
        self.move_all(moves);
    }

    /// A loop that only lanes in doubt keep going may never end, though every GPU leaves it. So after
    /// many turns it takes one more with all its variables open, which stands for all later ones.
    fn end_turn(&mut self, head: Label, position: usize, moves: &[Move]) {
        self.move_all(moves);
        while self.abandoned.pop_if(|abandoned| abandoned.end < position).is_some() {}
        if self.abandoned.pop_if(|abandoned| abandoned.head == head).is_some() {
            self.control.active = Mask::default();
            return;
        }

        // Lanes that were in doubt before the loop, and never since, are no reason to give it up.
        let waiting = self.control.waiting_lanes();
        let has_parted = self.last_doubt > self.entered_after[head.0 as usize];
        let active = self.control.active;
        let turns = &mut self.turns_in_doubt[head.0 as usize];
        let is_in_doubt =
            has_parted && active.blocks().all(|(block, lanes)| lanes & !waiting.block(block) == 0);
        *turns = if is_in_doubt { *turns + 1 } else { 0 };

        // Within a loop that is being given up, an inner one has nothing to gain from more turns.
        let is_nested = !self.abandoned.is_empty();
        if *turns >= MOST_TURNS_IN_DOUBT || (is_nested && is_in_doubt) {
            let cause = Some(Cause::new(self.first_running_step + position as u32, Reason::Loop));
            self.open(moves, &active, cause);
            self.abandoned.push(Abandoned { head, end: position, cause });
        }
    }
}
