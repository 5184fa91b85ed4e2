//! The rasterizer: WebGPU's render pipeline, from clip space to the render target.
//!
//! [`Target::draw`] is the general entry point, with both shaders as closures. [`render`] is the
//! `raster` stage, built on it: the primitive, depth, stencil and colour of every sample.
//!
//! ```
//! use refrast_reference::glam::{Vec4, vec4};
//! use refrast_reference::raster::{Pipeline, Primitives, Target};
//!
//! let corners = [vec4(-1., -1., 0.5, 1.), vec4(1., -1., 0.5, 1.), vec4(0., 1., 0.5, 1.)];
//! let colors = [Vec4::X, Vec4::Y, Vec4::Z];
//! let mut target = Target::new(64, 64, 4, Vec4::ZERO)?;
//! target.draw(
//!     &Pipeline::default(),
//!     Primitives::sequential(3),
//!     |vertex| (corners[vertex], colors[vertex]),
//!     |fragment| Some(fragment.perspective(|color| *color).with_w(1.0)),
//! )?;
//! assert_eq!(target.values().resolve()[(32, 32)].w, 1.0);
//! # Ok::<(), refrast_reference::InputError>(())
//! ```
//!
//! A primitive with a NaN or an infinity in any position is dropped.
//!
//! [`Target::draw`] draws lists into the whole target, without a stencil. The stage's [`Settings`] add
//! strips, a [`Viewport`] and a [`Stencil`]. Only on the reference device can a fragment change its
//! depth. The device forms primitives with an [`Assembler`], and rasterizes them to quads through a
//! [`Window`].

// A draw goes through these files, in this order:
//
//   shading, screen   Each vertex is shaded, projected, and snapped to fixed point.
//   setup, clip       Primitives become snapped triangles, a `batch` at a time.
//   micro_triangles   Without a fragment shader, triangles of a few pixels go straight to fragments.
//   bins, layout      Each batch is sorted by tile.
//   tiles, fill       Each tile draws its bins in order, into a `tile_cache`.
//   outline, lanes    A triangle is walked in spans of 16 samples, one to a SIMD lane.
//   fragment, texel   Samples that pass the depth test are shaded and merged.
//
// `triangle` defines coverage and depth at one point, and every fast path gives the same bits.
//
// The fixed-point formats, where `bits` is `subpixel_bits` but at least 3:
//
//   A coordinate, or an edge's gradient   2^−bits pixels, with y down
//   An edge function, or a doubled area   2^−2·bits square pixels
//   A sample's position in its pixel      eighths of a pixel

mod assembly;
mod batch;
mod bins;
mod blend;
mod clip;
mod conventions;
mod fill;
mod formats;
mod fragment;
mod frame;
mod lanes;
mod late_tests;
mod layout;
mod lists;
mod micro_triangles;
mod outline;
mod piece;
mod pipeline;
mod primitives;
mod quads;
#[cfg(test)]
mod quads_tests;
mod rect;
mod samples;
mod screen;
mod setup;
mod shading;
mod stencil;
mod strips;
mod target;
#[cfg(test)]
mod tests;
mod texel;
mod tile_cache;
mod tiles;
mod tracer;
mod triangle;
mod viewport;
mod weights;
mod window;

pub use assembly::Assembler;
pub use blend::{Blend, BlendComponent, BlendFactor, BlendOperation, SecondSource};
pub use conventions::{ClipDepth, FillRule, SamplePattern, sample_positions};
pub use formats::{Channel, ColorFormat, DepthFormat};
pub use fragment::{Fragment, Varying};
pub use frame::{Derivative, Frame, Interpolation, Mesh, Sampling, Settings, render};
pub(crate) use lists::Lists;
pub use piece::{Piece, Points, Weights};
pub use pipeline::{
    Compare, Cull, DEFAULT_SUBPIXEL_BITS, DepthBias, FrontFace, Pipeline, Topology,
};
pub use primitives::Primitives;
pub use quads::{QUAD_BLOCK_PIXELS, QuadBlock};
pub use rect::Rect;
pub use samples::Samples;
pub use stencil::{Stencil, StencilFace, StencilOperation};
pub use target::Target;
pub use texel::Texel;
pub use tracer::{Outcome, PrimitiveRecord, StencilRecord, Tracer};
pub use viewport::Viewport;
pub use window::{QuadBatch, Window};

/// The former name of [`PrimitiveRecord`].
#[deprecated = "renamed to `PrimitiveRecord`"]
pub type Touch = PrimitiveRecord;
