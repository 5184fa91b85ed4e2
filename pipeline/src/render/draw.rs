//! One draw as plain data, and the rounds in which it runs.
//!
//! A round has a fixed number of primitives. So a draw's memory does not grow with its size, and the
//! order of its fragments' side effects does not depend on the threads.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use refrast_reference::InputError;
use refrast_reference::raster::{
    Assembler, DEFAULT_SUBPIXEL_BITS, FillRule, Pipeline, Window, sample_positions,
};

use super::geometry::{Chunk, Primitive};
use super::{Rect, RenderPipeline, Topology, Viewport, fragments, geometry};
use crate::program::Buffer;
use crate::schedule::Schedule;
use crate::stage::{Bound, Stage};
use crate::texture::View;
use crate::{Bindings, BufferRange, Error, Memory, Settings};

/// The primitives that one thread shades and sets up at a time.
const CHUNK_PRIMITIVES: usize = 1024;

/// The primitives that are set up before any of them is rasterized.
const ROUND_PRIMITIVES: usize = 32 * CHUNK_PRIMITIVES;

/// One draw call, with its attachments and all its state.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// The shaders and the fixed-function state.
    pub pipeline: RenderPipeline,
    /// The resources of both shaders.
    pub bindings: Bindings,
    /// The bytes of the shaders' `immediate` variable.
    pub immediates: Vec<u8>,
    /// The vertex buffers, by slot.
    pub vertex_buffers: Vec<Option<BufferRange>>,
    /// The indices, if the draw has any.
    pub index_buffer: Option<IndexBuffer>,
    /// The vertices, or in an indexed draw the places of their indices.
    pub vertices: Range<u32>,
    /// What is added to each index.
    pub base_vertex: i32,
    /// The instances; one by default.
    pub instances: Range<u32>,
    /// The colour attachments, by location.
    pub colors: Vec<Option<View>>,
    /// The attachment for depth, for stencil or for both.
    pub depth_stencil: Option<View>,
    /// The whole target by default.
    pub viewport: Option<Viewport>,
    /// The only pixels that may change; all by default.
    pub scissor: Option<Rect>,
    /// The stencil test's reference.
    pub stencil_reference: u8,
    /// The colour of the blend factor `Constant`.
    pub blend_constant: [f32; 4],
    /// The fractional bits of the grid that vertices snap to; 8 by default. A varied device has its own.
    pub subpixel_bits: u32,
    /// Which triangle gets a sample that lies exactly on an edge. A varied device has its own.
    pub fill_rule: FillRule,
}

/// The indices of a draw.
#[derive(Clone, Debug)]
pub struct IndexBuffer {
    /// The memory that holds them.
    pub memory: Memory,
    /// Their bytes in it.
    pub bytes: Range<u64>,
    /// The type of each.
    pub format: IndexFormat,
}

/// The type of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexFormat {
    /// 16 bits.
    Uint16,
    /// 32 bits.
    Uint32,
}

/// What all threads share while a draw runs.
pub(super) struct Drawing {
    pub(super) draw: Draw,
    pub(super) window: Window,
    pub(super) viewport: Viewport,
    /// Where each sample lies in its pixel, in eighths.
    pub(super) samples: &'static [[u32; 2]],
    pub(super) vertex_resources: Bound,
    pub(super) fragment_resources: Option<Bound>,
    /// The shaded vertices of the present round.
    pub(super) varyings: Memory,
    pub(super) loop_budget: u64,
    pub(super) samples_passed: AtomicU64,
}

impl Draw {
    /// A draw of one instance of these `vertices`, with no attachment and no resource yet.
    pub fn new(pipeline: &RenderPipeline, vertices: Range<u32>) -> Self {
        Self {
            pipeline: pipeline.clone(),
            bindings: Bindings::default(),
            immediates: Vec::new(),
            vertex_buffers: Vec::new(),
            index_buffer: None,
            vertices,
            base_vertex: 0,
            instances: 0..1,
            colors: Vec::new(),
            depth_stencil: None,
            viewport: None,
            scissor: None,
            stencil_reference: 0,
            blend_constant: [0.0; 4],
            subpixel_bits: DEFAULT_SUBPIXEL_BITS,
            fill_rule: FillRule::default(),
        }
    }

