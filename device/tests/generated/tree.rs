//! A program as a typed tree.
//!
//! What keeps a program well defined is part of a node: an index carries its wrap, a loop its counter,
//! and a use of shared memory its barriers. So a program stays well defined when nodes are cut out of it.

use std::rc::Rc;

use crate::types::{Struct, Type};

#[derive(Clone, Debug)]
pub struct Program {
    /// The seed of the program, and of its buffers' contents.
    pub seed: u64,
    pub workgroup_size: [u32; 3],
    /// Whether an override gives the workgroup's width.
    pub overrides_width: bool,
    pub workgroups: [u32; 3],
    pub structs: Vec<Rc<Struct>>,
    pub interface: Interface,
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    pub main: Block,
}

/// The types of the buffers and the workgroup variables. `print/declarations.rs` has their names.
#[derive(Clone, Debug)]
pub struct Interface {
    /// The uniform buffer.
    pub settings: Type,
    /// The start of the input buffer.
    pub header: Type,
    /// An element of the run-time array that follows the header.
    pub item: Type,
    /// An invocation's slot in the output buffer.
    pub cell: Type,
    /// An invocation's slot in workgroup memory.
    pub tile: Type,
    /// A workgroup variable that one invocation at a time writes.
    pub board: Type,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub ty: Type,
    pub kind: GlobalKind,
    pub initializer: Option<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GlobalKind {
    Const,
    Private,
    /// `value` is what the pipeline supplies.
    Override {
        id: Option<u32>,
        value: Option<f64>,
    },
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// The type of the value, or of what the pointer points to.
    pub ty: Type,
    pub pointer: Option<Space>,
}

/// The address spaces that a pointer parameter may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    Function,
    Private,
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub enum Statement {
    Let {
        name: String,
        value: Expression,
    },
    Var {
        name: String,
        ty: Type,
        value: Option<Expression>,
    },
    /// `operator` is `=`, `+=` or the like.
    Assign {
        place: Place,
        operator: &'static str,
        value: Expression,
    },
    /// `operator` is `++` or `--`.
    Increment {
        place: Place,
        operator: &'static str,
    },
    /// A call of a function or an atomic built-in. Any result is dropped.
    Call {
        name: String,
        arguments: Vec<Expression>,
    },
    /// Mixes a value into the invocation's digest, which is an output.
    Observe(Expression),
    /// Appends a word to the output list, through an atomic counter.
    Append(Expression),
    If {
        branches: Vec<Branch>,
        otherwise: Block,
    },
    Switch {
        selector: Expression,
        cases: Vec<Case>,
    },
    Loop(Box<Loop>),
    Break,
    Continue,
    Return(Option<Expression>),
    /// A block between barriers, which may read any invocation's slots and writes none.
    Gather(Block),
    /// A block between barriers, which only the invocation that `leader` picks runs.
    Lead {
        leader: Expression,
        body: Block,
    },
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub condition: Expression,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Case {
    /// `None` stands for `default`.
    pub selectors: Vec<Option<u32>>,
    pub body: Block,
}

/// A loop that ends when its counter reaches `turns`, or else when `condition` says so.
#[derive(Clone, Debug)]
pub struct Loop {
    pub form: LoopForm,
    pub counter: String,
    /// A `u32`, which is evaluated again at each turn.
    pub turns: Expression,
    /// Whether `turns` is wrapped to a small number.
    pub is_bounded: bool,
    pub condition: Option<Expression>,
    pub body: Block,
    /// Empty in a `for` or a `while`.
    pub continuing: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopForm {
    For,
    While,
    /// A `loop` that opens with its test.
    TestFirst,
    /// A `loop` that closes with `break if`.
    BreakIf,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub ty: Type,
    pub node: Node,
}

#[derive(Clone, Debug)]
pub enum Node {
    /// A scalar's bits.
    Literal(u32),
    Read(Place),
    /// A pointer. The expression's type is that of the place.
    AddressOf(Place),
    /// A part of a value that has no name.
    Extract(Box<Expression>, Box<Step>),
    Apply(Operator, Vec<Expression>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operator {
    Prefix(&'static str),
    Infix(&'static str),
    BuiltIn(&'static str),
    /// The constructor of the expression's type: a zero, a splat, a conversion or a list of parts.
    Construct,
    Bitcast,
    Function(String),
}

/// A named value or variable, or a part of one.
#[derive(Clone, Debug)]
pub struct Place {
    /// WGSL text, such as `v3`, `(*p4)` or `tile[lane]`.
    pub root: String,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// A member or a swizzle.
    Member(String),
    Element(u32),
    Index(Expression, Wrap),
}

/// How an index, which is any `u32`, is brought into range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrap {
    /// By the remainder after division by this length.
    Remainder(u32),
    /// As an `i32`, by clamping to this length.
    Clamp(u32),
    /// By the remainder after division by `arrayLength`.
    ArrayLength,
    /// To an invocation of the workgroup.
    Lane,
    /// To the global index of an invocation of this workgroup.
    Neighbor,
    /// Not at all.
    None,
}

impl Program {
    /// The invocations in a workgroup.
    pub fn lanes(&self) -> u32 {
        self.workgroup_size.iter().product()
    }

    /// The invocations in the dispatch.
    pub fn invocations(&self) -> u32 {
        self.lanes() * self.workgroups.iter().product::<u32>()
    }
}

impl Statement {
    /// The blocks directly inside the statement.
    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::If { branches, otherwise } => {
                branches.iter_mut().map(|branch| &mut branch.body).chain([otherwise]).collect()
            }
            Self::Switch { cases, .. } => cases.iter_mut().map(|case| &mut case.body).collect(),
            Self::Loop(repeat) => vec![&mut repeat.body, &mut repeat.continuing],
            Self::Gather(body) | Self::Lead { body, .. } => vec![body],
            _ => Vec::new(),
        }
    }

    /// The expressions directly in the statement.
    pub fn expressions_mut(&mut self) -> Vec<&mut Expression> {
        match self {
            Self::Let { value, .. } | Self::Observe(value) | Self::Append(value) => vec![value],
            Self::Var { value, .. } | Self::Return(value) => value.iter_mut().collect(),
            Self::Assign { place, value, .. } => place.indices_mut().chain([value]).collect(),
            Self::Increment { place, .. } => place.indices_mut().collect(),
            Self::Call { arguments, .. } => arguments.iter_mut().collect(),
            Self::If { branches, .. } => {
                branches.iter_mut().map(|branch| &mut branch.condition).collect()
            }
            Self::Switch { selector, .. } => vec![selector],
            Self::Loop(repeat) => repeat.condition.iter_mut().chain([&mut repeat.turns]).collect(),
            Self::Lead { leader, .. } => vec![leader],
            Self::Break | Self::Continue | Self::Gather(_) => Vec::new(),
        }
    }
}

impl Expression {
    pub fn new(ty: &Type, node: Node) -> Self {
        Self { ty: ty.clone(), node }
    }

    pub fn literal(ty: &Type, bits: u32) -> Self {
        Self::new(ty, Node::Literal(bits))
    }

    pub fn apply(ty: &Type, operator: Operator, operands: Vec<Expression>) -> Self {
        Self::new(ty, Node::Apply(operator, operands))
    }

    pub fn infix(ty: &Type, left: Self, operator: &'static str, right: Self) -> Self {
        Self::apply(ty, Operator::Infix(operator), vec![left, right])
    }

    /// The whole of the value or variable that `root` names.
    pub fn named(ty: &Type, root: &str) -> Self {
        Self::new(ty, Node::Read(Place::whole(root)))
    }

    /// The expressions directly in this one.
    pub fn operands_mut(&mut self) -> Vec<&mut Expression> {
        match &mut self.node {
            Node::Literal(_) => Vec::new(),
            Node::Read(place) | Node::AddressOf(place) => place.indices_mut().collect(),
            Node::Extract(whole, step) => {
                step.index_mut().into_iter().chain([&mut **whole]).collect()
            }
            Node::Apply(_, operands) => operands.iter_mut().collect(),
        }
    }
}

impl Place {
    pub fn whole(root: &str) -> Self {
        Self { root: root.into(), steps: Vec::new() }
    }

    pub fn indices(&self) -> impl Iterator<Item = &Expression> {
        self.steps.iter().filter_map(Step::index)
    }

    fn indices_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        self.steps.iter_mut().filter_map(Step::index_mut)
    }
}

impl Step {
    pub fn index(&self) -> Option<&Expression> {
        match self {
            Self::Index(index, _) => Some(index),
            Self::Member(_) | Self::Element(_) => None,
        }
    }

    fn index_mut(&mut self) -> Option<&mut Expression> {
        match self {
            Self::Index(index, _) => Some(index),
            Self::Member(_) | Self::Element(_) => None,
        }
    }
}
