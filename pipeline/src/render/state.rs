//! The fixed-function state of a render pipeline, under WebGPU's names.

use super::{Blend, Compare, Cull, DepthBias, FrontFace, Stencil, Topology};

/// All of a render pipeline but its shaders. Start from the default, and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RenderState {
    /// The vertex buffers, by slot.
    pub vertex_buffers: Vec<Option<VertexBufferLayout>>,
    /// The kind of primitive. Triangles by default.
    pub topology: Topology,
    /// Whether the primitives form strips. In an indexed draw, the greatest index restarts a strip.
    pub is_strip: bool,
    /// The winding of a front face.
    pub front_face: FrontFace,
    /// The faces that are not drawn.
    pub cull: Cull,
    /// Whether what lies beyond the near or the far plane is drawn, at that plane's depth.
    pub unclipped_depth: bool,
    /// How a fragment's depth must compare with the stored one. `Always` by default.
    pub depth_compare: Compare,
    /// Whether a fragment that passes stores its depth. It does not by default.
    pub depth_write: bool,
    /// An offset to each triangle's depth.
    pub depth_bias: DepthBias,
    /// The stencil test.
    pub stencil: Stencil,
    /// A bit for each sample of a pixel that may be written; all by default.
    pub sample_mask: u32,
    /// Whether the alpha at location 0 says what share of the samples is covered.
    pub alpha_to_coverage: bool,
    /// The colour targets, by location.
    pub targets: Vec<Option<ColorTarget>>,
}

impl Default for RenderState {
    fn default() -> Self {
        Self {
            vertex_buffers: Vec::new(),
            topology: Topology::default(),
            is_strip: false,
            front_face: FrontFace::default(),
            cull: Cull::default(),
            unclipped_depth: false,
            depth_compare: Compare::Always,
            depth_write: false,
            depth_bias: DepthBias::default(),
            stencil: Stencil::default(),
            sample_mask: !0,
            alpha_to_coverage: false,
            targets: Vec::new(),
        }
    }
}

/// How colours are written to one attachment. By default they replace what is there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ColorTarget {
    /// How a colour combines with the stored one. The draw gives the constant.
    pub blend: Option<Blend>,
    /// Whether red, green, blue and alpha are written.
    pub write_mask: [bool; 4],
}

impl Default for ColorTarget {
    fn default() -> Self {
        Self { blend: None, write_mask: [true; 4] }
    }
}

/// The elements of one vertex buffer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VertexBufferLayout {
    /// The bytes from one element to the next: a multiple of 4.
    pub stride: u32,
    /// What picks the element.
    pub step_mode: StepMode,
    /// What an element holds.
    pub attributes: Vec<VertexAttribute>,
}

/// What picks the element of a vertex buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepMode {
    /// The index of the vertex.
    Vertex,
    /// The index of the instance.
    Instance,
}

/// One input of the vertex shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VertexAttribute {
    /// Its `@location`.
    pub location: u32,
    /// Where in the element it starts: a multiple of 4, or of its size if that is less.
    pub offset: u32,
    /// How it is stored.
    pub format: VertexFormat,
}

/// How an attribute is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VertexFormat {
    /// One to four components of 8, 16 or 32 bits each.
    Plain {
        /// What their bits stand for.
        code: VertexCode,
        /// The size of one.
        bits: u8,
        /// How many there are.
        count: u8,
    },
    /// Three components of 10 bits and one of 2, from 0 to 1.
    Unorm10_10_10_2,
    /// Four bytes from 0 to 1, with blue first.
    Unorm8x4Bgra,
}

/// What the bits of an attribute's component stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VertexCode {
    /// An unsigned integer.
    Uint,
    /// A signed integer.
    Sint,
    /// Evenly spaced values from 0 to 1.
    Unorm,
    /// Evenly spaced values from −1 to 1.
    Snorm,
    /// An `f16` or an `f32`.
    Float,
}