    /// Runs the draw to its end, on this thread and on the current rayon pool. Returns the number of
    /// samples that passed all tests.
    ///
    /// As in WebGPU, a draw whose indices reach beyond their buffer draws nothing.
    ///
    /// # Errors
    /// [`Error::Resource`] if a resource is missing, the attachments differ in size, or the state is
    /// out of range. After [`Error::EndlessLoop`] or [`Error::OutOfMemory`], a part has been drawn.
    pub fn run(&self, settings: &Settings) -> Result<u64, Error> {
        let drawing = Arc::new(Drawing::new(self, settings)?);
        let mut round = Vec::new();
        self.assemble(|primitive, _| {
            round.push(primitive);
            if round.len() == ROUND_PRIMITIVES {
                run_round(&drawing, std::mem::take(&mut round))?;
            }
            Ok(())
        })?;
        run_round(&drawing, round)?;
        Ok(drawing.samples_passed.load(Ordering::Relaxed))
    }

    /// Visits each primitive in order, with the vertex that completes it.
    pub(crate) fn assemble(
        &self,
        mut visit: impl FnMut(Primitive, u32) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let state = &self.pipeline.0.state;
        let indices = self.index_buffer.as_ref();
        if indices.is_some_and(|indices| indices.count() < self.vertices.end.into()) {
            return Ok(());
        }

        for instance in self.instances.clone() {
            let mut assembler = Assembler::new(state.topology, state.is_strip);
            let mut is_empty = true;
            for place in self.vertices.clone() {
                let vertex = match indices.map(|indices| (indices.at(place), indices.format)) {
                    None => place,
                    Some((index, format)) if state.is_strip && index == format.greatest() => {
                        assembler.restart();
                        continue;
                    }
                    Some((index, _)) => index.wrapping_add_signed(self.base_vertex),
                };
                let Some(vertices) = assembler.push(vertex) else { continue };
                is_empty = false;
                visit(Primitive { instance, vertices }, vertex)?;
            }
            if is_empty {
                break;
            }
        }
        Ok(())
    }

    /// The width, the height and the samples in a pixel, which all attachments share.
    pub(crate) fn target_size(&self) -> Result<[u32; 3], Error> {
        let attachments = self.colors.iter().flatten().chain(&self.depth_stencil);
        let mut sizes = attachments.map(View::attachment_size);
        let size =
            sizes.next().ok_or_else(|| Error::Resource("the draw has no attachment".into()))?;
        if sizes.any(|other| other != size) {
            return Err(Error::Resource("the draw's attachments differ in size or samples".into()));
        }
        Ok(size)
    }

    /// The resources of one of its shaders, whose shaded vertices are in `varyings`.
    pub(crate) fn bind(&self, stage: &Stage, varyings: &Memory) -> Result<Bound, Error> {
        stage.bind(&self.bindings, &self.immediates, |buffer| match *buffer {
            Buffer::Vertex(slot) => match self.vertex_buffers.get(slot as usize) {
                Some(Some(range)) => Ok(Some(range.clone())),
                _ => Err(Error::Resource(format!("no vertex buffer is bound to slot {slot}"))),
            },
            Buffer::Varyings => Ok(Some(BufferRange::whole(varyings))),
            _ => Ok(None),
        })
    }
}

impl IndexFormat {
    fn greatest(self) -> u32 {
        u32::MAX >> (32 - 8 * self.bytes())
    }

    fn bytes(self) -> u64 {
        if self == Self::Uint16 { 2 } else { 4 }
    }
}

impl IndexBuffer {
    fn count(&self) -> u64 {
        self.bytes.end.min(self.memory.size()).saturating_sub(self.bytes.start)
            / self.format.bytes()
    }

