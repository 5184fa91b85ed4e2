//! Blocks, declarations and assignments.

use std::rc::Rc;

use refrast_reference::Random;

use super::place::{Purpose, holds};
use super::{Generator, Mode, Sharing, Spread, Variable};
use crate::tree::{Block, Expression, Node, Space, Statement};
use crate::types::{Scalar, Type};

/// The most blocks inside each other in one function.
const MAX_NESTING: u32 = 4;

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Let,
    Var,
    Pointer,
    Assign,
    Swap,
    Observe,
    Call,
    If,
    Switch,
    Loop,
    Jump,
    Atomic,
    Synchronize,
}

/// The weights of the kinds of statement in one program. Each program leaves some out and favours others,
/// so that a small one can go deep (swarm testing, after Groce and others).
pub fn draw_weights(random: &mut Random) -> Vec<(u32, Kind)> {
    let mut weights = vec![(8, Kind::Assign), (2, Kind::Observe), (12, Kind::Synchronize)];
    let optional = [
        (3, Kind::Let),
        (2, Kind::Var),
        (1, Kind::Pointer),
        (3, Kind::Assign),
        (1, Kind::Swap),
        (3, Kind::Call),
        (5, Kind::If),
        (3, Kind::Switch),
        (5, Kind::Loop),
        (6, Kind::Jump),
        (1, Kind::Atomic),
    ];
    for (weight, kind) in optional {
        weights.push((weight * random.pick(&[0, 1, 1, 3]), kind));
    }
    weights
}

impl Generator {
    /// Appends a statement, or a few that belong together, or nothing if the chosen kind does not fit here.
    pub(super) fn statement(&mut self, block: &mut Block) {
        let weights = self.weights.clone();
        let Some(kind) = self.weighted(&weights) else { return };
        let may_nest = self.context.nesting < MAX_NESTING;
        match kind {
            Kind::Let => self.declare_value(block),
            Kind::Var => self.declare_variable(block),
            Kind::Pointer => self.declare_pointer(block),
            Kind::Assign => self.assign(block),
            Kind::Swap => self.swap(block),
            Kind::Observe => self.observe_something(block),
            Kind::Call => self.call_statement(block),
            Kind::If if may_nest => self.branch(block),
            Kind::Switch if may_nest => self.switch(block),
            Kind::Loop if may_nest => self.repeat(block),
            Kind::If | Kind::Switch | Kind::Loop => {}
            Kind::Jump => self.conditional_jump(block),
            Kind::Atomic => self.atomic_statement(block),
            Kind::Synchronize => self.synchronize(block),
        }
    }

    /// Appends up to `most` statements, and observes what they declare.
    pub(super) fn statements(&mut self, block: &mut Block, most: u32) {
        let declared = self.scope.len();
        let length = block.len() + self.between(1, most) as usize;

        // Even without fuel, a block shows which invocations ran it.
        if self.fuel <= 0 {
            self.observe_something(block);
        }
        while self.fuel > 0 && block.len() < length {
            self.statement(block);
        }
        self.observe_since(declared, block);
    }

    /// Observes most of what has been declared since the scope had this length. The rest may be dead code.
    pub(super) fn observe_since(&mut self, declared: usize, block: &mut Block) {
        for variable in self.scope.split_off(declared) {
            if variable.sharing == Sharing::None && !self.one_in(8) {
                self.observe(&variable, block);
            }
            self.scope.push(variable);
        }
    }

    pub(super) fn observe(&mut self, variable: &Variable, block: &mut Block) {
        self.fuel -= variable.ty.scalar_count() as i32;
        let place = self.place_in(variable, &variable.ty, Purpose::Read, Spread::Lane);
        block.push(Statement::Observe(Expression::new(&variable.ty, Node::Read(place))));
    }

    pub(super) fn observe_something(&mut self, block: &mut Block) {
        let ty = Type::Scalar(self.integer());
        let depth = self.between(0, 2);
        block.push(Statement::Observe(self.expression(&ty, Spread::Lane, depth)));
    }

    pub(super) fn declare_value(&mut self, block: &mut Block) {
        let ty = self.value_type();
        let spread = self.spread();
        let value = self.expression(&ty, spread, 3);
        self.bind(value, spread, block);
    }

    /// Declares a `let`, and gives an expression that reads it.
    pub(super) fn bind(
        &mut self,
        value: Expression,
        spread: Spread,
        block: &mut Block,
    ) -> Expression {
        let name = self.name("a");
        let read = Expression::named(&value.ty, &name);
        self.scope.push(Variable::local(&name, &value.ty, spread));
        block.push(Statement::Let { name, value });
        read
    }

    pub(super) fn declare_variable(&mut self, block: &mut Block) {
        // An array cannot stay in registers, and takes other paths through an interpreter.
        let mut ty = self.value_type();
        if ty.scalar_count() <= 2 && self.one_in(4) {
            ty = Type::Array(Rc::new(ty), self.between(2, 3));
        }
        let spread = self.spread().max(Spread::Dispatch);
        self.declare_variable_as(&ty, spread, block);
    }

