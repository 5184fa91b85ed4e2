//! Replaces a program's float operations by those of a varied device.
//!
//! An operation is merged into another only if nothing else reads its result, and no jump lies
//! between them. So a value that a shader uses twice is the same in both places.

use naga::{FastHashMap, FastHashSet};

use super::chains::{MAX_FACTORS, Term};
use super::format::Format;
use super::functions::Function;
use super::operation::{MAX_OPERANDS, Operation, Varied};
use super::{Order, Variation};
use crate::lower::Lowered;
use crate::program::{Binary, Instruction, Origin, Register, Site, Step, Unary};

/// Rewrites a program whose registers are not yet allocated.
pub(crate) fn vary_arithmetic(lowered: &mut Lowered, mut variation: Variation) {
    // What is merged depends on what else a pipeline reads, and `@invariant` forbids that to show.
    if lowered.is_invariant {
        variation.fuses = false;
        variation.term_order = Order::Forward;
    }

    let code = &mut lowered.code;
    let mut readers = vec![0; lowered.register_count as usize];
    for step in code.prologue.iter_mut().chain(&mut code.body) {
        step.instruction.visit_operands(|operand| readers[operand.index()] += 1);
        for moved in step.instruction.moves_mut().into_iter().flatten() {
            readers[moved.source.index()] += 1;
        }
    }
    let is_normal = |&&(_, bits): &&(Register, u32)| !f32::from_bits(bits).is_subnormal();
    let mut rewriter = Rewriter {
        variation,
        readers,
        flushed: code.constants.iter().filter(is_normal).map(|&(register, _)| register).collect(),
        steps: Vec::new(),
        mergeable: FastHashMap::default(),
    };
    code.prologue = rewriter.rewrite(std::mem::take(&mut code.prologue));
    code.body = rewriter.rewrite(std::mem::take(&mut code.body));
    lowered.register_count = rewriter.readers.len() as u32;
}

struct Rewriter {
    variation: Variation,
    /// How often each register is read.
    readers: Vec<u32>,
    /// The registers that hold no subnormal, if the device flushes.
    flushed: FastHashSet<Register>,
    /// The steps so far. One that was merged into a later one is `None`.
    steps: Vec<Option<Step>>,
    /// For each result that a later step may take over, the place of its step.
    mergeable: FastHashMap<Register, usize>,
}

/// A term of a sum, with its operands.
struct Addend {
    term: Term,
    factors: Vec<Register>,
}

impl Rewriter {
    fn rewrite(&mut self, steps: Vec<Step>) -> Vec<Step> {
        for step in with_half_roundings_merged(steps, &self.readers) {
            self.rewrite_step(step);
        }
        self.mergeable.clear();

        let mut steps: Vec<Step> = self.steps.drain(..).flatten().collect();
        for step in &mut steps {
            if let Instruction::Varied(varied) = &mut step.instruction {
                regroup(varied, self.variation.term_order);
            }
        }
        steps
    }

    fn rewrite_step(&mut self, mut step: Step) {
        let site = step.site;
        let is_label = matches!(step.instruction, Instruction::Label(_));
        if is_label || step.instruction.moves_mut().is_some() {
            self.mergeable.clear();
        }
        if site.origin == Origin::FixedFunction {
            return self.steps.push(Some(step));
        }

        let format = self.variation.format(site.is_half);
        if let Some((operation, operands)) = self.operation(&step.instruction, site) {
            // A conversion is no operation of WGSL's table of accuracy, so it keeps subnormals.
            let flushes = format.flushes && operation != Operation::FromFloat;
            let is_half = format.is_half || operation == Operation::FromFloat;
            let format = Format { flushes, is_half, ..format };
            let result = step.instruction.results_mut()[0];
            return self.push(Varied { operation, format, operands, result }, site);
        }

        match &mut step.instruction {
            // Packing rounds, but a `bitcast` must keep the bits of a NaN.
            Instruction::Unary { operator: Unary::NarrowHalf, operand, .. }
                if site.origin == Origin::Formula =>
            {
                let format = Format { is_half: true, flushes: false, ..format };
                *operand = self.converted(*operand, format, site);
            }
            instruction if format.flushes && shows_subnormals(instruction) => {
                instruction.visit_operands(|operand| {
                    if !self.flushed.contains(operand) {
                        *operand = self.converted(*operand, format, site);
                    }
                });
            }
            _ => {}
        }
        self.steps.push(Some(step));
    }

