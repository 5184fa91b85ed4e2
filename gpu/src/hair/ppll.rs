//! Per-pixel linked lists: a fragment shader appends with atomics, and a compute pass blends.

use glam::Vec3;
use refrast_reference::fragments::Layers;
use refrast_reference::ppll::{END, Frame, Lists, Options};

use super::bands::{self, Band, Pool};
use super::layers::{FrameParams, Source, storage_pass};
use super::upside_down;
use crate::device::{Work, compute_source};
use crate::{Buffer, Error, Gpu, GridBuffer, Shader};

/// The stage's WGSL.
pub const SHADER: Shader = Shader {
    name: "ppll",
    source: compute_source!("ppll.wgsl", "layers.wgsl", "plain.wgsl", "../vectors.wgsl"),
};

/// The 32-bit words of a `Node` before its payload: its id, its successor and its depth.
const HEADER_WORDS: usize = 3;

/// Blends `source` with a `shader` that holds `ppll.wgsl`. `on_band` is given each band, and the
/// shader's `lists`: a counter, and then the head of each pixel.
pub(super) fn blend(
    gpu: &Gpu,
    shader: &Shader,
    source: &Source,
    options: &Options,
    mut on_band: impl FnMut(&Band, &Buffer<u32>) -> Result<(), Error>,
) -> Result<GridBuffer<Vec3>, Error> {
    options.validate()?;
    let color = GridBuffer::zeroed(gpu, "color", source.size)?;
    let depth = gpu.depth_attachment(source.size, 1)?;
    let lists = gpu.zeroed::<u32>("heads", 1 + color.area())?;
    let bindings = |params: &FrameParams, nodes: &Buffer<u32>| {
        [source.bindings(params, &color), vec![lists.write("lists"), nodes.write("nodes")]].concat()
    };
    let pixels = |[first, end]: [u32; 2]| Work::Items(((end - first) * source.size[0]) as usize);

    // Reset the counter and a band's heads, append its fragments, and read the counter back.
    let append = |params: &FrameParams, nodes: &Buffer<u32>| {
        let bindings = bindings(params, nodes);
        gpu.submit(|encoder| {
            encoder.clear_buffer(lists.raw(), 0, Some(size_of::<u32>() as u64));
            gpu.dispatch(encoder, shader, "clear", &bindings, pixels(params.rows))?;
            source.draw(gpu, encoder, shader, storage_pass("append", &depth), &bindings)
        })?;
        Ok(gpu.download(&lists.prefix(1))?[0])
    };

    // Sort and blend a band's lists. Shading is deferred to here, so it needs the source's bindings.
    let resolve = |band: Band| {
        let mut bindings = bindings(&band.params, &band.records);
        bindings.extend_from_slice(&source.batches[0].bindings);
        let work = pixels(band.params.rows);
        gpu.submit(|encoder| gpu.dispatch(encoder, shader, "resolve", &bindings, work))?;
        on_band(&band, &lists)
    };

    let pool = Pool { record_words: HEADER_WORDS + source.payload_words, capacity: options.pool };
    bands::for_each(gpu, source, source.params(options.layers), pool, append, resolve)?;
    Ok(color)
}

/// Links the fragments into lists, blends each, and reads all of it back.
///
/// # Errors
///
/// If [`Layers::validate`] or [`Options::validate`] fails, fragment shaders cannot write to buffers on
/// this adapter, one row has more nodes than a binding holds, or the device fails.
pub fn render(gpu: &Gpu, layers: &Layers, options: &Options) -> Result<Frame, Error> {
    let flipped = upside_down::layers(gpu, layers)?;
    let source = Source::plain(gpu, flipped.as_ref().unwrap_or(layers))?;

    // Only listed fragments have the ids that the output's lists refer to.
    let is_list = source.count.is_some();
    let mut lists = is_list.then(|| Lists::new(layers.backdrop.map(|_| END), Vec::new()));
    let mut dropped = 0u32;
    let color = blend(gpu, &SHADER, &source, options, |band, heads| {
        dropped = dropped.saturating_add(band.dropped);
        match &mut lists {
            Some(lists) => download_band(gpu, &source, band, heads, lists),
            None => Ok(()),
        }
    })?;
    let mut color = color.download(gpu)?;
    if flipped.is_some() {
        color = upside_down::grid(&color);
    }
    Ok(Frame::new(color, dropped, lists))
}

/// Reads a band's heads and nodes back, and adds them to `lists`. `heads` starts with the counter.
fn download_band(
    gpu: &Gpu,
    source: &Source,
    band: &Band,
    heads: &Buffer<u32>,
    lists: &mut Lists,
) -> Result<(), Error> {
    // Each band numbers its nodes from 0. The sum saturates, so `END` stays `END`.
    let earlier = lists.nodes.len() as u32;
    let renumbered = |node: u32| node.saturating_add(earlier);

    let [first, end] = band.params.rows.map(|row| (row * source.size[0]) as usize);
    let heads = gpu.download(heads)?;
    for (head, &node) in lists.heads.cells_mut()[first..end].iter_mut().zip(&heads[1 + first..]) {
        *head = renumbered(node);
    }

    let words = gpu.download(&band.records)?;
    let nodes = words.chunks(HEADER_WORDS + source.payload_words);
    lists.nodes.extend(nodes.map(|node| [node[0], renumbered(node[1])]));
    Ok(())
}
