//! The instructions of a program.

use super::operator::{AtomicOperator, Binary, Scan, Unary};
use crate::vary::Varied;

/// The address that an index out of bounds gives. No sum of offsets within a binding clears this
/// bit, so one check at the access covers every index on the way.
pub(crate) const OUT_OF_BOUNDS: u32 = 1 << 31;

/// One word for each lane.
///
/// Lowering numbers the registers from 0, and writes each in one place. Allocation then renames
/// each to its place in the register file, which is counted in vectors. A varying register takes a
/// row of vectors. A uniform one takes a single vector, with the same word in each lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Register(pub(crate) u32);

impl Register {
    const VARYING: u32 = 1 << 31;

    /// The allocated register whose first vector is `place`.
    pub(crate) fn at(place: u32, is_varying: bool) -> Self {
        Self(if is_varying { place | Self::VARYING } else { place })
    }

    /// Whether all lanes share this allocated register's word.
    #[inline(always)]
    pub(crate) fn is_uniform(self) -> bool {
        self.0 & Self::VARYING == 0
    }

    /// The number of the register or, once it is allocated, of its first vector.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        (self.0 & !Self::VARYING) as usize
    }
}

/// A place that lanes jump forward to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Label(pub(crate) u32);

/// A value that the lanes of a jump take along to its target: one input of a φ function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Move {
    pub(crate) target: Register,
    pub(crate) source: Register,
}

/// The lanes in which the boolean `register` is `value`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub(crate) register: Register,
    pub(crate) value: bool,
}

/// The byte `base + offset` of one of the program's buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    pub(crate) buffer: u32,
    pub(crate) base: Register,
    pub(crate) offset: u32,
}

/// The scalar `base + offset` of an invocation's own arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub(crate) base: Register,
    pub(crate) offset: u32,
}

/// An atomic operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atomic {
    pub(crate) operator: AtomicOperator,
    pub(crate) address: Address,
    pub(crate) value: Register,
    /// For a compare-exchange, the word that must be there.
    pub(crate) expected: Register,
    /// The word that was there, if the shader uses it.
    pub(crate) result: Option<Register>,
    pub(crate) sharing: Sharing,
}

/// How an atomic operation stands to those of other batches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sharing {
    /// No other batch can reach its word.
    Exclusive,
    /// Other batches may update its word at the same time, and no order changes the outcome.
    Contended,
    /// It must wait for the earlier batches.
    Ordered {
        /// Whether the batch makes no ordered operation after it.
        is_last: bool,
    },
}

/// The memory that a barrier orders. That of a subgroup orders none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Spaces {
    pub(crate) workgroup: bool,
    pub(crate) storage: bool,
    pub(crate) texture: bool,
}

/// One texel. What a kind of texture lacks is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Texel {
    pub(crate) texture: u32,
    pub(crate) coordinates: [Register; 3],
    pub(crate) layer: Register,
    pub(crate) level: Register,
    pub(crate) sample: Register,
}

/// One read through a sampler. What a kind of texture lacks is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lookup {
    pub(crate) texture: u32,
    pub(crate) sampler: u32,
    pub(crate) coordinates: [Register; 3],
    pub(crate) layer: Register,
    pub(crate) detail: Detail,
    /// The depth to compare with.
    pub(crate) reference: Option<Register>,
    pub(crate) offset: [i32; 3],
    /// The channel to gather.
    pub(crate) gather: Option<u8>,
    pub(crate) clamp_to_edge: bool,
}

/// How a lookup chooses its mip level.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Detail {
    Level(Register),
    Gradients { along_x: [Register; 3], along_y: [Register; 3], bias: Register },
}

/// One step of a program, which all active lanes take together.
///
/// An instruction without a side effect may also compute lanes that are not active. That does no
/// harm, since a lane reads a register only after it was active where the register was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub(crate) enum Instruction {
    Unary {
        operator: Unary,
        result: Register,
        operand: Register,
    },
    Binary {
        operator: Binary,
        result: Register,
        left: Register,
        right: Register,
    },
    /// A float operation of a varied device. No other program has one.
    Varied(Box<Varied>),
    Select {
        result: Register,
        condition: Register,
        accept: Register,
        reject: Register,
    },
    /// `base + index * stride` if `index` is below `count`, and else [`OUT_OF_BOUNDS`].
    Index {
        result: Register,
        base: Register,
        index: Register,
        count: Register,
        stride: u32,
    },
    /// `options[index]`, or 0 beyond the last.
    Pick {
        result: Register,
        index: Register,
        options: Box<[Register]>,
    },

    /// Reads one to four consecutive words.
    Load {
        address: Address,
        results: Box<[Register]>,
    },
    /// Writes one to four consecutive words.
    Store {
        address: Address,
        values: Box<[Register]>,
    },
    /// Writes 16 bits, and leaves the other half of the word to whoever owns it.
    StoreHalf {
        address: Address,
        value: Register,
    },
    Atomic(Box<Atomic>),
    /// Lanes run in lockstep, so a barrier only tells the watcher.
    Barrier(Spaces),

    LoadPrivate {
        slot: Slot,
        result: Register,
    },
    StorePrivate {
        slot: Slot,
        value: Register,
    },
    /// Zeroes `count` slots from `first` on.
    ClearPrivate {
        first: u32,
        count: u32,
    },

    LoadTexel {
        texel: Box<Texel>,
        results: [Register; 4],
    },
    StoreTexel {
        texel: Box<Texel>,
        values: [Register; 4],
    },
    Sample {
        lookup: Box<Lookup>,
        results: [Register; 4],
    },
    TextureSize {
        texture: u32,
        axis: u8,
        level: Register,
        result: Register,
    },

    /// For each pixel of a quad, `value` in the pixel that `pixels` names, or 0 if that is not active.
    QuadSwizzle {
        result: Register,
        value: Register,
        pixels: [u8; 4],
    },
    /// A bit for each active lane of the subgroup in which `predicate` holds. A subgroup of 64 has
    /// no use for it.
    Ballot {
        result: Register,
        predicate: Register,
    },
    /// `value` in the subgroup's lane `lane`, or 0 if that is not active.
    Shuffle {
        result: Register,
        value: Register,
        lane: Register,
    },
    /// Combines `value` across the subgroup, from its lowest lane up.
    Scan {
        operator: Binary,
        scan: Scan,
        result: Register,
        value: Register,
    },

    /// The active lanes that meet the condition stop, and wait at the label.
    Jump {
        condition: Option<Condition>,
        label: Label,
        moves: Vec<Move>,
    },
    /// The lanes that wait here become active again.
    Label(Label),
    /// Enters a loop. `head` stands for this position.
    Loop {
        head: Label,
        moves: Vec<Move>,
    },
    /// Ends the innermost loop's body: the active lanes go back to the instruction after `Loop`.
    Repeat {
        head: Label,
        moves: Vec<Move>,
    },
}
