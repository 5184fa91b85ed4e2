//! Branches, loops and jumps.

use super::{Generator, Mode, Spread, Variable};
use crate::tree::{Block, Branch, Case, Expression, Loop, LoopForm, Statement};
use crate::types::{Type, U32};

impl Generator {
    /// The spread of a new condition. Where barriers may come, it is more often uniform.
    fn flow_spread(&mut self) -> Spread {
        let spread = self.spread();
        if self.may_synchronize() && self.one_in(2) {
            spread.min(Spread::Workgroup)
        } else {
            spread
        }
    }

    /// Goes into a block that runs under a condition of this spread.
    fn enter(&mut self, spread: Spread) {
        self.fuel -= 2;
        self.context.flow = self.context.flow.max(spread);
        self.context.nesting += 1;
    }

    /// The body of a branch or a case, which may end in a jump.
    fn arm(&mut self, spread: Spread) -> Block {
        self.scoped(|this| {
            this.enter(spread);
            let mut body = Block::new();
            if !this.one_in(12) {
                this.statements(&mut body, 2);
            }
            if this.one_in(4) {
                body.extend(this.jump());
            }
            body
        })
    }

    pub(super) fn branch(&mut self, block: &mut Block) {
        let mut spread = Spread::Constant;
        let mut branches = Vec::new();
        for _ in 0..self.random.pick(&[1, 1, 1, 2, 3]) {
            let own_spread = self.flow_spread();
            let condition = self.condition(own_spread);
            spread = spread.max(own_spread);
            branches.push(Branch { condition, body: self.arm(spread) });
        }
        let otherwise = if self.one_in(2) { self.arm(spread) } else { Block::new() };
        block.push(Statement::If { branches, otherwise });
    }

    pub(super) fn switch(&mut self, block: &mut Block) {
        // The selector is from 0 to 3, or from -2 to 2 if it is signed.
        let spread = self.flow_spread();
        let ty = Type::Scalar(self.integer());
        let word = self.expression(&ty, spread, 1);
        let (modulus, lowest) = if ty == U32 { (4, 0) } else { (3, -2) };
        let selector = Expression::infix(&ty, word, "%", Expression::literal(&ty, modulus));

        // Deal some of the values, and `default`, to the cases.
        let mut values: Vec<_> =
            (lowest..lowest + 5).map(|value: i32| Some(value as u32)).collect();
        self.random.shuffle(&mut values);
        values.truncate(self.between(0, 4) as usize);
        values.push(None);
        self.random.shuffle(&mut values);

        // A uniform selector may still have breaks that diverge.
        let flow = if self.one_in(3) { self.flow_spread().max(spread) } else { spread };
        let cases = self.scoped(|this| {
            this.context.breaks = Some(this.context.flow.max(flow));
            let mut cases = Vec::new();
            while !values.is_empty() {
                let count = this.random.pick(&[1, 1, 2, 3]).min(values.len());
                let selectors = values.split_off(values.len() - count);
                cases.push(Case { selectors, body: this.arm(flow) });
            }
            cases
        });
        block.push(Statement::Switch { selector, cases });
    }

    pub(super) fn repeat(&mut self, block: &mut Block) {
        use LoopForm::{BreakIf, For, TestFirst, While};
        let form = self.random.pick(&[For, For, While, TestFirst, BreakIf, BreakIf]);
        let spread = self.flow_spread().max(Spread::Dispatch);
        let carried = self.declare_carried(spread, block);
        let counter = Variable::local(&self.name("i"), &U32, spread);

        let first_in_loop = self.earlier.len();
        let made = self.scoped(|this| {
            // The test may be more uniform than the jumps in the body.
            this.enter(spread);
            let test_spread = this.spread().min(spread);
            let turns = match this.random.below(2) {
                0 => Expression::literal(&U32, this.between(1, 4)),
                _ => this.expression(&U32, test_spread, 0),
            };
            this.scope.push(counter.clone());
            let condition = this.one_in(4).then(|| this.condition(spread));
            let mut made = Loop {
                form,
                counter: counter.root.clone(),
                turns,
                is_bounded: this.mode != Mode::Wild || !this.one_in(4),
                condition,
                body: Block::new(),
                continuing: Block::new(),
            };
            this.fill_loop(&mut made, &carried);
            made
        });
        block.push(Statement::Loop(Box::new(made)));

        // The counter outlives the loop, and tells at which turn each invocation left.
        if form != For {
            self.scope.push(counter);
        }
        self.observe_again(first_in_loop, block);

        // A jump that follows an inner loop has to find the outer one again.
        if self.context.continues.is_some() && self.one_in(2) {
            self.conditional_jump(block);
        }
    }

