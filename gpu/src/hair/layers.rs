//! What both kinds of transparency draw: a source of fragments, over a backdrop.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};
use refrast_reference::Grid;
use refrast_reference::fragments::{self, Layers, Triangles};
use wgpu::{CommandEncoder, PrimitiveTopology, Texture, TextureFormat};

use crate::device::{Binding, DepthTarget, Draw, Pass, Uniform};
use crate::{Error, Gpu, GridBuffer, Shader};

/// What a pass works on: the members of `Frame` in `layers.wgsl` that the source does not fix.
#[derive(Clone, Copy)]
pub(super) struct FrameParams {
    pub size: [u32; 2],
    /// The first row to work on, and the one after the last.
    pub rows: [u32; 2],
    /// The number of front layers.
    pub layers: u32,
    /// How many fragments there is room for.
    pub room: u32,
}

/// One draw of a [`Source`].
pub(super) struct Batch {
    /// The bindings that are the source's own.
    pub bindings: Vec<Binding>,
    pub vertices: usize,
}

/// The draws that make a frame's fragments, and the textures behind them.
pub(super) struct Source {
    pub size: [u32; 2],
    pub topology: PrimitiveTopology,
    /// There is at least one batch.
    pub batches: Vec<Batch>,
    /// The 32-bit words in the `Payload` of the source's WGSL.
    pub payload_words: usize,
    /// How many fragments there are, if that is known.
    pub count: Option<usize>,
    pub occluder: Option<Texture>,
    pub backdrop: Texture,
}

/// `Corner` in `plain.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Corner {
    position: Vec4,
    color: Vec4,
    tail: Vec3,
    id: u32,
}

impl Source {
    /// The words in a `Payload` of `plain.wgsl`.
    const PLAIN_PAYLOAD_WORDS: usize = 7;

    /// The source for `plain.wgsl`.
    pub fn plain(gpu: &Gpu, layers: &Layers) -> Result<Self, Error> {
        layers.validate()?;
        let list = match &layers.source {
            fragments::Source::Triangles(triangles) => {
                return Self::triangles(gpu, triangles, &layers.backdrop);
            }
            fragments::Source::List(list) => list,
        };

        // A listed fragment is drawn as a point.
        let corner = |id: usize| {
            let [x, y] = list.pixels[id].map(|at| at as f32);
            let position = Vec4::new(x, y, list.depths[id], 0.0);
            let tail = list.tail_color(id).truncate();
            Corner { position, color: list.colors[id], tail, id: id as u32 }
        };
        let count = list.pixels.len();
        let points =
            Self::of_corners(gpu, PrimitiveTopology::PointList, count, corner, &layers.backdrop)?;
        Ok(Self { count: Some(count), ..points })
    }

    /// The source for `plain.wgsl` that draws `triangles`, without an index buffer.
    pub fn triangles(
        gpu: &Gpu,
        triangles: &Triangles,
        backdrop: &Grid<Vec3>,
    ) -> Result<Self, Error> {
        let indices = triangles.indices.as_flattened();
        let corner = |at: usize| {
            let position = triangles.positions[indices[at] as usize];
            let color = triangles.attributes[indices[at] as usize];
            Corner { position, color, tail: Vec3::ZERO, id: at as u32 / 3 }
        };
        let occluder = triangles
            .occluder
            .as_ref()
            .map(|depth| gpu.upload_texture("occluder", depth, TextureFormat::R32Float));
        let drawn = Self::of_corners(
            gpu,
            PrimitiveTopology::TriangleList,
            indices.len(),
            corner,
            backdrop,
        )?;
        Ok(Self { occluder: occluder.transpose()?, ..drawn })
    }

    /// Uploads `count` corners, in batches that each fit one binding.
    fn of_corners(
        gpu: &Gpu,
        topology: PrimitiveTopology,
        count: usize,
        corner: impl Fn(usize) -> Corner,
        backdrop: &Grid<Vec3>,
    ) -> Result<Self, Error> {
        // No triangle may be split between two batches.
        let most = (gpu.max_elements::<Corner>() / 3).max(1) * 3;
        let is_list = topology == PrimitiveTopology::PointList;
        let batch = |first: usize| {
            let corners: Vec<_> = (first..count.min(first + most)).map(&corner).collect();
            let bindings = vec![
                Binding::uniform("is_list", Uniform::of(is_list)),
                gpu.upload("corners", &corners)?.read("corners"),
            ];
            Ok(Batch { bindings, vertices: corners.len() })
        };
        Ok(Self {
            size: backdrop.size(),
            topology,
            batches: (0..count.max(1)).step_by(most).map(batch).collect::<Result<_, Error>>()?,
            payload_words: Self::PLAIN_PAYLOAD_WORDS,
            count: None,
            occluder: None,
            backdrop: gpu.upload_colors("backdrop", backdrop)?,
        })
    }

    /// The parameters for the whole frame.
    pub fn params(&self, layers: u32) -> FrameParams {
        FrameParams { size: self.size, rows: [0, self.size[1]], layers, room: 0 }
    }

    /// The bindings of `layers.wgsl`.
    pub fn bindings(&self, params: &FrameParams, color: &GridBuffer<Vec3>) -> Vec<Binding> {
        let frame = Uniform::new()
            .with("size", params.size)
            .with("rows", params.rows)
            .with("layers", params.layers)
            .with("room", params.room)
            .with("has_occluder", self.occluder.is_some());
        vec![
            Binding::uniform("frame", frame),
            // Without an occluder the shader does not read its slot, but something must fill it.
            Binding::floats("occluder", self.occluder.as_ref().unwrap_or(&self.backdrop)),
            Binding::floats("backdrop", &self.backdrop),
            color.cells().write("color"),
        ]
    }

    /// Records every batch. The source replaces the vertex shader and the topology of `pass`.
    pub fn draw(
        &self,
        gpu: &Gpu,
        encoder: &mut CommandEncoder,
        shader: &Shader,
        pass: Pass,
        bindings: &[Binding],
    ) -> Result<(), Error> {
        gpu.require(wgpu::DownlevelFlags::FRAGMENT_WRITABLE_STORAGE)?;
        let primitive = wgpu::PrimitiveState { topology: self.topology, ..Default::default() };
        let pass = Pass { vertex: "place", primitive, ..pass };
        for batch in &self.batches {
            let bindings = [bindings, &batch.bindings].concat();
            gpu.draw(encoder, shader, &pass, &bindings, Draw::Vertices(batch.vertices))?;
        }
        Ok(())
    }
}

/// A pass whose fragments only write to buffers. `depth` gives it a size, and is not changed.
pub(super) fn storage_pass<'a>(fragment: &'a str, depth: &'a Texture) -> Pass<'a> {
    let target = DepthTarget {
        layer: 0,
        texture: depth,
        clear: None,
        compare: wgpu::CompareFunction::Always,
        write: false,
        stencil: None,
    };
    Pass { fragment: Some(fragment), depth: Some(target), ..Default::default() }
}
