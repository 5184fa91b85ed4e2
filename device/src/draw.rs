//! A recorded draw, direct or indirect.

use std::ops::Range;
use std::sync::Arc;

use refrast_pipeline::render::{self, IndexBuffer, Rect, RenderPipeline, Viewport};
use refrast_pipeline::{BufferRange, Error, Memory, Settings};

use crate::bind_group::{self, BoundGroup};
use crate::query::QuerySet;
use crate::render_pass::RenderPass;

/// A render pipeline, with what a message about it needs.
#[derive(Clone, Debug)]
pub(crate) struct Pipeline {
    pub compiled: RenderPipeline,
    pub label: Option<Arc<str>>,
    /// Whether a shader's lines are those of a translation to WGSL, and not the user's own.
    pub is_translated: bool,
}

/// The state of a render pass that only draws read.
#[derive(Clone, Debug, Default)]
pub(crate) struct DrawState {
    pub vertex_buffers: Vec<Option<BufferRange>>,
    pub index_buffer: Option<IndexBuffer>,
    pub viewport: Option<Viewport>,
    pub scissor: Option<Rect>,
    pub stencil_reference: u8,
    pub blend_constant: [f32; 4],
    /// The occlusion query that is open, and its index.
    pub query: Option<(QuerySet, u32)>,
}

/// What a draw takes of the vertices and the instances.
#[derive(Clone, Debug)]
pub(crate) struct Counts {
    pub vertices: Range<u32>,
    pub base_vertex: i32,
    pub instances: Range<u32>,
}

impl Counts {
    /// From the arguments of a draw. Counts that would pass the last index are cut short.
    pub fn new(
        first: u32,
        count: u32,
        base_vertex: i32,
        first_instance: u32,
        instances: u32,
    ) -> Self {
        Self {
            vertices: first..first.saturating_add(count),
            base_vertex,
            instances: first_instance..first_instance.saturating_add(instances),
        }
    }
}

/// Where the counts come from.
#[derive(Debug)]
pub(crate) enum Arguments {
    Direct(Counts),
    /// So many sets of arguments side by side in a buffer, read when the draw runs.
    Indirect {
        memory: Memory,
        offset: u64,
        count: u32,
    },
}

/// All that one draw call needs.
#[derive(Debug)]
pub(crate) struct Draw {
    pub pass_label: Option<Arc<str>>,
    pub pass: Arc<RenderPass>,
    pub pipeline: Pipeline,
    pub groups: Vec<BoundGroup>,
    pub immediates: Vec<u8>,
    pub state: DrawState,
    pub is_indexed: bool,
    pub arguments: Arguments,
}

impl Draw {
    pub fn run(&self, settings: &Settings) -> Result<(), Error> {
        let (memory, offset, count) = match &self.arguments {
            Arguments::Direct(counts) => return self.run_with(counts.clone(), settings),
            Arguments::Indirect { memory, offset, count } => (memory, *offset, *count),
        };
        let word_count = if self.is_indexed { 5 } else { 4 };
        for index in 0..u64::from(count) {
            let mut words = [[0; 4]; 5];
            memory.read(
                offset + index * 4 * word_count as u64,
                words[..word_count].as_flattened_mut(),
            )?;
            let [count, instances, first, fourth, fifth] = words.map(u32::from_le_bytes);
            let counts = if self.is_indexed {
                Counts::new(first, count, fourth as i32, fifth, instances)
            } else {
                Counts::new(first, count, 0, fourth, instances)
            };
            self.run_with(counts, settings)?;
        }
        Ok(())
    }

    fn run_with(&self, counts: Counts, settings: &Settings) -> Result<(), Error> {
        let state = &self.state;
        let colors = self.pass.colors.iter().map(|color| Some(color.as_ref()?.view.clone()));
        let mut draw = render::Draw::new(&self.pipeline.compiled, counts.vertices);
        draw.base_vertex = counts.base_vertex;
        draw.instances = counts.instances;
        draw.bindings = bind_group::bindings(&self.groups)?;
        draw.immediates.clone_from(&self.immediates);
        draw.vertex_buffers.clone_from(&state.vertex_buffers);
        draw.index_buffer = state.index_buffer.clone().filter(|_| self.is_indexed);
        draw.colors = colors.collect();
        draw.depth_stencil = self.pass.depth_stencil.as_ref().map(|target| target.view.clone());
        draw.viewport = state.viewport;
        draw.scissor = state.scissor;
        draw.stencil_reference = state.stencil_reference;
        draw.blend_constant = state.blend_constant;

        let samples = draw.run(settings)?;
        match &state.query {
            Some((set, index)) => set.add(*index, samples),
            None => Ok(()),
        }
    }
}
