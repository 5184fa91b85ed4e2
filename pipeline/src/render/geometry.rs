//! Shades the vertices of a chunk of primitives, and sets the primitives up.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;

use refrast_reference::glam::Vec4;
use refrast_reference::raster::QuadBatch;

use super::draw::Drawing;
use crate::Error;
use crate::machine::{Mask, Nobody};
use crate::program::{GRAPHICS_LANES, Input, VertexInput};
use crate::schedule::{WholeTurn, Worker};
use crate::stage::ThreadResources;

/// The entries of the cache that finds a vertex which an earlier primitive of the chunk shares.
const CACHE_ENTRIES: usize = 2048;

/// One point, line or triangle of one instance.
#[derive(Clone, Copy)]
pub(crate) struct Primitive {
    pub(crate) instance: u32,
    /// The `vertex_index` of each corner.
    pub(crate) vertices: [u32; 3],
}

/// Some consecutive primitives, ready to be rasterized.
pub(super) struct Chunk {
    pub(super) batch: QuadBatch,
    /// Where its first vertex lies among the round's varyings, in bytes.
    pub(super) address: u32,
}

/// One run of the vertex shader.
#[derive(Clone, Copy, PartialEq)]
struct Invocation {
    instance: u32,
    vertex: u32,
}

/// Fills each of `chunks` that the worker claims, from its `chunk_size` primitives.
pub(super) fn set_up_chunks(
    drawing: &Drawing,
    primitives: &[Primitive],
    chunk_size: usize,
    chunks: &[OnceLock<Chunk>],
    worker: &mut Worker,
) -> Result<(), Error> {
    let linked = &*drawing.draw.pipeline.0;
    let stride = linked.vertex_stride();
    let resources = ThreadResources::new(&linked.vertex, &drawing.vertex_resources)?;
    let mut machine = resources.machine(Nobody, &mut WholeTurn(worker), |_, lane| lane as u32)?;

    while let Some(chunk) = worker.claim() {
        let first = chunk as usize * chunk_size;
        let primitives = &primitives[first..primitives.len().min(first + chunk_size)];
        let (invocations, indices) = share_vertices(primitives, linked.state.topology.corners());
        let address = 3 * first as u32 * stride;
        let address_of = |place: usize| address + place as u32 * stride;

        // Step 1: shade.
        for (batch, invocations) in invocations.chunks(GRAPHICS_LANES).enumerate() {
            for &(register, input) in &linked.vertex.program.code.inputs {
                let Input::Vertex(input) = input else { continue };
                let lanes = machine.input(register).iter().zip(invocations);
                for (lane, (word, invocation)) in lanes.enumerate() {
                    word.set(match input {
                        VertexInput::VertexIndex => invocation.vertex,
                        VertexInput::InstanceIndex => invocation.instance,
                        VertexInput::Address => address_of(batch * GRAPHICS_LANES + lane),
                    });
                }
            }
            let lanes = Mask::first(invocations.len());
            let run = machine.run(lanes, drawing.loop_budget, &mut WholeTurn(worker));
            linked.vertex.outcome(run, drawing.loop_budget)?;
        }

        // Step 2: set up.
        let words = drawing.varyings.words();
        let position = |place: usize| {
            let position = &words[address_of(place) as usize / 4..][..4];
            Vec4::from_array(std::array::from_fn(|axis| {
                f32::from_bits(position[axis].load(Relaxed))
            }))
        };
        let positions: Vec<Vec4> = (0..invocations.len()).map(position).collect();
        let mut clip_distances = Vec::new();
        for place in 0..invocations.len() {
            let first = (address_of(place) + linked.clip_distance_offset()) as usize / 4;
            let distances = &words[first..][..linked.clip_distance_count];
            clip_distances.extend(distances.iter().map(|word| f32::from_bits(word.load(Relaxed))));
        }
        let batch = drawing.window.set_up(&positions, clip_distances, indices);
        let batch = batch.map_err(|error| Error::Resource(error.to_string()))?;
        chunks[chunk as usize].get_or_init(|| Chunk { batch, address });
    }
    Ok(())
}

/// The vertices to shade, and the place among them of each primitive's `corners`.
fn share_vertices(primitives: &[Primitive], corners: usize) -> (Vec<Invocation>, Vec<u32>) {
    let mut invocations = Vec::new();
    let mut indices = Vec::with_capacity(corners * primitives.len());
    let mut cache = [0_u16; CACHE_ENTRIES];
    for &Primitive { instance, vertices } in primitives {
        for &vertex in &vertices[..corners] {
            let invocation = Invocation { instance, vertex };
            let place = &mut cache[vertex as usize % CACHE_ENTRIES];
            if invocations.get(usize::from(*place)) != Some(&invocation) {
                *place = invocations.len() as u16;
                invocations.push(invocation);
            }
            indices.push(u32::from(*place));
        }
    }
    (invocations, indices)
}
