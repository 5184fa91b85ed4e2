//! Every fragment that some triangles make, caught by a fragment shader.

use glam::{Vec3, Vec4};
use refrast_reference::Grid;
use refrast_reference::fragments::{Fragments, Triangles};

use super::bands::{self, Pool};
use super::layers::{FrameParams, Source, storage_pass};
use super::upside_down;
use crate::device::compute_source;
use crate::{Buffer, Error, Gpu, GridBuffer, Shader};

/// The stage's WGSL.
pub const SHADER: Shader = Shader {
    name: "fragments",
    source: compute_source!("fragments.wgsl", "layers.wgsl", "plain.wgsl", "../vectors.wgsl"),
};

/// The 32-bit words in a `Record` of `fragments.wgsl`.
const WORDS: usize = 7;

/// Every fragment of `triangles` in a frame of this width and height, and each one's triangle, in any
/// order. The adapter snaps to its own grid.
///
/// # Errors
///
/// If [`Triangles::validate`] fails, fragment shaders cannot write to buffers on this adapter, one
/// row has more fragments than a binding holds, or the device fails.
pub fn capture(
    gpu: &Gpu,
    triangles: &Triangles,
    size: [u32; 2],
) -> Result<(Fragments, Vec<u32>), Error> {
    triangles.validate(size)?;
    let flipped = upside_down::triangles(gpu, triangles)?;
    let triangles = flipped.as_ref().unwrap_or(triangles);

    // Nothing is blended, so the backdrop and the output colour only fill their slots.
    let source =
        Source { size, ..Source::triangles(gpu, triangles, &Grid::filled(1, 1, Vec3::ZERO))? };
    let depth = gpu.depth_attachment(size, 1)?;
    let unused = GridBuffer::zeroed(gpu, "color", [1, 1])?;
    let draw = |params: &FrameParams, records: &Buffer<u32>| {
        let count = gpu.zeroed::<u32>("count", 1)?;
        let mut bindings = source.bindings(params, &unused);
        bindings.extend([count.write("count"), records.write("records")]);
        let pass = storage_pass("capture", &depth);
        gpu.submit(|encoder| source.draw(gpu, encoder, &SHADER, pass, &bindings))?;
        Ok(gpu.download(&count)?[0])
    };

    // Read each band's records back, and unpack them.
    let mut fragments = Fragments::default();
    let mut primitives = Vec::new();
    let pool = Pool { record_words: WORDS, capacity: u32::MAX };
    bands::for_each(gpu, &source, source.params(0), pool, draw, |band| {
        let words = gpu.download(&band.records)?;
        for &[pixel, primitive, depth, r, g, b, a] in words.as_chunks::<WORDS>().0 {
            primitives.push(primitive);
            let mut row = pixel / size[0];
            // A row outside the frame, which a replaced shader may give, stays outside.
            if flipped.is_some() && row < size[1] {
                row = size[1] - 1 - row;
            }
            fragments.pixels.push([pixel % size[0], row]);
            fragments.depths.push(f32::from_bits(depth));
            fragments.colors.push(Vec4::from([r, g, b, a].map(f32::from_bits)));
        }
        Ok(())
    })?;
    Ok((fragments, primitives))
}
