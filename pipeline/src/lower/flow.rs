//! Control flow in single-assignment form: labels, loops, and the variables that pass through them.
//!
//! A variable is no place in memory, only a name for the registers that hold its present value. So
//! a load or a store costs nothing. Where paths meet with different values, a new register takes
//! their place, and each jump moves its own value there.

use std::rc::Rc;

use super::builder::Builder;
use crate::program::{Condition, Instruction, Label, Move, Register, Unary};

/// The scalars of a value, in the order of its members, elements and columns.
pub(super) type Scalars = Rc<[Register]>;

/// A label that has been opened and not yet closed.
#[derive(Clone, Copy)]
pub(super) struct Target(usize);

/// The state of control flow at the end of the body so far.
pub(super) struct Flow {
    /// The present value of each variable.
    pub(super) variables: Vec<Scalars>,
    /// Whether any lane can get here.
    pub(super) is_reachable: bool,
    /// Pairs of which the second may differ between lanes if the first does, because the first
    /// steers the paths that meet in the second.
    pub(super) influences: Vec<(Register, Register)>,
    pub(super) label_count: u32,
    /// The scalars that each jump so far may have to move, which count against a shader's size.
    pub(super) carried_scalars: u64,
    /// From the outermost.
    constructs: Vec<Construct>,
    /// The first register of each loop that is open, from the outermost.
    loops: Vec<Register>,
}

/// The code from where a label is opened to where it is placed.
struct Construct {
    /// The variables that outlive it.
    variable_count: usize,
    /// The loops that were open before it.
    loop_count: usize,
    label: Label,
    /// Stands for whether lanes may take different paths within it. No instruction writes it.
    divergence: Register,
    arrivals: Vec<Arrival>,
}

/// A jump to a label.
struct Arrival {
    position: usize,
    variables: Vec<Scalars>,
    /// The first register that its lanes have not computed.
    next_register: Register,
    /// The first register of the outermost loop that it leaves.
    left_loop: Option<Register>,
}

/// A loop whose body is being lowered.
pub(super) struct OpenLoop {
    head: Label,
    /// The variables that it may change, with their registers at the start of a turn.
    carried: Vec<(usize, Scalars)>,
}

impl Flow {
    pub(super) fn new() -> Self {
        Self {
            variables: Vec::new(),
            is_reachable: true,
            influences: Vec::new(),
            label_count: 0,
            carried_scalars: 0,
            constructs: Vec::new(),
            loops: Vec::new(),
        }
    }

    fn new_label(&mut self) -> Label {
        self.label_count += 1;
        Label(self.label_count - 1)
    }

    /// Opens a label. Labels are closed in the opposite order.
    pub(super) fn open(&mut self, builder: &mut Builder) -> Target {
        let divergence = builder.register();
        if let Some(outer) = self.constructs.last() {
            self.influences.push((divergence, outer.divergence));
        }
        let label = self.new_label();
        self.constructs.push(Construct {
            variable_count: self.variables.len(),
            loop_count: self.loops.len(),
            label,
            divergence,
            arrivals: Vec::new(),
        });
        Target(self.constructs.len() - 1)
    }

    /// Sends the lanes that meet `condition` to `target`, or all lanes if there is none.
    pub(super) fn jump(
        &mut self,
        builder: &mut Builder,
        target: Target,
        mut condition: Option<Condition>,
    ) {
        if !self.is_reachable {
            return;
        }
        if let Some(Condition { register, value }) = condition {
            match builder.bits_of(register) {
                Some(bits) if (bits != 0) == value => condition = None,
                Some(_) => return,
                None => {
                    let innermost = self.constructs.last().map(|construct| construct.divergence);
                    self.influences.extend(innermost.map(|divergence| (register, divergence)));
                }
            }
        }

        let construct = &mut self.constructs[target.0];
        let label = construct.label;
        construct.arrivals.push(Arrival {
            position: builder.push(Instruction::Jump { condition, label, moves: Vec::new() }),
            variables: self.variables[..construct.variable_count].to_vec(),
            next_register: builder.next_register(),
            left_loop: self.loops.get(construct.loop_count).copied(),
        });
        let carried = &self.variables[..construct.variable_count];
        self.carried_scalars += carried.iter().map(|scalars| scalars.len() as u64).sum::<u64>();
        self.is_reachable = condition.is_some();
    }

