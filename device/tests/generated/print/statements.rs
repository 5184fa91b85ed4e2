//! Statements.

use super::{Printer, WRITE_DIGEST, literal, pointer_type};
use crate::tree::{Block, Branch, Case, Expression, Loop, LoopForm, Node, Space, Statement};

/// A bounded loop has fewer turns than this.
const TURNS_LIMIT: u32 = 5;

const BARRIERS: &str = "workgroupBarrier();\nstorageBarrier();\n";

impl Printer {
    pub(super) fn block(&mut self, block: &Block) -> String {
        block.iter().map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &Statement) -> String {
        match statement {
            Statement::Let { name, value } => {
                if self.is_constant(value) {
                    self.constants.insert(name.clone());
                }
                if let Node::AddressOf(place) = &value.node
                    && let Some(ty) = self.pointer_types.get(&place.root)
                    && place.steps.is_empty()
                {
                    self.pointer_types.insert(format!("(*{name})"), ty.clone());
                }
                format!("let {name} = {};\n", self.whole_with_parts(value))
            }
            Statement::Var { name, ty, value } => {
                self.pointer_types.insert(name.clone(), pointer_type(Space::Function, ty));
                format!("var {name}: {ty}{};\n", self.initializer(ty, value.as_ref()))
            }
            Statement::Assign { place, operator, value } => {
                let value = self.right_operand(operator.trim_end_matches('='), value);
                format!("{} {operator} {value};\n", self.place(place))
            }
            Statement::Increment { place, operator } => {
                format!("{}{operator};\n", self.place(place))
            }
            Statement::Call { name, arguments } => self.call(name, arguments, None) + ";\n",
            Statement::Observe(value) => {
                let text = self.expression(value);
                format!("observe({});\n", self.fold(&value.ty, &text))
            }
            Statement::Append(value) => format!("append({});\n", self.expression(value)),
            Statement::If { branches, otherwise } => self.branches(branches, otherwise),
            Statement::Switch { selector, cases } => self.switch(selector, cases),
            Statement::Loop(repeat) => self.repeat(repeat),
            Statement::Break => "break;\n".into(),
            Statement::Continue => "continue;\n".into(),
            Statement::Return(Some(value)) => format!("return {};\n", self.expression(value)),
            Statement::Return(None) if self.is_in_main => format!("{WRITE_DIGEST}return;\n"),
            Statement::Return(None) => "return;\n".into(),
            Statement::Gather(body) => format!("{BARRIERS}{{\n{}}}\n{BARRIERS}", self.block(body)),
            Statement::Lead { leader, body } => {
                // The leader is chosen before the barrier, as a call in it may read shared memory.
                let leader = self.expression(leader);
                let body = self.block(body);
                format!(
                    "{{\nlet leader = {leader} % LANES;\n{BARRIERS}if lane == leader {{\n{body}}}\n{BARRIERS}}}\n"
                )
            }
        }
    }

    fn branches(&mut self, branches: &[Branch], otherwise: &Block) -> String {
        let mut arms = Vec::new();
        for Branch { condition, body } in branches {
            arms.push(format!("if {} {{\n{}}}", self.expression(condition), self.block(body)));
        }
        if !otherwise.is_empty() {
            arms.push(format!("{{\n{}}}", self.block(otherwise)));
        }
        arms.join(" else ") + "\n"
    }

    fn switch(&mut self, selector: &Expression, cases: &[Case]) -> String {
        let mut text = format!("switch {} {{\n", self.expression(selector));
        for Case { selectors, body } in cases {
            let label = |value: &Option<u32>| match value {
                Some(bits) => literal(&selector.ty, *bits),
                None => "default".into(),
            };
            let labels: Vec<_> = selectors.iter().map(label).collect();
            text += &format!("case {} {{\n{}}}\n", labels.join(", "), self.block(body));
        }
        text + "}\n"
    }

    fn repeat(&mut self, repeat: &Loop) -> String {
        let counter = &repeat.counter;
        let turns = self.expression(&repeat.turns);
        let mut test = match repeat.turns.node {
            _ if !repeat.is_bounded => format!("{counter} != {turns}"),
            Node::Literal(count) => format!("{counter} < {}u", count % TURNS_LIMIT),
            _ => format!("{counter} < ({turns} % {TURNS_LIMIT}u)"),
        };
        if let Some(condition) = &repeat.condition {
            let joint = if repeat.is_bounded { "&&" } else { "||" };
            test = format!("({test}) {joint} {}", self.expression(condition));
        }

        let body = self.block(&repeat.body);
        let continuing = format!("continuing {{\n{}{counter}++;\n", self.block(&repeat.continuing));
        let start = format!("var {counter} = 0u;");
        match repeat.form {
            LoopForm::For => format!("for ({start} {test}; {counter}++) {{\n{body}}}\n"),
            LoopForm::While => format!("{start}\nwhile {test} {{\n{counter}++;\n{body}}}\n"),
            LoopForm::TestFirst => {
                format!("{start}\nloop {{\nif !({test}) {{ break; }}\n{body}{continuing}}}\n}}\n")
            }
            LoopForm::BreakIf => {
                format!("{start}\nloop {{\n{body}{continuing}break if !({test});\n}}\n}}\n")
            }
        }
    }
}
