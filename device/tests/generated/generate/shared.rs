//! Memory that invocations share: barriers, workgroup variables, the output buffer and atomics.

use super::place::Purpose;
use super::{Generator, Mode, Phase, Sharing, Spread, Variable};
use crate::job::{TALLY_COLUMNS, TALLY_ROWS};
use crate::tree::{Block, Expression, Interface, Node, Operator, Place, Statement, Wrap};
use crate::types::{I32, Type, U32};

/// The operations on each row of a table of tallies. Those of one row commute.
const COMMUTING: [&[&str]; TALLY_ROWS as usize] = [
    &["atomicAdd", "atomicSub"],
    &["atomicXor"],
    &["atomicMax"],
    &["atomicMin"],
    &["atomicOr"],
    &["atomicAnd"],
];

const READ_MODIFY_WRITE: [&str; 8] = [
    "atomicAdd",
    "atomicSub",
    "atomicXor",
    "atomicMax",
    "atomicMin",
    "atomicOr",
    "atomicAnd",
    "atomicExchange",
];

impl Generator {
    pub(super) fn name_shared_memory(&mut self, interface: &Interface) {
        let shared = |root, ty, sharing, wrap| Variable {
            sharing,
            wrap,
            ..Variable::mutable(root, ty, None)
        };
        self.globals.extend([
            shared("cells[id]", &interface.cell, Sharing::OwnSlot, None),
            shared("cells", &interface.cell, Sharing::AnySlot, Some(Wrap::Neighbor)),
        ]);

        // Workgroup memory is in half of the programs, as it may change how workgroups are batched.
        if self.one_in(2) {
            self.globals.extend([
                shared("tile[lane]", &interface.tile, Sharing::OwnSlot, None),
                shared("tile", &interface.tile, Sharing::AnySlot, Some(Wrap::Lane)),
                shared("board", &interface.board, Sharing::Board, None),
            ]);
        }
    }

    fn shared(&self, sharing: Sharing) -> Vec<Variable> {
        self.globals.iter().filter(|variable| variable.sharing == sharing).cloned().collect()
    }

    fn has_workgroup_memory(&self) -> bool {
        !self.shared(Sharing::Board).is_empty()
    }

    /// Whether a barrier may stand here.
    pub(super) fn may_synchronize(&self) -> bool {
        let context = &self.context;
        let is_uniform = context.synchronizes && context.flow <= Spread::Workgroup;
        self.mode == Mode::Wild || (is_uniform && context.phase == Phase::Own)
    }

    /// Passes values between the invocations of a workgroup.
    pub(super) fn synchronize(&mut self, block: &mut Block) {
        if !self.may_synchronize() || self.one_in(2) {
            return;
        }
        self.fuel -= 8;
        if self.one_in(2) {
            self.gather(block);
        } else {
            self.lead(block);
        }
    }

    fn gather(&mut self, block: &mut Block) {
        // Write the own slot.
        let own_slots = self.shared(Sharing::OwnSlot);
        let which = self.random.below(own_slots.len() as u32) as usize;
        self.assign_to(&own_slots[which], block);

        // Read another's.
        let body = self.scoped(|this| {
            this.forbid_jumps();
            this.context.phase = Phase::Gather;
            let mut body = Block::new();
            this.observe(&this.shared(Sharing::AnySlot)[which], &mut body);
            this.statements(&mut body, 2);
            body
        });
        block.push(Statement::Gather(body));
    }

    fn lead(&mut self, block: &mut Block) {
        let board = self.shared(Sharing::Board).pop();
        let leader = self.expression(&U32, Spread::Workgroup, 0);
        let body = self.scoped(|this| {
            this.forbid_jumps();
            this.context.phase = Phase::Lead;
            this.context.flow = Spread::Lane;
            let mut body = Block::new();
            let target = board.clone().unwrap_or_else(|| this.shared(Sharing::AnySlot).remove(0));
            this.assign_to(&target, &mut body);
            this.statements(&mut body, 2);
            body
        });
        block.push(Statement::Lead { leader, body });

        // What the leader wrote may now steer barriers.
        if let Some(board) = board {
            let ty = self.type_within(&board.ty, Purpose::Point);
            let place = self.place_in(&board, &ty, Purpose::Point, Spread::Workgroup);
            let pointer = Expression::new(&ty, Node::AddressOf(place));
            let load =
                Expression::apply(&ty, Operator::BuiltIn("workgroupUniformLoad"), vec![pointer]);
            self.bind(load, Spread::Workgroup, block);
        }
    }

