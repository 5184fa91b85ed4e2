//! Expressions of a given type and spread.

use super::operators::{Gives, OVERLOADS, Takes};
use super::{Generator, Spread, edgy_word};
use crate::tree::{Block, Expression, Node, Operator, Statement};
use crate::types::{BOOL, Scalar, Type, U32};

impl Generator {
    /// An expression with up to `depth` operators inside each other, which varies no more than `spread`.
    pub(super) fn expression(&mut self, ty: &Type, spread: Spread, depth: u32) -> Expression {
        let spread = spread.min(self.context.ceiling);
        if depth == 0 || self.fuel <= 0 {
            return self.leaf(ty, spread);
        }
        let made = match self.random.below(24) {
            0 | 1 => Some(self.leaf(ty, spread)),
            2 | 3 => self.call_expression(ty, spread),
            4..=6 => self.repeat_earlier(ty, spread),
            7 => self.extract(ty, spread, depth),
            8 => self.atomic_expression(ty, spread),
            9..=11 if !matches!(ty, Type::Scalar(_)) => Some(self.construct(ty, spread, depth - 1)),
            _ => None,
        };
        match made.or_else(|| self.operation(ty, spread, depth)) {
            Some(expression) => expression,
            None => self.leaf(ty, spread),
        }
    }

    /// A boolean that is often true and often false.
    pub(super) fn condition(&mut self, spread: Spread) -> Expression {
        match self.random.below(8) {
            0 | 1 => self.expression(&BOOL, spread, 2),
            2 => {
                // The right side has effects only in the lanes that reach it.
                let left = self.test_bits(spread);
                let right = self.call_expression(&BOOL, spread);
                let right = right.unwrap_or_else(|| self.test_bits(spread));
                Expression::infix(&BOOL, left, self.random.pick(&["&&", "||"]), right)
            }
            3 if spread == Spread::Lane => {
                // Whole blocks of lanes take one side, as in a bounds check.
                let index = Expression::named(&U32, self.random.pick(&["lane", "id"]));
                let bound = Expression::literal(&U32, self.random.pick(&[1, 2, 16, 33, 64, 100]));
                Expression::infix(&BOOL, index, self.random.pick(&["<", ">=", "!="]), bound)
            }
            _ => self.test_bits(spread),
        }
    }

    fn test_bits(&mut self, spread: Spread) -> Expression {
        let ty = Type::Scalar(self.integer());
        let depth = self.between(0, 1);
        let word = self.expression(&ty, spread, depth);
        let mask = Expression::literal(&ty, self.random.pick(&[1, 1, 2, 4, 3]));
        let bits = Expression::infix(&ty, word, "&", mask);
        self.earlier.push(bits.clone());
        let operator = self.random.pick(&["==", "!="]);
        Expression::infix(&BOOL, bits, operator, Expression::literal(&ty, 0))
    }

    /// A literal, or a constructor of literals.
    pub(super) fn constant(&mut self, ty: &Type) -> Expression {
        match ty {
            Type::Scalar(Scalar::Bool) => Expression::literal(ty, self.random.below(2)),
            Type::Scalar(_) => Expression::literal(ty, edgy_word(&mut self.random)),
            _ if self.one_in(12) => Expression::apply(ty, Operator::Construct, Vec::new()),
            _ => {
                let parts = ty.parts().iter().map(|part| self.constant(part)).collect();
                Expression::apply(ty, Operator::Construct, parts)
            }
        }
    }

    fn leaf(&mut self, ty: &Type, spread: Spread) -> Expression {
        self.fuel -= 1;
        if self.one_in(12) || self.fuel < -20 {
            return self.constant(ty);
        }
        if let Some(place) = self.place_to_read(ty, spread) {
            return Expression::new(ty, Node::Read(place));
        }
        match ty {
            Type::Scalar(Scalar::Bool) => self.test_bits(spread),
            Type::Scalar(Scalar::I32) if spread > Spread::Constant => {
                Expression::apply(ty, Operator::Construct, vec![self.leaf(&U32, spread)])
            }
            Type::Scalar(_) => self.constant(ty),
            _ => self.construct(ty, spread, 0),
        }
    }

    /// An operand that is sometimes less varied than it may be, so that spreads meet in one operator.
    fn operand(&mut self, ty: &Type, spread: Spread, depth: u32) -> Expression {
        let spread = if self.one_in(3) { self.spread().min(spread) } else { spread };
        let depth = if self.one_in(3) { 0 } else { depth };
        self.expression(ty, spread, depth)
    }