    /// Places the label that was opened last.
    pub(super) fn close(&mut self, builder: &mut Builder) {
        let Some(innermost) = self.constructs.last() else { return };
        if !innermost.arrivals.is_empty() {
            self.jump(builder, Target(self.constructs.len() - 1), None);
        }
        let Some(construct) = self.constructs.pop() else { return };
        self.variables.truncate(construct.variable_count);
        let Some(first) = construct.arrivals.first() else { return };
        self.is_reachable = true;

        // A lone jump to the next instruction, such as a function's last `return`, need not be made.
        if first.position + 1 == builder.code.body.len() {
            builder.code.body.pop();
            self.variables.clone_from(&first.variables);
            return;
        }

        builder.forget_from(first.next_register);
        for variable in 0..construct.variable_count {
            self.variables[variable] = self.merge(builder, &construct, variable);
        }
        builder.push(Instruction::Label(construct.label));
    }

    /// The value of a variable where the arrivals of `construct` meet.
    fn merge(&mut self, builder: &mut Builder, construct: &Construct, variable: usize) -> Scalars {
        let arrivals = &construct.arrivals;
        let left_loop = arrivals.iter().filter_map(|arrival| arrival.left_loop).min();
        let first = &arrivals[0].variables[variable];

        let mut merged = first.to_vec();
        for (scalar, register) in merged.iter_mut().enumerate() {
            let source_of = |arrival: &Arrival| arrival.variables[variable][scalar];
            let is_shared = arrivals.iter().all(|arrival| source_of(arrival) == *register);
            // The lanes that stay in a loop write its registers again, while those that left wait.
            let is_overwritten = left_loop.is_some_and(|first_in_loop| *register >= first_in_loop)
                && !builder.is_invariant(*register);
            if is_shared && !is_overwritten {
                continue;
            }

            *register = builder.register();
            self.influences.push((construct.divergence, *register));
            for arrival in arrivals {
                let jump = &mut builder.code.body[arrival.position].instruction;
                if let Some(moves) = jump.moves_mut() {
                    moves.push(Move { target: *register, source: source_of(arrival) });
                }
            }
        }
        merged.into()
    }

    /// Starts a loop that may change the variables `written`.
    pub(super) fn begin_loop(&mut self, builder: &mut Builder, written: &[usize]) -> OpenLoop {
        self.loops.push(builder.next_register());
        let mut moves = Vec::new();
        let mut carried = Vec::new();
        for &variable in written {
            let carry = |&source: &Register| {
                let target = builder.register();
                moves.push(Move { target, source });
                target
            };
            self.variables[variable] = self.variables[variable].iter().map(carry).collect();
            carried.push((variable, self.variables[variable].clone()));
        }
        let head = self.new_label();
        builder.push(Instruction::Loop { head, moves });
        OpenLoop { head, carried }
    }

    /// Sends the lanes that are left back to the start of the loop.
    pub(super) fn end_loop(&mut self, builder: &mut Builder, open: OpenLoop) {
        let Some(first_register) = self.loops.pop() else { return };
        let carried_count: usize = open.carried.iter().map(|(_, scalars)| scalars.len()).sum();
        let carried_registers = first_register.0..first_register.0 + carried_count as u32;

        let mut moves = Vec::new();
        for (variable, targets) in open.carried.iter().filter(|_| self.is_reachable) {
            for (&target, &source) in targets.iter().zip(&*self.variables[*variable]) {
                if source == target {
                    continue;
                }
                // Moves are made one by one, so in a swap one would destroy the source of another.
                let source = if carried_registers.contains(&source.0) {
                    let result = Register::default();
                    builder.run(Instruction::Unary {
                        operator: Unary::Copy,
                        result,
                        operand: source,
                    })
                } else {
                    source
                };
                moves.push(Move { target, source });
            }
        }
        builder.push(Instruction::Repeat { head: open.head, moves });
        builder.forget_from(first_register);
        self.is_reachable = false;
    }
}