    /// What an instruction becomes, and its operands, if it rounds.
    fn operation(
        &mut self,
        instruction: &Instruction,
        site: Site,
    ) -> Option<(Operation, Vec<Register>)> {
        let lean = self.variation.lean;
        match *instruction {
            Instruction::Binary { operator: Binary::AddFloat, left, right, .. } => {
                Some(self.sum(left, right, false, site))
            }
            Instruction::Binary { operator: Binary::SubtractFloat, left, right, .. } => {
                Some(self.sum(left, right, true, site))
            }
            Instruction::Binary { operator: Binary::MultiplyFloat, left, right, .. } => {
                let mut factors = self.factors(left, MAX_FACTORS - 1, site);
                factors.extend(self.factors(right, MAX_FACTORS - factors.len(), site));
                Some((Operation::Product, factors))
            }
            Instruction::Binary { operator, left, right, .. } => {
                Some((Operation::Function(binary_function(operator)?, lean), vec![left, right]))
            }
            Instruction::Unary { operator, operand, .. } => {
                let operation = match operator {
                    Unary::RoundToHalf => Operation::FromFloat,
                    Unary::SignedToFloat => Operation::FromSigned,
                    Unary::UnsignedToFloat => Operation::FromUnsigned,
                    _ => Operation::Function(unary_function(operator)?, lean),
                };
                Some((operation, vec![operand]))
            }
            _ => None,
        }
    }

    fn sum(
        &mut self,
        left: Register,
        right: Register,
        is_difference: bool,
        site: Site,
    ) -> (Operation, Vec<Register>) {
        const MAX_TERMS: usize = MAX_OPERANDS / 2;
        let mut addends = self.addends(left, MAX_TERMS - 1, site);
        for mut addend in self.addends(right, MAX_TERMS - addends.len(), site) {
            addend.term.is_negated ^= is_difference;
            addends.push(addend);
        }
        joined(addends)
    }

    /// `operand` as up to `room` terms of the sum at `site`.
    fn addends(&mut self, operand: Register, room: usize, site: Site) -> Vec<Addend> {
        let Variation { fuses, term_order, .. } = self.variation;
        let merged = self.take_if(operand, |varied, inner| {
            let fits = match &varied.operation {
                Operation::Product => fuses && varied.operands.len() == 2,
                Operation::Sum(terms) => {
                    term_order != Order::Forward && terms.len() <= room && may_regroup(inner, site)
                }
                _ => false,
            };
            fits && varied.format.is_half == site.is_half
        });
        match merged {
            Some(Varied { operation: Operation::Sum(terms), operands, .. }) => {
                split(&terms, &operands)
            }
            Some(product) => {
                let term = Term { is_negated: false, is_fused: true };
                vec![Addend { term, factors: product.operands }]
            }
            None => {
                let term = Term { is_negated: false, is_fused: false };
                vec![Addend { term, factors: vec![operand] }]
            }
        }
    }

    /// `operand` as up to `room` factors of the product at `site`.
    fn factors(&mut self, operand: Register, room: usize, site: Site) -> Vec<Register> {
        let regroups = self.variation.term_order != Order::Forward;
        let merged = self.take_if(operand, |varied, inner| {
            let fits = varied.operation == Operation::Product && varied.operands.len() <= room;
            regroups && fits && may_regroup(inner, site) && varied.format.is_half == site.is_half
        });
        merged.map_or_else(|| vec![operand], |product| product.operands)
    }

    /// Removes the operation that gives `result`, if it may be merged and `is_wanted`.
    fn take_if(
        &mut self,
        result: Register,
        is_wanted: impl FnOnce(&Varied, Site) -> bool,
    ) -> Option<Varied> {
        let place = *self.mergeable.get(&result)?;
        let taken = self.steps[place].take_if(|step| match &step.instruction {
            Instruction::Varied(varied) => is_wanted(varied, step.site),
            _ => false,
        });
        match taken?.instruction {
            Instruction::Varied(varied) => Some(*varied),
            _ => None,
        }
    }

    /// A new register that holds `operand` in this `format`.
    fn converted(&mut self, operand: Register, format: Format, site: Site) -> Register {
        let result = Register(self.readers.len() as u32);
        self.readers.push(1);
        let operation = Operation::FromFloat;
        self.push(Varied { operation, format, operands: vec![operand], result }, site);
        result
    }