    /// An operator or a built-in function, if one gives this type.
    fn operation(&mut self, ty: &Type, spread: Spread, depth: u32) -> Option<Expression> {
        let (scalar, width) = ty.components()?;
        let overloads = OVERLOADS.iter().filter(|overload| overload.gives.includes(ty));
        let overloads: Vec<_> = overloads.map(|overload| (overload.weight, overload)).collect();
        let overload = self.weighted(&overloads)?;
        self.fuel -= width as i32;

        let integers = Type::with_width(self.integer(), width);
        let vector = Type::Vector(scalar, self.between(2, 4));
        let mut operands: Vec<Expression> = Vec::new();
        for takes in overload.takes {
            let operand_type = match *takes {
                Takes::Same => ty.clone(),
                Takes::Component => Type::Scalar(scalar),
                Takes::AsWide(other) => Type::with_width(other, width),
                Takes::Integers => integers.clone(),
                Takes::Convertible if self.one_in(3) => Type::with_width(Scalar::Bool, width),
                Takes::Convertible => integers.clone(),
                Takes::Vector => vector.clone(),
                Takes::Exactly(other, other_width) => Type::with_width(other, other_width),
                Takes::BitCount => {
                    operands.push(self.bit_count(spread));
                    continue;
                }
            };
            operands.push(self.next_operand(&operand_type, operands.last(), spread, depth - 1));
        }

        let expression = Expression::apply(ty, overload.operator.clone(), operands);
        self.earlier.push(expression.clone());
        Some(expression)
    }

    /// An operand that sometimes invites an algebraic shortcut, such as `x - x`, `x * 1` or `x / 8`.
    fn next_operand(
        &mut self,
        ty: &Type,
        previous: Option<&Expression>,
        spread: Spread,
        depth: u32,
    ) -> Expression {
        let is_integer = Gives::Integers.includes(ty);
        match (self.random.below(16), previous) {
            (0, Some(previous)) if previous.ty == *ty && self.can_repeat(previous, spread) => {
                previous.clone()
            }
            (1..=4, Some(_)) if is_integer => self.shortcut(ty),
            (1, None) if is_integer => self.shortcut(ty),
            _ => self.operand(ty, spread, depth),
        }
    }

    /// Integers for which some operator has a cheaper form.
    pub(super) fn shortcut(&mut self, ty: &Type) -> Expression {
        if let Type::Vector(..) = ty {
            let parts = ty.parts().iter().map(|part| self.shortcut(part)).collect();
            return Expression::apply(ty, Operator::Construct, parts);
        }
        let power = 1 << self.random.below(32);
        Expression::literal(ty, self.random.pick(&[0, 1, u32::MAX, 2, 3, 7, 8, 32, power, power]))
    }

    fn bit_count(&mut self, spread: Spread) -> Expression {
        match self.random.below(4) {
            0 => self.operand(&U32, spread, 0),
            1 => Expression::literal(&U32, self.random.below(35)),
            _ => {
                let word = self.operand(&U32, spread, 0);
                Expression::infix(&U32, word, "&", Expression::literal(&U32, 31))
            }
        }
    }

    /// A vector, an array or a structure, from its parts.
    fn construct(&mut self, ty: &Type, spread: Spread, depth: u32) -> Expression {
        let mut parts = ty.parts();
        if let Type::Vector(scalar, width) = *ty {
            match self.random.below(3) {
                0 => parts.truncate(1),
                1 if width > 2 => {
                    parts = vec![Type::Vector(scalar, 2), Type::with_width(scalar, width - 2)];
                    self.random.shuffle(&mut parts);
                }
                _ => {}
            }
        }
        let parts = parts.iter().map(|part| self.operand(part, spread, depth)).collect();
        Expression::apply(ty, Operator::Construct, parts)
    }

    /// A part of a value that has no name.
    fn extract(&mut self, ty: &Type, spread: Spread, depth: u32) -> Option<Expression> {
        let mut wholes = self.composites.clone();
        wholes.retain(|whole| whole.parts().contains(ty) && whole.scalar_count() <= 6);
        if let Some((scalar, _)) = ty.components() {
            wholes.push(Type::Vector(scalar, self.between(2, 4)));
        }
        let whole_type = self.choose(&wholes)?;
        let whole = self.expression(&whole_type, spread, depth - 1);
        let step = self.step_to_part(&whole_type, ty, spread);
        Some(Expression::new(ty, Node::Extract(Box::new(whole), Box::new(step))))
    }

    /// An expression from before. Its variables may have changed since, or it may have been in a branch.
    fn repeat_earlier(&mut self, ty: &Type, spread: Spread) -> Option<Expression> {
        let fits = |earlier: &&Expression| earlier.ty == *ty && self.can_repeat(earlier, spread);
        let candidates: Vec<_> = self.earlier.iter().filter(fits).cloned().collect();
        self.fuel -= 2;
        self.choose(&candidates)
    }

    /// Observes again one of the expressions from the `first` on, which were made in a block that has ended.
    pub(super) fn observe_again(&mut self, first: usize, block: &mut Block) {
        let mut candidates = self.earlier[first..].to_vec();
        candidates.retain(|earlier| self.can_repeat(earlier, Spread::Lane));
        if let Some(expression) = self.choose(&candidates) {
            self.fuel -= 3;
            block.push(Statement::Observe(expression));
        }
    }

    /// Whether `expression` calls no function, and reads only what may be read here.
    fn can_repeat(&self, expression: &Expression, spread: Spread) -> bool {
        match &expression.node {
            Node::Literal(_) => true,
            Node::Read(place) => {
                self.readable(spread).any(|variable| variable.root == place.root)
                    && place.indices().all(|index| self.can_repeat(index, spread))
            }
            Node::AddressOf(_) | Node::Extract(..) | Node::Apply(Operator::Function(_), _) => false,
            Node::Apply(_, operands) => {
                operands.iter().all(|operand| self.can_repeat(operand, spread))
            }
        }
    }
}
