//! A program: one entry point as a flat list of instructions over scalars, with its calls inlined.
//!
//! Each instruction covers all the lanes of a batch of invocations. Control flow has two forms. A
//! jump goes forward: its lanes wait at the label while the others run on, and when no lane is
//! left, the nearest waiting ones resume. A loop goes back with all lanes that reach its end. So the
//! lanes that a branch parts meet again where the branch ends.

mod graphics;
mod instruction;
mod operands;
mod operator;

pub(crate) use graphics::{
    CLIP_DISTANCES, FragmentInput, FragmentOutput, GRAPHICS_LANES, Interpolation, Sampling,
    VARYING_BYTES, VertexInput,
};
pub(crate) use instruction::{
    Address, Atomic, Condition, Detail, Instruction, Label, Lookup, Move, OUT_OF_BOUNDS, Register,
    Sharing, Slot, Spaces, Texel,
};
pub(crate) use operator::{AtomicOperator, Binary, Scan, Unary};

/// A program that is ready to run.
#[derive(Debug)]
pub(crate) struct Program {
    pub(crate) code: Code,
    pub(crate) interface: Interface,
    /// The position in the body of each label.
    pub(crate) labels: Vec<u32>,
    /// The most lanes of a batch, a multiple of a block.
    pub(crate) lanes: usize,
    /// The size of the register file.
    pub(crate) vector_count: usize,
    /// The vectors at its start, each of which is a uniform register.
    pub(crate) uniform_count: usize,
    /// The lanes of a subgroup: a power of two from 4 to a block.
    pub(crate) subgroup_size: usize,
    /// The lanes in the order in which they change buffers, unless that is from the lowest up.
    pub(crate) lane_order: Option<Vec<usize>>,
}

/// The instructions of a program, and the registers that are set before they run.
#[derive(Debug, Default)]
pub(crate) struct Code {
    pub(crate) constants: Vec<(Register, u32)>,
    pub(crate) inputs: Vec<(Register, Input)>,
    /// What is the same for the whole pass. It runs once, in one lane, and has no control flow.
    pub(crate) prologue: Vec<Step>,
    /// What runs for each batch.
    pub(crate) body: Vec<Step>,
}

/// An instruction, and where in the shader it comes from.
#[derive(Debug)]
pub(crate) struct Step {
    pub(crate) instruction: Instruction,
    pub(crate) site: Site,
}

/// A piece of the shader's text.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Site {
    /// An index into [`Interface::functions`].
    pub(crate) function: u32,
    pub(crate) span: naga::Span,
    /// Whether the operation is one on `f16` values, and so has their accuracy.
    pub(crate) is_half: bool,
    pub(crate) role: Role,
    pub(crate) origin: Origin,
}

/// What an operation is a part of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    /// No expression, but such work as fetching a vertex or interpolating a varying.
    #[default]
    FixedFunction,
    /// An operator or a conversion that the shader has written.
    Operator,
    /// The formula of a built-in function, or of `%`.
    Formula,
}

/// The part that an operation has in a built-in function which GPUs compute in several ways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    #[default]
    None,
    /// In `mix`, the product of the start and what the share leaves.
    MixStart,
    /// In `mix`, the product of the end and the share.
    MixEnd,
    /// In `degrees` and `radians`, the product with a constant that no float holds.
    AngleUnit,
    /// The `abs` that stands for the `length` of a scalar, which WGSL defines as `sqrt(x * x)`.
    Length,
    /// In `clamp`, the `min` and the `max`, for which WGSL also allows a median.
    Clamp,
    /// In `fract`, the difference of a value and its floor.
    Fraction,
}

/// What the numbers in a program's instructions stand for.
#[derive(Debug, Default)]
pub(crate) struct Interface {
    pub(crate) buffers: Vec<Buffer>,
    pub(crate) textures: Vec<Binding>,
    pub(crate) samplers: Vec<Binding>,
    /// The names of the functions.
    pub(crate) functions: Vec<String>,
    /// The scalars that each invocation needs for its arrays.
    pub(crate) private_slots: u32,
}

/// A variable that invocations share.
#[derive(Debug)]
pub(crate) enum Buffer {
    Uniform(Binding),
    Storage {
        binding: Binding,
        is_writable: bool,
    },
    Immediates,
    /// A workgroup variable, with one word for each scalar and no padding.
    Workgroup {
        words: u32,
    },
    /// The vertex buffer in this slot.
    Vertex(u32),
    /// The shaded vertices, which a vertex shader writes and a fragment shader reads.
    Varyings,
    /// What a fragment shader returns.
    FragmentOutputs {
        words: u32,
    },
}

impl Buffer {
    /// Whether a shader can change it.
    pub(crate) fn is_writable(&self) -> bool {
        matches!(self, Self::Storage { is_writable: true, .. } | Self::Workgroup { .. })
    }
}

/// A variable that the pass binds.
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub(crate) name: String,
    pub(crate) group: u32,
    pub(crate) binding: u32,
}

/// A value that a program is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Input {
    /// The bytes that are bound to a buffer.
    BufferSize(u32),
    LevelCount(u32),
    LayerCount(u32),
    SampleCount(u32),
    /// `num_workgroups` along an axis.
    WorkgroupCount(u8),
    /// `workgroup_id` along an axis.
    WorkgroupId(u8),
    /// `local_invocation_id` along an axis.
    LocalId(u8),
    /// `local_invocation_index`, or in a render pipeline the lane.
    LocalIndex,
    Vertex(VertexInput),
    Fragment(FragmentInput),
}

impl Input {
    /// Whether it is the same for the whole pass.
    pub(crate) fn is_invariant(self) -> bool {
        use Input::*;
        !matches!(self, WorkgroupId(_) | LocalId(_) | LocalIndex | Vertex(_) | Fragment(_))
    }
}
