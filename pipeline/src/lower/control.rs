//! `if`, `switch` and `loop`, as jumps.

use naga::{Block, Expression, Handle, Statement, SwitchCase, SwitchValue};

use super::flow::Target;
use super::pointer::Root;
use super::{Frame, Lowering, Value};
use crate::Error;
use crate::program::{Binary, Condition, Register};

impl<'a> Lowering<'a> {
    pub(super) fn branch(
        &mut self,
        frame: &mut Frame<'a>,
        condition: Register,
        accept: &'a Block,
        reject: &'a Block,
    ) -> Result<(), Error> {
        let when = |value| Some(Condition { register: condition, value });

        // A side that only leaves, as a loop's condition does, is one conditional jump.
        for (value, side, other) in [(true, accept, reject), (false, reject, accept)] {
            if let Some(target) = lone_jump(frame, side) {
                self.flow.jump(&mut self.builder, target, when(value));
                return self.block(frame, other);
            }
        }

        let end = self.flow.open(&mut self.builder);
        if accept.is_empty() {
            self.flow.jump(&mut self.builder, end, when(true));
            self.block(frame, reject)?;
        } else if reject.is_empty() {
            self.flow.jump(&mut self.builder, end, when(false));
            self.block(frame, accept)?;
        } else {
            let otherwise = self.flow.open(&mut self.builder);
            self.flow.jump(&mut self.builder, otherwise, when(false));
            self.block(frame, accept)?;
            self.flow.jump(&mut self.builder, end, None);
            self.flow.close(&mut self.builder);
            self.block(frame, reject)?;
        }
        self.flow.close(&mut self.builder);
        Ok(())
    }

    pub(super) fn switch(
        &mut self,
        frame: &mut Frame<'a>,
        selector: Register,
        cases: &'a [SwitchCase],
    ) -> Result<(), Error> {
        let end = self.flow.open(&mut self.builder);
        let outer_break = frame.break_target.replace(end);

        // Selectors that share a body share a label, so that their lanes run it together.
        let clauses: Vec<&[SwitchCase]> =
            cases.split_inclusive(|case| !case.fall_through || !case.body.is_empty()).collect();
        let mut targets: Vec<Target> =
            clauses.iter().map(|_| self.flow.open(&mut self.builder)).collect();
        targets.reverse();

        // Send each lane to its clause.
        let mut default = end;
        for (&clause, &target) in clauses.iter().zip(&targets) {
            for case in clause {
                let bits = match case.value {
                    SwitchValue::I32(value) => value as u32,
                    SwitchValue::U32(value) => value,
                    SwitchValue::Default => {
                        default = target;
                        continue;
                    }
                };
                let register = self.builder.binary_with(Binary::Equal, selector, bits);
                self.flow.jump(
                    &mut self.builder,
                    target,
                    Some(Condition { register, value: true }),
                );
                self.spend(1)?;
            }
        }
        self.flow.jump(&mut self.builder, default, None);

        // Run the clauses in order.
        for last_case in clauses.iter().filter_map(|clause| clause.last()) {
            self.flow.close(&mut self.builder);
            self.block(frame, &last_case.body)?;
            if !last_case.fall_through {
                self.flow.jump(&mut self.builder, end, None);
            }
        }
        frame.break_target = outer_break;
        self.flow.close(&mut self.builder);
        Ok(())
    }

    pub(super) fn repeat(
        &mut self,
        frame: &mut Frame<'a>,
        body: &'a Block,
        continuing: &'a Block,
        break_if: Option<Handle<Expression>>,
    ) -> Result<(), Error> {
        let loop_site = self.builder.site;
        let mut written = Vec::new();
        self.append_written(frame, body, &mut written)?;
        self.append_written(frame, continuing, &mut written)?;
        written.sort_unstable();
        written.dedup();

        let end = self.flow.open(&mut self.builder);
        let open_loop = self.flow.begin_loop(&mut self.builder, &written);
        let outer_break = frame.break_target.replace(end);
        let outer_continue = frame.continue_target.replace(self.flow.open(&mut self.builder));
        self.block(frame, body)?;
        self.flow.close(&mut self.builder);
        frame.continue_target = outer_continue;
        frame.break_target = outer_break;

        self.block(frame, continuing)?;
        if let Some(condition) = break_if
            && self.flow.is_reachable
        {
            let register = self.scalar(frame, condition)?;
            self.flow.jump(&mut self.builder, end, Some(Condition { register, value: true }));
        }
        self.builder.site = loop_site;
        self.flow.end_loop(&mut self.builder, open_loop);
        self.flow.close(&mut self.builder);
        Ok(())
    }

    /// Appends the variables in registers that `block` may change.
    fn append_written(
        &mut self,
        frame: &mut Frame<'a>,
        block: &Block,
        written: &mut Vec<usize>,
    ) -> Result<(), Error> {
        // Any call may discard.
        written.extend(self.open_fragment.map(|fragment| fragment.coverage));
        for statement in statements_within(block) {
            self.spend(1)?;
            match statement {
                Statement::Store { pointer, .. } => {
                    written.extend(self.variable_behind(frame, *pointer));
                }
                Statement::Call { function, arguments, .. } => {
                    for &argument in arguments {
                        written.extend(self.variable_behind(frame, argument));
                    }
                    self.spend(self.globals.len() / 16)?;
                    // naga counts a variable that is passed by pointer as only read.
                    let uses = &self.info[*function];
                    let used = self.globals.iter().filter(|(global, _)| !uses[**global].is_empty());
                    written.extend(used.filter_map(|(_, value)| variable_of(value)));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The variable in registers that `expression` points into, if it does.
    fn variable_behind(&self, frame: &Frame, mut expression: Handle<Expression>) -> Option<usize> {
        loop {
            match frame.function.expressions[expression] {
                Expression::Access { base, .. } | Expression::AccessIndex { base, .. } => {
                    expression = base;
                }
                Expression::LocalVariable(local) => {
                    return variable_of(&Value::Pointer(frame.locals[local.index()]));
                }
                Expression::GlobalVariable(global) => {
                    return variable_of(self.globals.get(&global)?);
                }
                Expression::FunctionArgument(index) => {
                    return variable_of(&frame.arguments[index as usize]);
                }
                _ => return None,
            }
        }
    }
}

/// Each statement of `block` and of the blocks within it, in no particular order.
pub(super) fn statements_within(block: &Block) -> impl Iterator<Item = &Statement> {
    let mut pending: Vec<&Statement> = block.iter().collect();
    std::iter::from_fn(move || {
        let statement = pending.pop()?;
        match statement {
            Statement::Block(inner) => pending.extend(inner.iter()),
            Statement::If { accept: first, reject: second, .. }
            | Statement::Loop { body: first, continuing: second, .. } => {
                pending.extend(first.iter().chain(second.iter()));
            }
            Statement::Switch { cases, .. } => {
                pending.extend(cases.iter().flat_map(|case| case.body.iter()));
            }
            _ => {}
        }
        Some(statement)
    })
}

/// The variable in registers that `value` points into, if it does.
fn variable_of(value: &Value) -> Option<usize> {
    match value {
        Value::Pointer(pointer) => match pointer.root {
            Root::Variable(variable) => Some(variable),
            _ => None,
        },
        _ => None,
    }
}

/// Where `block` jumps to, if it does nothing else.
fn lone_jump(frame: &Frame, block: &Block) -> Option<Target> {
    match &block[..] {
        [Statement::Break] => frame.break_target,
        [Statement::Continue] => frame.continue_target,
        [Statement::Return { value: None }] => Some(frame.return_target),
        _ => None,
    }
}
