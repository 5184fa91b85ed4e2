//! The vertex shader on bounded numbers.

use naga::FastHashMap;
use rayon::prelude::*;

use super::BoundedDraw;
use crate::Error;
use crate::bounds::{Assumptions, Bound};
use crate::program::{
    Buffer, GRAPHICS_LANES, Input, Instruction, Program, Register, Site, Step, VertexInput,
};

/// The most primitives of a draw that is judged. All their vertices are kept.
const MOST_PRIMITIVES: usize = 1 << 24;

/// The vertices that one task shades.
const TASK_VERTICES: usize = 16 * GRAPHICS_LANES;

/// One point, line or triangle, by places among the [`Vertices`].
#[derive(Clone, Copy)]
pub struct Primitive {
    /// Its corners. A line or a point repeats its last.
    pub corners: [u32; 3],
    /// The corner that comes last in the draw. In every other triangle of a strip that is the second.
    pub last: u32,
}

/// All that the vertex shader may return, for each vertex of each instance that a primitive uses.
pub struct Vertices {
    /// The primitives, in the order of drawing.
    pub primitives: Vec<Primitive>,
    /// Whether the shader returns one and the same number as z and as w.
    pub is_on_far_plane: bool,
    /// What the bounds take for granted.
    pub assumptions: Assumptions,
    words: Vec<Bound>,
    /// The words of one vertex.
    stride: usize,
}

/// One run of the vertex shader.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Invocation {
    instance: u32,
    vertex: u32,
}

impl Vertices {
    /// The words of each vertex. The first four are its position.
    pub fn iter(&self) -> impl Iterator<Item = &[Bound]> {
        self.words.chunks(self.stride)
    }

    /// The words of one vertex.
    pub fn words(&self, vertex: u32) -> &[Bound] {
        &self.words[vertex as usize * self.stride..][..self.stride]
    }
}

impl BoundedDraw<'_> {
    /// Assembles the primitives, and shades their vertices.
    ///
    /// # Errors
    /// If a loop does not end, or the draw is too large.
    pub fn vertices(&self) -> Result<Vertices, Error> {
        // Step 1: the primitives. Those that share a vertex share its invocation.
        let mut primitives = Vec::new();
        let mut invocations = Vec::new();
        let mut places = FastHashMap::default();
        self.draw.assemble(|primitive, last| {
            if primitives.len() == MOST_PRIMITIVES {
                let cause = format!("a draw of over {MOST_PRIMITIVES} primitives cannot be judged");
                return Err(Error::Resource(cause));
            }
            let mut place_of = |vertex| {
                let invocation = Invocation { instance: primitive.instance, vertex };
                *places.entry(invocation).or_insert_with(|| {
                    invocations.push(invocation);
                    invocations.len() as u32 - 1
                })
            };
            let corners = primitive.vertices.map(&mut place_of);
            primitives.push(Primitive { corners, last: place_of(last) });
            Ok(())
        })?;

        // Step 2: shade, in parallel.
        let stride = self.draw.pipeline.0.vertex_stride() as usize / 4;
        let count = invocations.len() * stride;
        let mut words = Vec::new();
        let bytes = (count * size_of::<Bound>()) as u64;
        words.try_reserve_exact(count).map_err(|_| Error::OutOfMemory { bytes })?;
        words.resize(count, Bound::ANY);
        let tasks =
            words.par_chunks_mut(TASK_VERTICES * stride).zip(invocations.par_chunks(TASK_VERTICES));
        let outcomes: Vec<_> = tasks
            .map(|(words, invocations)| self.shade_vertices(invocations, stride, words))
            .collect();
        let mut assumptions = Assumptions::default();
        for outcome in outcomes {
            assumptions.merge(outcome?);
        }
        Ok(Vertices {
            primitives,
            is_on_far_plane: position_store(&self.vertex.stage.program)
                .is_some_and(|(_, [z, w])| z == w),
            assumptions,
            words,
            stride,
        })
    }

    fn shade_vertices(
        &self,
        invocations: &[Invocation],
        stride: usize,
        words: &mut [Bound],
    ) -> Result<Assumptions, Error> {
        let mut runner = self.vertex.runner()?;
        let batches =
            invocations.chunks(GRAPHICS_LANES).zip(words.chunks_mut(GRAPHICS_LANES * stride));
        for (invocations, words) in batches {
            for &(register, input) in &self.vertex.stage.program.code.inputs {
                let Input::Vertex(input) = input else { continue };
                for (lane, invocation) in invocations.iter().enumerate() {
                    let bits = match input {
                        VertexInput::VertexIndex => invocation.vertex,
                        VertexInput::InstanceIndex => invocation.instance,
                        VertexInput::Address => (4 * stride * lane) as u32,
                    };
                    runner.set_input(register, lane, Bound::exact(bits));
                }
            }
            runner.run(invocations.len())?;
            for (word, bound) in words.iter_mut().enumerate() {
                *bound = runner.output(word);
            }
        }
        Ok(runner.assumptions())
    }
}

/// The place in a vertex shader's body where it stores its position, and the registers of z and w.
fn position_store(program: &Program) -> Option<(usize, [Register; 2])> {
    program.code.body.iter().enumerate().find_map(|(place, step)| {
        let Instruction::Store { address, values } = &step.instruction else { return None };
        match (&program.interface.buffers[address.buffer as usize], address.offset, &values[..]) {
            (Buffer::Varyings, 0, &[_, _, z, w]) => Some((place, [z, w])),
            _ => None,
        }
    })
}

/// The last operation of a vertex shader that gives the z of its position, if there is one.
pub(super) fn depth_site(program: &Program) -> Option<Site> {
    let (place, [z, _]) = position_store(program)?;
    let gives_z = |step: &&Step| step.instruction.clone().results_mut().contains(&z);
    program.code.body[..place].iter().rfind(gives_z).map(|step| step.site)
}
