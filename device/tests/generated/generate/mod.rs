//! Makes a program from a seed.
//!
//! Each expression is made to a [`Spread`]: how far its value may differ between invocations. That keeps
//! barriers in uniform control flow, and gives the interpreter every mixture of uniform and varying values.

mod control;
mod expression;
mod function;
mod module;
mod operators;
mod place;
mod shared;
mod statement;

use std::rc::Rc;

use refrast_reference::Random;

use crate::tree::{Expression, Function, Program, Space, Wrap};
use crate::types::{Struct, Type};

/// What a program's results depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// On nothing: WGSL fixes every word.
    Portable,
    /// On the order of its atomic operations. It has no data race.
    Ordered,
    /// On anything. It may race, index out of range, diverge at a barrier and never end.
    Wild,
}

/// The program for `seed`.
pub fn program(seed: u64, mode: Mode) -> Program {
    let mut random = Random::new(seed);
    let mut generator = Generator {
        weights: statement::draw_weights(&mut random),
        random,
        mode,
        fuel: 0,
        names: 0,
        structs: Vec::new(),
        composites: Vec::new(),
        globals: Vec::new(),
        functions: Vec::new(),
        signatures: Vec::new(),
        earlier: Vec::new(),
        written: Vec::new(),
        tallied: Vec::new(),
        scope: Vec::new(),
        context: Context::default(),
    };
    generator.program(seed)
}

/// A word that is often at an edge of some operator's behaviour.
pub fn edgy_word(random: &mut Random) -> u32 {
    const EDGES: [u32; 12] =
        [0, 0, 1, 31, 32, 33, 0xff, 0x8080_7f80, 0x7fff_ffff, 0x8000_0000, 0x8000_0000, u32::MAX];
    match random.below(10) {
        0 | 1 => random.pick(&EDGES),
        2 => random.below(40),
        3 => random.below(3).wrapping_neg(),
        4 => random.below(600).wrapping_sub(300),
        _ => random.bits() as u32,
    }
}

/// The widest set of invocations over which a value, or control flow, is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Spread {
    /// Known when the pipeline is made.
    #[default]
    Constant,
    Dispatch,
    Workgroup,
    Lane,
}

/// Who may touch a variable, in which [`Phase`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sharing {
    /// It is the invocation's own, or is never written.
    None,
    /// The invocation's slot in shared memory.
    OwnSlot,
    /// Any slot of the workgroup.
    AnySlot,
    /// Written only by a leader.
    Board,
}

/// What the workgroup is doing with shared memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    /// Each invocation keeps to its own slots.
    Own,
    Gather,
    Lead,
    /// In a function that may be called in any phase.
    #[default]
    Unknown,
}

/// A value or a variable that is in scope.
#[derive(Clone, Debug)]
struct Variable {
    /// The WGSL text that names it.
    root: String,
    /// For an array whose length is not in a type, the wrap of its index. `ty` is then the element's.
    wrap: Option<Wrap>,
    ty: Type,
    spread: Spread,
    /// The most divergent control flow that may assign to it.
    assignable: Option<Spread>,
    sharing: Sharing,
    /// The address space, if a pointer to it may be passed to a function.
    space: Option<Space>,
    /// The variable that it is a part of. WGSL forbids two pointer arguments into the same one.
    owner: String,
    /// Whether a statement of this function, or its parameter list, declares it.
    is_local: bool,
}

impl Variable {
    fn value(root: &str, ty: &Type, spread: Spread) -> Self {
        Self {
            root: root.into(),
            wrap: None,
            ty: ty.clone(),
            spread,
            assignable: None,
            sharing: Sharing::None,
            space: None,
            owner: root.into(),
            is_local: false,
        }
    }

    fn local(root: &str, ty: &Type, spread: Spread) -> Self {
        Self { is_local: true, ..Self::value(root, ty, spread) }
    }

    /// A variable that any invocation may assign anything to.
    fn mutable(root: &str, ty: &Type, space: Option<Space>) -> Self {
        Self { assignable: Some(Spread::Lane), space, ..Self::value(root, ty, Spread::Lane) }
    }
}

/// What is allowed at the point where code is being made.
#[derive(Clone, Debug, Default)]
struct Context {
    /// The spread of the control flow.
    flow: Spread,
    /// The widest spread of anything that this function reads.
    ceiling: Spread,
    /// Whether this function may have barriers.
    synchronizes: bool,
    phase: Phase,
    /// The most divergent control flow that may `break`, if any may.
    breaks: Option<Spread>,
    continues: Option<Spread>,
    returns: Option<Spread>,
    result: Option<Type>,
    /// The number of blocks, and of functions, around this point.
    nesting: u32,
    call_depth: u32,
}

struct Generator {
    random: Random,
    mode: Mode,
    weights: Vec<(u32, statement::Kind)>,
    /// Roughly the number of operations that may still be made, with calls inlined.
    fuel: i32,
    /// The number of names that have been given out.
    names: u32,
    structs: Vec<Rc<Struct>>,
    /// The arrays and structures that values may have.
    composites: Vec<Type>,
    /// What every function can name.
    globals: Vec<Variable>,
    functions: Vec<Function>,
    signatures: Vec<function::Signature>,
    /// Expressions to repeat, for the sake of common-subexpression elimination.
    earlier: Vec<Expression>,
    /// The variables that may have been written, by their [`Variable::owner`].
    written: Vec<String>,
    /// The rows of the workgroup's tallies that are in use.
    tallied: Vec<(Type, u32)>,
    /// What only this function can name, the latest last.
    scope: Vec<Variable>,
    context: Context,
}

impl Generator {
    fn one_in(&mut self, count: u32) -> bool {
        self.random.below(count) == 0
    }

    /// A number from `low` to `high`, both included.
    fn between(&mut self, low: u32, high: u32) -> u32 {
        low + self.random.below(high - low + 1)
    }

    fn choose<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.random.below(items.len() as u32) as usize).cloned()
    }

    /// One of `items`, each as likely as its weight says.
    fn weighted<T: Clone>(&mut self, items: &[(u32, T)]) -> Option<T> {
        let mut ticket = self.random.below(items.iter().map(|(weight, _)| weight).sum());
        for (weight, item) in items {
            if ticket < *weight {
                return Some(item.clone());
            }
            ticket -= weight;
        }
        None
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}_{}", self.names)
    }

    /// A spread that this function may read.
    fn spread(&mut self) -> Spread {
        let spread = match self.random.below(16) {
            0 => Spread::Constant,
            1..=3 => Spread::Dispatch,
            4..=6 => Spread::Workgroup,
            _ => Spread::Lane,
        };
        spread.min(self.context.ceiling)
    }

    /// Runs `make`, and then forgets its declarations and its changes to the context.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let context = self.context.clone();
        let declared = self.scope.len();
        let made = make(self);
        self.scope.truncate(declared);
        self.context = context;
        made
    }
}