    /// Declares variables of one type for a loop to rotate, or none.
    fn declare_carried(&mut self, spread: Spread, block: &mut Block) -> Vec<Variable> {
        let declared = self.scope.len();
        let ty = Type::with_width(self.integer(), self.random.pick(&[1, 1, 1, 2]));
        let spread = self.spread().max(spread);
        for _ in 0..self.random.pick(&[0, 0, 1, 1, 2, 3]) {
            self.declare_variable_as(&ty, spread, block);
        }
        self.scope[declared..].to_vec()
    }

    fn fill_loop(&mut self, made: &mut Loop, carried: &[Variable]) {
        // `continuing` may use what the body declares before its first `continue`.
        let has_continuing = matches!(made.form, LoopForm::TestFirst | LoopForm::BreakIf);
        if has_continuing && self.one_in(3) {
            self.declare_value(&mut made.body);
        }

        let rotates_last = has_continuing && self.one_in(2);
        self.scoped(|this| {
            this.context.breaks = Some(this.context.flow);
            this.context.continues = Some(this.context.flow);
            if !rotates_last {
                this.carry(carried, &mut made.body);
            }
            this.statements(&mut made.body, 3);
            if this.one_in(12) {
                made.body.extend(this.jump());
            }
        });

        self.forbid_jumps();
        if rotates_last {
            self.carry(carried, &mut made.continuing);
        }
        if has_continuing && self.one_in(2) {
            self.statements(&mut made.continuing, 1);
        }
    }

    fn carry(&mut self, carried: &[Variable], block: &mut Block) {
        let Some(first) = carried.first() else { return };
        if carried.len() > 1 {
            self.rotate(carried, &first.ty, block);
        }
        if carried.len() == 1 || self.one_in(2) {
            self.assign_to(first, block);
        }
    }

    pub(super) fn forbid_jumps(&mut self) {
        self.context.breaks = None;
        self.context.continues = None;
        self.context.returns = None;
    }

    /// An `if` with little but a jump in it.
    pub(super) fn conditional_jump(&mut self, block: &mut Block) {
        let context = &self.context;
        let Some(widest) = context.breaks.max(context.continues).max(context.returns) else {
            return;
        };
        let spread = self.spread().max(Spread::Dispatch).min(widest);
        let body = self.scoped(|this| {
            this.enter(spread);
            let jump = this.jump()?;
            let mut body = Block::new();
            if this.one_in(2) {
                this.assign(&mut body);
            }
            body.push(jump);
            Some(body)
        });
        if let Some(body) = body {
            let branches = vec![Branch { condition: self.condition(spread), body }];
            block.push(Statement::If { branches, otherwise: Block::new() });
            // Show who is still here.
            self.statements(block, 1);
        }
    }

    /// A jump that may be taken in this control flow, if there is one.
    fn jump(&mut self) -> Option<Statement> {
        let context = &self.context;
        let weight = |target, weight| if target >= Some(context.flow) { weight } else { 0 };
        let jumps = [
            (weight(context.breaks, 2), Statement::Break),
            (weight(context.continues, 3), Statement::Continue),
            (weight(context.returns, 2), Statement::Return(None)),
        ];
        match self.weighted(&jumps)? {
            Statement::Return(_) => Some(self.return_statement()),
            jump => Some(jump),
        }
    }

    pub(super) fn return_statement(&mut self) -> Statement {
        let result = self.context.result.clone();
        let spread = self.spread();
        Statement::Return(result.map(|ty| self.expression(&ty, spread, 1)))
    }
}
