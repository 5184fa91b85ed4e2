//! Set-up for a caller that shades many fragments at once, and has its own target.
//!
//! Clipping, snapping, coverage, depth and weights are those of [`Target::draw`](super::Target::draw).
//! Nothing here starts a thread: a caller may set up batches, and then walk tiles, on threads of its
//! own.

use glam::Vec4;

use super::batch::BATCH_SIZE;
use super::bins::BinnedBatch;
use super::layout::Layout;
use super::samples::check_size;
use super::screen::{Screen, Vertex};
use super::setup::Draw;
use super::{DepthFormat, FillRule, Piece, Pipeline, Primitives, Viewport};
use crate::InputError;

/// The finest grid on which an `f64` holds each term of an edge function exactly. A corner is under
/// 2¹⁶ pixels out and an edge is about 2¹⁵ long, so two such products are under 2³² square pixels.
const MAX_SUBPIXEL_BITS: u32 = 10;

/// The geometry of one draw into one target, which is divided into tiles.
#[derive(Clone, Debug)]
pub struct Window {
    size: [u32; 3],
    pub(super) pipeline: Pipeline,
    pub(super) viewport: Viewport,
}

impl Window {
    /// A target whose `size` is its width, height and samples in a pixel. `depth_format` gives the
    /// unit of the pipeline's bias. The pipeline's depth test and blending are left to the caller.
    ///
    /// # Errors
    /// If the size, the pipeline or the viewport has a value out of range.
    pub fn new(
        size: [u32; 3],
        pipeline: &Pipeline,
        viewport: Viewport,
        depth_format: DepthFormat,
    ) -> Result<Self, InputError> {
        let [width, height, samples] = size;
        // The caller holds the samples, so their total has no limit here.
        check_size(width, 1, samples)?;
        check_size(1, height, samples)?;
        pipeline.validate(width, height)?;
        // A viewport may lie further out than the finest grids can count.
        crate::validate::within("subpixel_bits", pipeline.subpixel_bits, 0..=MAX_SUBPIXEL_BITS)?;
        if !viewport.is_in_range() {
            return Err(InputError::out_of_range(
                "viewport",
                format!("{viewport:?} is out of range"),
            ));
        }
        let mut pipeline = *pipeline;
        pipeline.conventions.depth_format = depth_format;
        pipeline.conventions.viewport = Some(viewport);
        Ok(Self { size, pipeline, viewport })
    }

    /// This window without a near and a far plane. A depth beyond them is clamped.
    pub fn with_unclipped_depth(mut self) -> Self {
        self.pipeline.clips_depth = false;
        self
    }

    /// This window with another fill rule than the top-left one.
    pub fn with_fill_rule(mut self, fill_rule: FillRule) -> Self {
        self.pipeline.conventions.fill_rule = fill_rule;
        self
    }

    /// The number of tiles. No pixel and no quad lies in two.
    pub fn tile_count(&self) -> usize {
        self.layout().count()
    }

    fn layout(&self) -> Layout {
        Layout::fixed(self.size[0], self.size[1])
    }

    /// Clips, culls and snaps primitives, and sorts them by tile. `indices` has the vertices of one
    /// primitive after another, as places in `positions`. `clip_distances` has equally many values
    /// for each position, or none: a sample is covered only where each of them is at least 0.
    ///
    /// # Errors
    /// If there are over 4,096 primitives, one is incomplete, an index is past the positions, or the
    /// clip distances cannot be shared evenly.
    pub fn set_up(
        &self,
        positions: &[Vec4],
        clip_distances: Vec<f32>,
        indices: Vec<u32>,
    ) -> Result<QuadBatch, InputError> {
        let pipeline = &self.pipeline;
        let primitives = Primitives::indexed(positions.len(), &indices);
        let count = primitives.count(pipeline.topology);
        crate::validate::within("indices", count, 0..=BATCH_SIZE)?;
        primitives.validate(pipeline.topology)?;
        if !clip_distances.len().is_multiple_of(positions.len()) {
            let cause =
                format!("there are {}, for {} positions", clip_distances.len(), positions.len());
            return Err(InputError::shape("clip_distances", cause));
        }

        let screen = Screen::new(self.size, pipeline)?;
        let vertices = positions.iter().map(|&position| screen.vertex(position)).collect();
        let draw = Draw { screen, pipeline, primitives, vertices };
        let mut binned = BinnedBatch::default();
        draw.set_up(0..count, &mut binned.batch);
        binned.sort(&self.layout());

        let Draw { screen, vertices, .. } = draw;
        Ok(QuadBatch { window: self.clone(), screen, vertices, clip_distances, indices, binned })
    }
}

/// Some consecutive primitives of a draw, ready to be rasterized.
pub struct QuadBatch {
    pub(super) window: Window,
    pub(super) screen: Screen,
    pub(super) vertices: Vec<Vertex>,
    pub(super) clip_distances: Vec<f32>,
    pub(super) indices: Vec<u32>,
    pub(super) binned: BinnedBatch,
}

impl QuadBatch {
    /// Whether any primitive may reach the tile.
    ///
    /// # Panics
    /// If `tile` is not below [`Window::tile_count`].
    pub fn meets(&self, tile: usize) -> bool {
        !self.binned.bin(tile).is_empty()
    }

    /// The parts of the primitives that may lie in the tile, in the order of the primitives.
    ///
    /// # Panics
    /// If `tile` is not below [`Window::tile_count`].
    #[inline(always)]
    pub fn pieces(&self, tile: usize) -> impl Iterator<Item = Piece<'_>> {
        let rect = self.window.layout().rect(tile);
        self.binned.bin(tile).triangle_indices.iter().filter_map(
            #[inline(always)]
            move |&index| {
                let triangle = &self.binned.batch.triangles[usize::from(index)];
                Some(Piece::new(self, triangle, triangle.bounds.intersect(rect)?))
            },
        )
    }
}
