//! Cuts a failing program down to a small one that still fails.

use std::mem::take;
use std::time::{Duration, Instant};

use refrast_pipeline::{Error, Shader};

use crate::job::Job;
use crate::print::{Dialect, print};
use crate::tree::{Block, Expression, Node, Operator, Program, Statement};
use crate::types::Type;

/// After this long, the smallest program so far is good enough.
const TIME_LIMIT: Duration = Duration::from_secs(40);

/// Shrinks a program on which `run` gives an error, and gives the small one's error and text.
pub fn explain_error<T>(program: Program, run: impl Fn(&Program) -> Result<T, String>) -> String {
    if let Err(error) = validate(&program) {
        return format!("naga refuses it: {error}\n{}", listing(&program));
    }
    let small = shrink(program, |candidate| run(candidate).is_err());
    let error = run(&small).err().unwrap_or("the error comes and goes".into());
    format!("{error}\n{}", listing(&small))
}

/// The text of `program`, and how it is run.
pub fn listing(program: &Program) -> String {
    Job::new(program, Dialect::Plain).describe()
}

/// Has naga check `program`. A cut may have removed a declaration that is in use.
fn validate(program: &Program) -> Result<Shader, Error> {
    Shader::from_wgsl(&print(program, Dialect::Plain).text)
}

/// Tries each cut in turn and keeps those after which the program `fails`, until no cut is kept.
pub fn shrink(mut program: Program, fails: impl Fn(&Program) -> bool) -> Program {
    let start = Instant::now();
    let mut has_shrunk = true;
    while take(&mut has_shrunk) {
        // The coarse cuts come first, as each saves trying many fine ones.
        for pass in [Pass::Dispatch, Pass::Statements, Pass::Expressions] {
            let mut number = 0;
            while start.elapsed() < TIME_LIMIT {
                let mut candidate = program.clone();
                if !(Cutter { pass, skips: number }).cut_program(&mut candidate) {
                    break;
                }
                if validate(&candidate).is_ok() && fails(&candidate) {
                    program = candidate;
                    has_shrunk = true;
                } else {
                    number += 1;
                }
            }
        }
    }
    program
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pass {
    Dispatch,
    Statements,
    Expressions,
}

/// Walks over the cuts of one pass, and makes one of them. Its methods say whether they have made it.
struct Cutter {
    pass: Pass,
    /// The number of cuts that are still to be passed over.
    skips: usize,
}

impl Cutter {
    /// Counts a cut that belongs to `pass`, and says whether it is the one to make.
    fn is_due(&mut self, pass: Pass) -> bool {
        if pass != self.pass {
            return false;
        }
        let is_due = self.skips == 0;
        self.skips = self.skips.saturating_sub(1);
        is_due
    }

    fn cut_program(&mut self, program: &mut Program) -> bool {
        for extent in [&mut program.workgroups, &mut program.workgroup_size] {
            for count in [1, 2, 4] {
                if extent.iter().product::<u32>() > count && self.is_due(Pass::Dispatch) {
                    *extent = [count, 1, 1];
                    return true;
                }
            }
        }
        for at in 0..program.functions.len() {
            if self.is_due(Pass::Statements) {
                program.functions.remove(at);
                return true;
            }
        }
        self.cut_block(&mut program.main)
            || program.functions.iter_mut().any(|function| self.cut_block(&mut function.body))
    }

    fn cut_block(&mut self, block: &mut Block) -> bool {
        // Backwards, so that uses go before their declarations.
        for at in (0..block.len()).rev() {
            if self.is_due(Pass::Statements) {
                block.remove(at);
                return true;
            }
            for replacement in replacements(&mut block[at]) {
                if self.is_due(Pass::Statements) {
                    block.splice(at..=at, replacement);
                    return true;
                }
            }
            if self.cut_statement(&mut block[at]) {
                return true;
            }
        }
        false
    }

    fn cut_statement(&mut self, statement: &mut Statement) -> bool {
        let is_cut = match statement {
            Statement::If { branches, .. } if branches.len() > 1 => self.cut_item(branches),
            Statement::Switch { cases, .. } => self.cut_item(cases),
            Statement::Loop(repeat) => {
                repeat.condition.take_if(|_| self.is_due(Pass::Statements)).is_some()
            }
            _ => false,
        };
        is_cut
            || statement.blocks_mut().into_iter().any(|block| self.cut_block(block))
            || statement.expressions_mut().into_iter().any(|value| self.cut_expression(value))
    }

    fn cut_item<T>(&mut self, items: &mut Vec<T>) -> bool {
        let due = (0..items.len()).find(|_| self.is_due(Pass::Statements));
        due.map(|at| items.remove(at)).is_some()
    }

    fn cut_expression(&mut self, expression: &mut Expression) -> bool {
        for simpler in simpler_expressions(expression) {
            if self.is_due(Pass::Expressions) {
                *expression = simpler;
                return true;
            }
        }
        expression.operands_mut().into_iter().any(|operand| self.cut_expression(operand))
    }
}

/// The blocks inside `statement` that can take its place.
fn replacements(statement: &mut Statement) -> Vec<Block> {
    // Without its barriers a block would race. And out of its loop or switch, a jump would have another
    // target, where it might diverge around a barrier.
    let is_jump_target = match statement {
        Statement::If { .. } => false,
        Statement::Loop(_) | Statement::Switch { .. } => true,
        _ => return Vec::new(),
    };
    let mut blocks: Vec<Block> =
        statement.blocks_mut().into_iter().map(|block| block.clone()).collect();
    blocks.retain_mut(|block| !(block.is_empty() || is_jump_target && has_jump(block)));
    blocks
}

/// Whether `block` has a `break` or a `continue` outside any loop of its own.
fn has_jump(block: &mut Block) -> bool {
    block.iter_mut().any(|statement| match statement {
        Statement::Break | Statement::Continue => true,
        Statement::Loop(_) => false,
        _ => statement.blocks_mut().into_iter().any(has_jump),
    })
}

/// Expressions of the same type that are smaller, and vary no more.
fn simpler_expressions(expression: &mut Expression) -> Vec<Expression> {
    let ty = expression.ty.clone();
    let mut simpler = match (&expression.node, &ty) {
        (Node::Literal(0 | 1) | Node::AddressOf(_), _) => return Vec::new(),
        (Node::Apply(Operator::Construct, parts), _) if parts.is_empty() => return Vec::new(),
        (_, Type::Scalar(_)) => vec![Expression::literal(&ty, 0), Expression::literal(&ty, 1)],
        _ => vec![Expression::apply(&ty, Operator::Construct, Vec::new())],
    };
    // An argument may vary more than the result of its call does.
    if !matches!(expression.node, Node::Apply(Operator::Function(_), _)) {
        for operand in expression.operands_mut() {
            if operand.ty == ty && !matches!(operand.node, Node::AddressOf(_)) {
                simpler.push(operand.clone());
            }
        }
    }
    simpler
}