    fn push(&mut self, varied: Varied, site: Site) {
        if varied.format.flushes {
            self.flushed.insert(varied.result);
        }
        if self.readers[varied.result.index()] == 1 {
            self.mergeable.insert(varied.result, self.steps.len());
        }
        self.steps.push(Some(Step { instruction: Instruction::Varied(Box::new(varied)), site }));
    }
}

/// Has each operation on `f16` values round its own result, so that `is_half` marks just those.
///
/// Lowering computes one in `f32` and then rounds it. But it shares that first step with the same
/// operation on the same values as `f32`, and such a step must stay one on `f32`.
fn with_half_roundings_merged(steps: Vec<Step>, readers: &[u32]) -> Vec<Step> {
    let mut merged: Vec<Step> = Vec::with_capacity(steps.len());
    let mut is_last_half = false;
    for mut step in steps {
        let is_half = std::mem::take(&mut step.site.is_half);
        if let Instruction::Unary { operator: Unary::RoundToHalf, result, operand } =
            step.instruction
            && let Some(last) = merged.last_mut()
            && is_half
            && is_last_half
            && rounds(last)
            && readers[operand.index()] == 1
            && last.instruction.results_mut() == [operand]
        {
            last.instruction.results_mut()[0] = result;
            last.site.is_half = true;
            is_last_half = false;
        } else {
            merged.push(step);
            is_last_half = is_half;
        }
    }
    merged
}

/// Whether a step becomes a [`Varied`] one that can round to `f16`.
fn rounds(step: &Step) -> bool {
    use Binary::{AddFloat, MultiplyFloat, SubtractFloat};
    let is_rewritten = match step.instruction {
        Instruction::Binary { operator: AddFloat | SubtractFloat | MultiplyFloat, .. } => true,
        Instruction::Binary { operator, .. } => binary_function(operator).is_some(),
        Instruction::Unary { operator, .. } => unary_function(operator).is_some(),
        _ => false,
    };
    is_rewritten && step.site.origin != Origin::FixedFunction
}

fn unary_function(operator: Unary) -> Option<Function> {
    match operator {
        Unary::Sqrt => Some(Function::Sqrt),
        Unary::InverseSqrt => Some(Function::InverseSqrt),
        Unary::Transcendental(function) => Some(Function::Transcendental(function)),
        _ => None,
    }
}

fn binary_function(operator: Binary) -> Option<Function> {
    match operator {
        Binary::DivideFloat => Some(Function::Divide),
        Binary::Pow => Some(Function::Pow),
        Binary::Atan2 => Some(Function::Atan2),
        _ => None,
    }
}

/// Whether an instruction that does not round can tell a subnormal operand from zero.
fn shows_subnormals(instruction: &Instruction) -> bool {
    use Binary::{EqualFloat, LessEqualFloat, LessFloat, MaxFloat, MinFloat, NotEqualFloat};
    matches!(
        instruction,
        Instruction::Unary { operator: Unary::Floor | Unary::Ceil, .. }
            | Instruction::Binary {
                operator: MinFloat
                    | MaxFloat
                    | EqualFloat
                    | NotEqualFloat
                    | LessFloat
                    | LessEqualFloat,
                ..
            }
    )
}

/// Whether two operations are of one chain: of the shader's own operators, or of one call of a
/// built-in function. `fract(x) + y` is not `(x + y) - floor(x)`.
fn may_regroup(inner: Site, outer: Site) -> bool {
    match (inner.origin, outer.origin) {
        (Origin::Operator, Origin::Operator) => true,
        (Origin::Formula, Origin::Formula) => inner.span == outer.span && inner.span.is_defined(),
        _ => false,
    }
}

fn split(terms: &[Term], mut operands: &[Register]) -> Vec<Addend> {
    let addend = |&term: &Term| {
        let factors = operands.split_off(..1 + usize::from(term.is_fused)).unwrap_or_default();
        Addend { term, factors: factors.into() }
    };
    terms.iter().map(addend).collect()
}

fn joined(addends: Vec<Addend>) -> (Operation, Vec<Register>) {
    let terms = addends.iter().map(|addend| addend.term).collect();
    (Operation::Sum(terms), addends.into_iter().flat_map(|addend| addend.factors).collect())
}

/// Puts the terms or the factors of a chain, which is now whole, in the device's order.
fn regroup(varied: &mut Varied, order: Order) {
    match &varied.operation {
        Operation::Sum(terms) => {
            let mut addends = split(terms, &varied.operands);
            order.arrange(&mut addends);
            (varied.operation, varied.operands) = joined(addends);
        }
        Operation::Product => order.arrange(&mut varied.operands),
        _ => {}
    }
}