    /// A pointer to an atomic in a row of `table`.
    fn tally(&mut self, table: &str, ty: &Type, row: u32) -> Expression {
        let column = self.index(Wrap::Remainder(TALLY_COLUMNS), Spread::Lane);
        let place = Place { root: format!("{table}.of_{ty}[{row}]"), steps: vec![column] };
        Expression::new(ty, Node::AddressOf(place))
    }

    /// An atomic operation whose result is dropped.
    pub(super) fn atomic_statement(&mut self, block: &mut Block) {
        if self.mode != Mode::Portable && self.one_in(2) {
            block.push(Statement::Append(self.expression(&U32, Spread::Lane, 1)));
            return;
        }

        // The workgroup's tallies can be read only after a barrier.
        let may_tally = self.context.synchronizes && self.context.phase == Phase::Own;
        let is_local = may_tally && self.has_workgroup_memory() && !self.one_in(4);
        let table = if is_local { "group_tallies" } else { "tallies" };
        let ty = Type::Scalar(self.integer());
        let row = self.random.pick(&[0, 0, 0, 1, 1, 2, 3, 4, 5]);
        let pointer = self.tally(table, &ty, row);
        let spread = self.spread();
        let arguments = vec![pointer, self.expression(&ty, spread, 1)];
        let name = self.random.pick(COMMUTING[row as usize]).into();
        block.push(Statement::Call { name, arguments });

        if is_local && !self.tallied.contains(&(ty.clone(), row)) {
            self.tallied.push((ty, row));
        }
    }

    /// An atomic operation whose result is used. In a portable program, no other invocation uses the atomic.
    pub(super) fn atomic_expression(&mut self, ty: &Type, spread: Spread) -> Option<Expression> {
        if spread != Spread::Lane || ![I32, U32].contains(ty) {
            return None;
        }
        let pointer = if self.mode == Mode::Portable {
            let place = Place::whole(&format!("tallies.own[id].of_{ty}"));
            Expression::new(ty, Node::AddressOf(place))
        } else {
            let is_local = self.has_workgroup_memory() && self.one_in(3);
            let row = self.random.below(TALLY_ROWS);
            self.tally(if is_local { "group_tallies" } else { "tallies" }, ty, row)
        };
        self.fuel -= 4;
        if self.one_in(6) {
            return Some(Expression::apply(ty, Operator::BuiltIn("atomicLoad"), vec![pointer]));
        }
        let operator = Operator::BuiltIn(self.random.pick(&READ_MODIFY_WRITE));
        let spread = self.spread();
        Some(Expression::apply(ty, operator, vec![pointer, self.expression(ty, spread, 0)]))
    }

    /// Observes what is not in an output buffer yet, at the end of the entry point.
    pub(super) fn observe_at_exit(&mut self, block: &mut Block) {
        for variable in [self.globals.clone(), self.scope.clone()].concat() {
            let is_output = variable.owner.starts_with("cells");
            let is_written = self.written.contains(&variable.owner);
            if (is_written && !is_output && variable.wrap.is_none()) || variable.is_local {
                self.observe(&variable, block);
            }
        }

        if self.mode == Mode::Ordered {
            block.push(Statement::Append(Expression::named(&U32, "digest")));
        }

        let mut body = Block::new();
        for (ty, row) in self.tallied.clone() {
            let pointer = self.tally("group_tallies", &ty, row);
            let load = Expression::apply(&ty, Operator::BuiltIn("atomicLoad"), vec![pointer]);
            body.push(Statement::Observe(load));
        }
        if !body.is_empty() {
            block.push(Statement::Gather(body));
        }
    }
}
