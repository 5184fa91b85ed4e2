//! Expressions and places.

use super::workarounds::zeros;
use super::{Dialect, Printer, literal};
use crate::tree::{Expression, Node, Operator, Place, Step, Wrap};
use crate::types::Type;

impl Printer {
    pub(super) fn expression(&mut self, expression: &Expression) -> String {
        let ty = &expression.ty;
        match &expression.node {
            Node::Literal(bits) => literal(ty, *bits),
            Node::Read(place) => self.place(place),
            Node::AddressOf(place) => format!("&{}", self.place(place)),
            Node::Extract(whole, step) => self.whole_with_parts(whole) + &self.step("", step),
            Node::Apply(operator, operands) => self.application(ty, operator, operands),
        }
    }

    fn application(&mut self, ty: &Type, operator: &Operator, operands: &[Expression]) -> String {
        match operator {
            Operator::Construct if self.dialect == Dialect::Driver && operands.is_empty() => {
                zeros(ty)
            }
            Operator::Construct if splats_a_part(ty, operands) => {
                self.constructed_at_run_time(ty, operands)
            }
            Operator::Construct => format!("{ty}({})", self.list(operands)),
            Operator::Function(name) => self.call(name, operands, Some(ty)),
            Operator::Bitcast => format!("bitcast<{ty}>({})", self.at_run_time(&operands[0])),
            Operator::Prefix(symbol) => format!("({symbol}{})", self.at_run_time(&operands[0])),
            Operator::Infix(symbol) => {
                let left = if self.is_constant(&operands[1]) {
                    self.at_run_time(&operands[0])
                } else {
                    self.expression(&operands[0])
                };
                format!("({left} {symbol} {})", self.right_operand(symbol, &operands[1]))
            }
            Operator::BuiltIn("pack4xI8Clamp") if self.dialect == Dialect::Driver => {
                self.clamp_then_pack(&operands[0])
            }
            Operator::BuiltIn(name) => {
                let arguments: Vec<_> =
                    operands.iter().map(|operand| self.at_run_time(operand)).collect();
                format!("{name}({})", arguments.join(", "))
            }
        }
    }

    pub(super) fn call(
        &mut self,
        name: &str,
        arguments: &[Expression],
        result: Option<&Type>,
    ) -> String {
        if self.dialect == Dialect::Driver
            && let Some(call) = self.call_with_copied_parts(name, arguments, result)
        {
            return call;
        }
        format!("{name}({})", self.list(arguments))
    }

    pub(super) fn right_operand(&mut self, symbol: &str, operand: &Expression) -> String {
        match (symbol, &operand.node) {
            ("/" | "%", Node::Literal(1..)) | ("<<" | ">>", Node::Literal(..32)) => {
                self.expression(operand)
            }
            ("<<" | ">>", _) if self.dialect == Dialect::Driver => self.masked_shift_count(operand),
            ("/" | "%" | "<<" | ">>", _) => self.divisor_or_count(operand),
            _ => self.expression(operand),
        }
    }

    /// `expression`, passed through a function if it is constant.
    ///
    /// WGSL refuses a constant that overflows, divides by zero or is out of range. And what naga folds is
    /// the same on every adapter, whereas this is left for the interpreter to fold once it has inlined.
    pub(super) fn at_run_time(&mut self, expression: &Expression) -> String {
        if self.is_constant(expression) {
            self.through_function(expression)
        } else {
            self.expression(expression)
        }
    }

    pub(super) fn through_function(&mut self, expression: &Expression) -> String {
        let text = self.expression(expression);
        let ty = &expression.ty;
        let name = format!("same_{}", ty.identifier());
        self.declare(&name, format!("fn {name}(value: {ty}) -> {ty} {{ return value; }}"));
        format!("{name}({text})")
    }

    /// Whether the printed expression is one that naga can evaluate.
    pub(super) fn is_constant(&self, expression: &Expression) -> bool {
        match &expression.node {
            Node::Literal(_) => true,
            Node::Read(place) => {
                self.constants.contains(&place.root) && place.indices().next().is_none()
            }
            Node::Extract(whole, step) => self.is_constant(whole) && step.index().is_none(),
            Node::Apply(Operator::Construct, parts) => {
                parts.iter().all(|part| self.is_constant(part))
            }
            Node::AddressOf(_) | Node::Apply(..) => false,
        }
    }

    fn list(&mut self, expressions: &[Expression]) -> String {
        let texts: Vec<_> = expressions.iter().map(|item| self.expression(item)).collect();
        texts.join(", ")
    }

    pub(super) fn place(&mut self, place: &Place) -> String {
        let mut text = place.root.clone();
        for step in &place.steps {
            text += &self.step(&place.root, step);
        }
        text
    }

    fn step(&mut self, root: &str, step: &Step) -> String {
        let (index, wrap) = match step {
            Step::Member(name) => return format!(".{name}"),
            Step::Element(number) => return format!("[{number}]"),
            Step::Index(index, wrap) => (self.at_run_time(index), wrap),
        };
        match wrap {
            Wrap::Remainder(length) => format!("[{index} % {length}u]"),
            Wrap::Clamp(length) => format!("[clamp(i32({index}), 0, {})]", length - 1),
            Wrap::ArrayLength => format!("[{index} % arrayLength(&{root})]"),
            Wrap::Lane => format!("[(lane + {index}) % LANES]"),
            Wrap::Neighbor => format!("[id - lane + (lane + {index}) % LANES]"),
            Wrap::None => format!("[{index}]"),
        }
    }
}

/// Whether a constructor repeats a scalar that is not a literal, and so may come out of a zero value.
fn splats_a_part(ty: &Type, parts: &[Expression]) -> bool {
    let is_part = |part: &Expression| {
        matches!(part.ty, Type::Scalar(_)) && !matches!(part.node, Node::Literal(_))
    };
    matches!((ty, parts), (Type::Vector(..), [part]) if is_part(part))
}