    pub(super) fn declare_variable_as(&mut self, ty: &Type, spread: Spread, block: &mut Block) {
        // It often starts more uniform than it will become.
        let first_spread = self.spread().min(spread);
        let value = (!self.one_in(4)).then(|| self.expression(ty, first_spread, 1));
        let name = self.name("v");
        self.scope.push(Variable {
            assignable: Some(spread.max(self.context.flow)),
            space: Some(Space::Function),
            ..Variable::local(&name, ty, spread)
        });
        block.push(Statement::Var { name, ty: ty.clone(), value });
    }

    /// Declares a pointer, which keeps its indices whatever becomes of their variables.
    fn declare_pointer(&mut self, block: &mut Block) {
        let Some(variable) = self.choose(&self.assignable()) else { return };
        let ty = self.type_within(&variable.ty, Purpose::Point);
        let place = self.place_in(&variable, &ty, Purpose::Point, variable.spread);
        let name = self.name("p");

        // The drivers get a pointer to a part only by way of the whole, which this pointer has lost.
        let may_lend = place.steps.is_empty() || self.mode != Mode::Portable;
        let space = variable.space.filter(|_| may_lend);
        let value = Expression::new(&ty, Node::AddressOf(place));
        self.scope.push(Variable { root: format!("(*{name})"), wrap: None, ty, space, ..variable });
        block.push(Statement::Let { name, value });
    }

    pub(super) fn assign(&mut self, block: &mut Block) {
        // Shared memory is always in scope, and would crowd the program's own variables out.
        let weigh = |variable: Variable| {
            let weight = if variable.sharing == Sharing::None { 3 } else { 1 };
            (weight, variable)
        };
        let candidates: Vec<_> = self.assignable().into_iter().map(weigh).collect();
        if let Some(variable) = self.weighted(&candidates) {
            self.assign_to(&variable, block);
        }
    }

    pub(super) fn assign_to(&mut self, variable: &Variable, block: &mut Block) {
        const COMPOUND: [&str; 16] = [
            "+=", "+=", "+=", "+=", "-=", "-=", "^=", "^=", "^=", "*=", "/=", "%=", "&=", "|=",
            "<<=", ">>=",
        ];
        let ty = self.type_within(&variable.ty, Purpose::Write);
        let place = self.place_in(variable, &ty, Purpose::Write, variable.spread);
        self.fuel -= ty.scalar_count() as i32;

        // Compound operators keep the old value alive.
        let mut operator = "=";
        let mut value_type = ty.clone();
        if let Some((Scalar::I32 | Scalar::U32, width)) = ty.components()
            && !self.one_in(3)
        {
            if width == 1 && self.one_in(8) {
                let operator = self.random.pick(&["++", "--"]);
                block.push(Statement::Increment { place, operator });
                return;
            }
            operator = self.random.pick(&COMPOUND);
            if matches!(operator, "<<=" | ">>=") {
                value_type = Type::with_width(Scalar::U32, width);
            }
        }

        let spread = self.spread().min(variable.spread);
        let depth = self.between(0, 2);
        let value = if matches!(operator, "*=" | "/=" | "%=") && self.one_in(2) {
            self.shortcut(&value_type)
        } else {
            self.expression(&value_type, spread, depth)
        };
        block.push(Statement::Assign { place, operator, value });
    }

    /// Exchanges the contents of two places.
    fn swap(&mut self, block: &mut Block) {
        let mut candidates = self.assignable();
        candidates.retain(|variable| variable.spread <= self.context.ceiling);
        let Some(first) = self.choose(&candidates) else { return };
        let ty = self.type_within(&first.ty, Purpose::Write);
        candidates
            .retain(|other| other.spread == first.spread && holds(&other.ty, &ty, Purpose::Write));
        let Some(second) = self.choose(&candidates) else { return };
        self.rotate(&[first, second], &ty, block);
    }

    /// Gives a place in each variable the value of the next one's. In a loop, these are parallel copies.
    pub(super) fn rotate(&mut self, variables: &[Variable], ty: &Type, block: &mut Block) {
        // Each place is printed twice, so it must call no function.
        let fuel = std::mem::replace(&mut self.fuel, 0);
        let mut places = Vec::new();
        for variable in variables {
            places.push(self.place_in(variable, ty, Purpose::Write, variable.spread));
        }
        self.fuel = fuel - (variables.len() as u32 * ty.scalar_count()) as i32;

        let mut values: Vec<_> =
            places.iter().map(|place| Expression::new(ty, Node::Read(place.clone()))).collect();
        values[0] = self.bind(values[0].clone(), variables[0].spread, block);
        values.rotate_left(1);
        for (place, value) in places.into_iter().zip(values) {
            block.push(Statement::Assign { place, operator: "=", value });
        }
    }
}
