//! Render pipelines and draws.
//!
//! A draw goes through these files, in this order:
//!
//! | File | Job |
//! | --- | --- |
//! | `draw` | Assembles the primitives into chunks, and runs a round of chunks at a time |
//! | `geometry` | Shades a chunk's vertices, and has the reference set its primitives up |
//! | `fragments`, `batch` | Has the reference rasterize a tile, and gathers the fragments in batches |
//! | `interpolate`, `fragment_shader` | Gives a batch its inputs, and shades it |
//! | `depth_stencil`, `merge` | Tests the samples, and blends them into the attachments |

mod batch;
mod depth_stencil;
mod draw;
mod fragment_shader;
mod fragments;
mod geometry;
mod interpolate;
mod merge;
mod pipeline;
mod state;

pub use draw::{Draw, IndexBuffer, IndexFormat};
pub(crate) use pipeline::Compiled;
pub use pipeline::{EntryPoint, RenderPipeline};
pub use refrast_reference::raster::{
    Blend, BlendComponent, BlendFactor, BlendOperation, Compare, Cull, DepthBias, FrontFace, Rect,
    SecondSource, Stencil, StencilFace, StencilOperation, Topology, Viewport,
};
pub use state::{
    ColorTarget, RenderState, StepMode, VertexAttribute, VertexBufferLayout, VertexCode,
    VertexFormat,
};
