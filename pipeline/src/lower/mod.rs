//! Lowers an entry point of naga's IR to instructions over scalars, with every call inlined.
//!
//! naga has validated the module, so operands have the types that their operations need.

mod arithmetic;
mod bad_index;
mod bounded_fragment;
mod builder;
mod builtin;
mod call;
mod control;
mod entry;
mod expression;
mod flow;
mod fragment;
mod layout;
mod operator;
mod pointer;
mod statement;
mod subgroup;
mod texture;
mod variable;
mod vertex;

use naga::valid::{FunctionInfo, ModuleInfo};
use naga::{Expression, FastHashMap, Function, GlobalVariable, Handle, Module};

use self::builder::Builder;
use self::flow::{Flow, Scalars, Target};
pub(crate) use self::fragment::FragmentTraits;
use self::fragment::OpenFragment;
use self::layout::Types;
use self::pointer::Pointer;
use crate::limits::{MAX_NESTING, MAX_OPERATIONS};
use crate::program::{Code, Interface, Register};
use crate::render::VertexBufferLayout;
use crate::shader::on_large_stack;
use crate::{Error, Options, Variation};

/// An entry point in single-assignment form.
pub(crate) struct Lowered {
    pub(crate) code: Code,
    pub(crate) interface: Interface,
    pub(crate) register_count: u32,
    pub(crate) label_count: u32,
    /// Pairs of which the second may differ between lanes if the first does, through control flow.
    pub(crate) influences: Vec<(Register, Register)>,
    /// Whether a lane can tell which subgroup it is in.
    pub(crate) uses_subgroups: bool,
    pub(crate) subgroup_size: u32,
    pub(crate) variation: Option<Variation>,
    /// Whether it returns a position that is marked `@invariant`.
    pub(crate) is_invariant: bool,
    pub(crate) fragment: FragmentTraits,
    /// The clip distances that a vertex shader writes.
    pub(crate) clip_distance_count: usize,
}

/// The stage of an entry point, and what it is connected to.
#[derive(Clone, Copy)]
pub(crate) enum Linkage<'a> {
    Compute,
    Vertex {
        buffers: &'a [Option<VertexBufferLayout>],
        /// The locations that the fragment shader reads.
        varyings: &'a [u32],
    },
    Fragment,
    /// A fragment shader for the machine of bounds.
    BoundedFragment,
}

/// The nesting that any thread's stack has room for, even without optimization.
const SHALLOW_NESTING: u32 = 24;

/// Lowers the entry point at `index` of a module whose overrides are resolved.
pub(crate) fn lower(
    module: &Module,
    info: &ModuleInfo,
    index: usize,
    linkage: Linkage,
    options: &Options,
) -> Result<Lowered, Error> {
    options.validate()?;
    // Starting a thread takes longer than lowering most shaders, so only deep ones get their own.
    match lower_within(module, info, index, linkage, options, SHALLOW_NESTING) {
        Err(error) if error == too_deep() => {
            on_large_stack(|| lower_within(module, info, index, linkage, options, MAX_NESTING))
        }
        result => result,
    }
}

fn lower_within(
    module: &Module,
    info: &ModuleInfo,
    index: usize,
    linkage: Linkage,
    options: &Options,
    nesting: u32,
) -> Result<Lowered, Error> {
    let mut lowering = Lowering {
        module,
        info,
        options,
        types: Types::new(module),
        builder: Builder::new(),
        flow: Flow::new(),
        interface: Interface::default(),
        globals: FastHashMap::default(),
        global_expressions: FastHashMap::default(),
        function_indices: FastHashMap::default(),
        private_slots_in_use: 0,
        nesting_left: nesting,
        work: 0,
        uses_subgroups: false,
        is_invariant: false,
        fragment: FragmentTraits::default(),
        open_fragment: None,
        clip_distance_count: 0,
    };
    lowering.entry_point(index, linkage)?;
    Ok(Lowered {
        register_count: lowering.builder.next_register().0,
        code: lowering.builder.code,
        interface: lowering.interface,
        label_count: lowering.flow.label_count,
        influences: lowering.flow.influences,
        uses_subgroups: lowering.uses_subgroups,
        subgroup_size: options.subgroup_size,
        variation: options.variation,
        is_invariant: lowering.is_invariant,
        fragment: lowering.fragment,
        clip_distance_count: lowering.clip_distance_count,
    })
}

/// The state of lowering that all functions share.
struct Lowering<'a> {
    module: &'a Module,
    info: &'a ModuleInfo,
    options: &'a Options,
    types: Types<'a>,
    builder: Builder,
    flow: Flow,
    interface: Interface,
    globals: FastHashMap<Handle<GlobalVariable>, Value>,
    global_expressions: FastHashMap<Handle<Expression>, Scalars>,
    function_indices: FastHashMap<String, usize>,
    /// The slots that the arrays of the calls in progress take.
    private_slots_in_use: u32,
    nesting_left: u32,
    work: u64,
    uses_subgroups: bool,
    is_invariant: bool,
    fragment: FragmentTraits,
    open_fragment: Option<OpenFragment>,
    clip_distance_count: usize,
}

/// One inlined call of a function.
struct Frame<'a> {
    function: &'a Function,
    info: &'a FunctionInfo,
    arguments: Vec<Value>,
    locals: Vec<Pointer>,
    /// The value of each expression that has been evaluated.
    values: Vec<Option<Value>>,
    /// The variable that takes the returned value.
    result: usize,
    return_target: Target,
    break_target: Option<Target>,
    continue_target: Option<Target>,
}

/// What an expression gives.
#[derive(Clone)]
enum Value {
    Scalars(Scalars),
    Pointer(Pointer),
    Texture(u32),
    Sampler(u32),
    /// A variable that naga counts as unused, because nothing names or follows the pointer to it.
    Unused,
}

impl Lowering<'_> {
    /// Counts `work` against the size of a shader. Inlining can make a short text enormous.
    fn spend(&mut self, work: usize) -> Result<(), Error> {
        self.work += work as u64;
        let registers = u64::from(self.builder.next_register().0);
        // Carrying a variable's scalar along a jump is far cheaper than an instruction.
        if self.work + registers + self.flow.carried_scalars / 16 > MAX_OPERATIONS {
            let cause = format!("with its calls inlined, it has over {MAX_OPERATIONS} operations");
            return Err(Error::TooLarge(cause));
        }
        Ok(())
    }

    /// Runs `work` one level deeper.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.nesting_left = self.nesting_left.checked_sub(1).ok_or_else(too_deep)?;
        let result = work(self);
        self.nesting_left += 1;
        result
    }
}

fn too_deep() -> Error {
    Error::TooLarge(format!("its blocks and calls are nested over {MAX_NESTING} deep"))
}

/// The error for IR that naga's validation should have refused.
fn malformed(what: &str) -> Error {
    Error::Shader(format!("the shader is malformed: {what}"))
}

/// The error for a statement or expression of an extension, which it names as naga does.
fn unsupported(construct: &impl std::fmt::Debug) -> Error {
    let text = format!("{construct:?}");
    let name = text.split(|letter: char| !letter.is_alphanumeric()).next().unwrap_or_default();
    Error::Unsupported(format!("naga's `{name}`"))
}