    /// The index at a `place` below [`count`](Self::count).
    #[inline]
    fn at(&self, place: u32) -> u32 {
        let byte = self.bytes.start + u64::from(place) * self.format.bytes();
        let word = self.memory.words()[(byte / 4) as usize].load(Ordering::Relaxed);
        (word >> (8 * (byte % 4))) & self.format.greatest()
    }
}

impl Drawing {
    fn new(draw: &Draw, settings: &Settings) -> Result<Self, Error> {
        let linked = &*draw.pipeline.0;
        let state = &linked.state;

        // Step 1: the target's size, and the geometry of its window.
        let size = draw.target_size()?;
        let whole = Viewport::new([0.0; 2], [size[0] as f32, size[1] as f32], [0.0, 1.0]);
        let viewport = draw.viewport.unwrap_or(whole);
        let mut pipeline = Pipeline::default();
        pipeline.topology = state.topology;
        pipeline.front_face = state.front_face;
        pipeline.cull = state.cull;
        pipeline.scissor = draw.scissor;
        let variation = linked.options.variation;
        pipeline.subpixel_bits =
            variation.map_or(draw.subpixel_bits, |varied| varied.subpixel_bits());
        if state.topology == Topology::TriangleList {
            pipeline.depth_bias = state.depth_bias;
        }
        let depth_format = draw.depth_stencil.as_ref().map(View::depth_format).unwrap_or_default();
        let refusal = |error: InputError| Error::Resource(error.to_string());
        let mut window = Window::new(size, &pipeline, viewport, depth_format).map_err(refusal)?;
        window =
            window.with_fill_rule(variation.map_or(draw.fill_rule, |varied| varied.fill_rule()));
        if state.unclipped_depth {
            window = window.with_unclipped_depth();
        }

        // Step 2: room for each corner of a round's primitives, and the shaders' resources.
        let most_primitives = draw.vertices.len().saturating_mul(draw.instances.len());
        let corners = 3 * most_primitives.min(ROUND_PRIMITIVES) as u64;
        let varyings = Memory::zeroed(corners * u64::from(linked.vertex_stride()))?;
        let fragment_resources = linked.fragment.as_ref().map(|stage| draw.bind(stage, &varyings));
        Ok(Self {
            draw: draw.clone(),
            window,
            viewport,
            samples: sample_positions(size[2]).map_err(refusal)?,
            vertex_resources: draw.bind(&linked.vertex, &varyings)?,
            fragment_resources: fragment_resources.transpose()?,
            varyings,
            loop_budget: settings.loop_budget,
            samples_passed: AtomicU64::new(0),
        })
    }
}

fn run_round(drawing: &Arc<Drawing>, primitives: Vec<Primitive>) -> Result<(), Error> {
    let linked = &drawing.draw.pipeline.0;

    // Step 1: shade and set up, in parallel over chunks.
    let chunk_count = primitives.len().div_ceil(CHUNK_PRIMITIVES);
    let chunks: Arc<[OnceLock<Chunk>]> = (0..chunk_count).map(|_| OnceLock::new()).collect();
    let shared = (Arc::clone(drawing), Arc::clone(&chunks));
    Schedule::new(chunk_count as u64, linked.vertex.is_ordered()).run(move |worker| {
        let (drawing, chunks) = &shared;
        geometry::set_up_chunks(drawing, &primitives, CHUNK_PRIMITIVES, chunks, worker)
    })?;

    // Step 2: rasterize and shade, in parallel over the tiles that any primitive meets.
    let is_busy = |&tile: &usize| {
        chunks.iter().filter_map(OnceLock::get).any(|chunk| chunk.batch.meets(tile))
    };
    let mut tiles: Vec<usize> = (0..drawing.window.tile_count()).filter(is_busy).collect();
    if let Some(variation) = linked.options.variation {
        variation.workgroup_order.arrange(&mut tiles);
    }
    let is_ordered = linked.fragment.as_ref().is_some_and(|stage| stage.is_ordered());
    let drawing = Arc::clone(drawing);
    Schedule::new(tiles.len() as u64, is_ordered)
        .run(move |worker| fragments::draw_tiles(&drawing, &chunks, &tiles, worker))
}
