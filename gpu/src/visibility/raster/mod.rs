//! The twin of the rasterizer: the adapter's own render pipeline, with every sample read back.
//!
//! The adapter snaps to its own grid, whatever the settings ask for: see [`subpixel_bits`]. It
//! also has its own range of depth: see [`clip_depth`].

pub(crate) mod attachments;
mod flip;
pub(crate) mod probe;
pub(crate) mod state;
pub(crate) mod stencil;
pub(crate) mod strips;

use std::ops::Range;

pub use attachments::{Attachments, Rows};
use glam::Vec4;
pub use probe::{clip_depth, fill_rule, subpixel_bits};
use refrast_reference::raster::{Derivative, Frame, Mesh, Samples, Sampling, Settings, Viewport};
use refrast_reference::{Grid, InputError};
pub(crate) use state::compare_function;
use strips::Slots;
use wgpu::{CommandEncoder, DownlevelFlags};

use crate::device::{Binding, RenderState, Uniform};
use crate::{Buffer, Error, Gpu, Shader};

/// The vertex and fragment shaders.
pub const SHADER: Shader = Shader { name: "raster", source: include_str!("raster.wgsl") };

/// The inputs of one draw, on the GPU.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Geometry {
    /// Each vertex in clip space.
    pub positions: Buffer<Vec4>,
    /// Each primitive's vertices, one primitive after another, or the vertices along each strip.
    /// Without them, all vertices in order. On OpenGL, wgpu does not restart a strip.
    pub indices: Option<Buffer<u32>>,
    /// Each vertex's colour. They go with attachments that have colour.
    pub attributes: Option<Buffer<Vec4>>,
    /// The id of the first primitive; 1 by default.
    pub first_id: u32,
}

impl Geometry {
    /// Geometry without indices or attributes.
    pub fn new(positions: Buffer<Vec4>) -> Self {
        Self { positions, indices: None, attributes: None, first_id: 1 }
    }

    /// Uploads a mesh whose arrays each fit a binding.
    ///
    /// # Errors
    /// If an array exceeds a binding, or the adapter fails.
    pub fn upload(gpu: &Gpu, mesh: &Mesh) -> Result<Self, Error> {
        Ok(Self {
            indices: mesh.indices.map(|list| gpu.upload("indices", list)).transpose()?,
            attributes: mesh.attributes.map(|list| gpu.upload("attributes", list)).transpose()?,
            ..Self::new(gpu.upload("positions", mesh.positions)?)
        })
    }

    /// The number of indices, or without them of vertices.
    fn index_count(&self) -> usize {
        self.indices.as_ref().map_or(self.positions.len(), Buffer::len)
    }

    /// Without indices a shader does not read their binding, but something must fill it.
    fn index_binding(&self) -> Binding {
        match &self.indices {
            Some(indices) => indices.read("indices"),
            None => self.positions.read("indices"),
        }
    }
}

/// Records a draw of `geometry` over what `attachments` hold.
///
/// # Errors
/// If `geometry` has attributes and `attachments` have no colour, or the reverse; or if the adapter
/// lacks storage buffers in vertex shaders, or a bias clamp, blending or viewport that the settings need.
/// Also if a replaced shader is refused, or the adapter fails.
pub fn encode_draw(
    gpu: &Gpu,
    encoder: &mut CommandEncoder,
    attachments: &Attachments,
    geometry: &Geometry,
) -> Result<(), Error> {
    let Geometry { positions, attributes, .. } = geometry;
    if attributes.is_some() != attachments.color.is_some() {
        let cause = "must be given if the attachments have colour, and only then";
        return Err(InputError::new("attributes", cause).into());
    }

    // Step 1: check for the features that this draw needs.
    let settings = &attachments.settings;
    let pipeline = &settings.pipeline;
    gpu.require(DownlevelFlags::VERTEX_STORAGE)?;
    if pipeline.depth_bias.clamp != 0.0 {
        gpu.require(DownlevelFlags::DEPTH_BIAS_CLAMP)?;
    }
    if pipeline.blend.is_some() && attributes.is_some() {
        gpu.require(DownlevelFlags::INDEPENDENT_BLEND)?;
    }
    if let Some(viewport) = &settings.viewport {
        state::check_viewport(gpu, viewport)?;
        // An empty viewport holds nothing, and Vulkan forbids setting it.
        if viewport.size.contains(&0.0) {
            return Ok(());
        }
    }
    let [vertex, fragment] = match (settings.is_strip, attributes.is_some()) {
        (false, false) => ["vertex_ids", "fragment_ids"],
        (false, true) => ["vertex_color", "fragment_color"],
        (true, false) => ["vertex_strip_ids", "fragment_strip_ids"],
        (true, true) => ["vertex_strip_color", "fragment_strip_color"],
    };

    // Step 2: bind, and number the primitives of strips.
    let mut bindings = vec![
        Binding::uniform("draw", draw_uniform(gpu, settings, geometry)),
        positions.read("positions"),
        geometry.index_binding(),
    ];
    if let Some(attributes) = attributes {
        bindings.push(attributes.read("attributes"));
    }
    let mut index_buffer = None;
    if settings.is_strip {
        gpu.require_entry(&SHADER, vertex)?;
        let slots = Slots::encode(gpu, encoder, geometry, pipeline.topology.corners())?;
        bindings.push(slots.primitives_before.read("primitives_before"));
        index_buffer = Some(slots.index_buffer);
    }

    // Step 3: build the pipeline.
    let state = RenderState {
        vertex,
        fragment: Some(fragment),
        buffers: &[],
        primitive: state::primitive(settings)?,
        depth_stencil: Some(state::depth_stencil(settings, attachments.depth.format())),
        multisample: wgpu::MultisampleState { count: settings.samples, ..Default::default() },
        targets: &attachments.targets(),
    };
    let (compiled, group) = gpu.render_pipeline(&SHADER, &state, &bindings)?;

    // Step 4: draw, with one invocation for each index.
    let mut pass = attachments.begin_pass(encoder, false);
    pass.set_pipeline(&compiled);
    pass.set_bind_group(0, &group, &[]);
    let region = pipeline.region(settings.width, settings.height);
    pass.set_scissor_rect(region.x, region.y, region.width, region.height);
    if let Some(blend) = pipeline.blend {
        pass.set_blend_constant(state::color(blend.constant.into()));
    }
    if let Some(Viewport { origin: [x, y], size: [width, height], depths: [near, far], .. }) =
        settings.viewport
    {
        pass.set_viewport(x, y, width, height, near, far);
    }
    pass.set_stencil_reference(settings.stencil_reference.into());
    let invocations = 0..geometry.index_count() as u32;
    match index_buffer {
        Some(slots) => {
            pass.set_index_buffer(slots.raw().slice(..), wgpu::IndexFormat::Uint32);
            pass.draw_indexed(invocations, 0, 0..1);
        }
        None => pass.draw(invocations, 0..1),
    }
    Ok(())
}

/// The shader's `Draw`.
fn draw_uniform(gpu: &Gpu, settings: &Settings, geometry: &Geometry) -> Uniform {
    let corners = settings.pipeline.topology.corners();

    // These are `ALONG_X` and `ALONG_Y` in the shader.
    let derivative: u32 = match settings.derivative {
        None => 0,
        Some(Derivative::X) => 1,
        Some(Derivative::Y) => 2,
    };
    Uniform::new()
        .with("corners", corners)
        .with("indexed", geometry.indices.is_some())
        .with("first_id", geometry.first_id)
        .with("interpolation", settings.interpolation as u32)
        .with("centroid", settings.sampling == Sampling::Centroid)
        .with("derivative", derivative)
        .with("provoking_corner", strips::provoking_corner(gpu, corners))
}

/// Draws `mesh` into a cleared target, and reads it back.
///
/// # Errors
/// If [`Settings::validate`] refuses the settings or the mesh. As [`Error::Unsupported`], if the
/// adapter lacks a format or a feature that they need, or cannot draw their conventions together.
/// Also if a replaced shader is refused, or the adapter fails.
pub fn render(gpu: &Gpu, settings: &Settings, mesh: &Mesh) -> Result<Frame, Error> {
    settings.validate(mesh)?;
    let own_rule = fill_rule(gpu)?;
    if flip::is_needed(settings, own_rule)? {
        return flip::render(settings, own_rule, mesh, |settings, mesh| {
            render(gpu, settings, mesh)
        });
    }

    if settings.is_strip {
        strips::check_restarts(gpu, mesh)?;
    }
    let attachments = match mesh.attributes {
        Some(_) => Attachments::with_color(gpu, settings)?,
        None => Attachments::new(gpu, settings)?,
    };
    gpu.submit(|encoder| {
        attachments.encode_clear(encoder);
        Ok(())
    })?;
    if let Some(values) = mesh.stencil {
        stencil::load(gpu, &attachments.depth, values)?;
    }

    let fits = mesh.positions.len() <= gpu.max_elements::<Vec4>()
        && index_count(mesh) <= gpu.max_elements::<u32>();
    if fits {
        submit_draw(gpu, &attachments, mesh, 1)?;
    } else {
        draw_in_parts(gpu, &attachments, mesh)?;
    }
    download(gpu, &attachments)
}

/// The number of indices, or without them of vertices.
fn index_count(mesh: &Mesh) -> usize {
    mesh.indices.map_or(mesh.positions.len(), <[u32]>::len)
}

fn submit_draw(
    gpu: &Gpu,
    attachments: &Attachments,
    mesh: &Mesh,
    first_id: u32,
) -> Result<(), Error> {
    let geometry = Geometry { first_id, ..Geometry::upload(gpu, mesh)? };
    gpu.submit(|encoder| encode_draw(gpu, encoder, attachments, &geometry))
}

/// Draws a mesh that exceeds a binding, as several draws of whole primitives.
fn draw_in_parts(gpu: &Gpu, attachments: &Attachments, mesh: &Mesh) -> Result<(), Error> {
    let corners = attachments.settings.pipeline.topology.corners();
    let most = gpu.max_elements::<Vec4>();
    if attachments.settings.is_strip {
        for part in strips::parts(mesh, corners, most) {
            draw_part(gpu, attachments, mesh, part.slots, part.primitives_before)?;
        }
        return Ok(());
    }
    let part_size = most / corners * corners;
    let total = index_count(mesh);
    for first in (0..total).step_by(part_size) {
        draw_part(gpu, attachments, mesh, first..total.min(first + part_size), first / corners)?;
    }
    Ok(())
}

/// Draws the primitives at these `places` in the indices, which follow `primitives_before` others.
fn draw_part(
    gpu: &Gpu,
    attachments: &Attachments,
    mesh: &Mesh,
    places: Range<usize>,
    primitives_before: usize,
) -> Result<(), Error> {
    // Any index may name any vertex, so each place gets its own copy. A restart gets zeros.
    let index_at = |place: usize| mesh.indices.map_or(place as u32, |indices| indices[place]);
    let gather = |values: &[Vec4]| -> Vec<_> {
        let value_at = |place| values.get(index_at(place) as usize).copied().unwrap_or_default();
        places.clone().map(value_at).collect()
    };
    let positions = gather(mesh.positions);
    let attributes = mesh.attributes.map(gather);
    let mut part = Mesh::new(&positions);
    part.attributes = attributes.as_deref();

    // Only strips need indices then, for their restarts.
    let renumber = |place: usize| match index_at(place) {
        Mesh::RESTART => Mesh::RESTART,
        _ => (place - places.start) as u32,
    };
    let indices: Option<Vec<_>> =
        attachments.settings.is_strip.then(|| places.clone().map(renumber).collect());
    part.indices = indices.as_deref();

    // Wait, so that only one part's buffers are alive at a time.
    submit_draw(gpu, attachments, &part, 1 + primitives_before as u32)?;
    gpu.wait()
}

/// Reads the attachments back, in bands that fit a binding.
fn download(gpu: &Gpu, attachments: &Attachments) -> Result<Frame, Error> {
    let Settings { width, height, samples, .. } = attachments.settings;
    let row_length = (width * samples) as usize;
    let band_height = (gpu.max_elements::<Vec4>() / row_length).clamp(1, height as usize);

    let mut ids = Vec::new();
    let mut depth = Vec::new();
    let mut stencil: Option<Vec<u32>> = None;
    let mut color: Option<Vec<Vec4>> = None;
    let mut resolved: Option<Vec<Vec4>> = None;
    for first in (0..height).step_by(band_height) {
        let range = first..height.min(first + band_height as u32);
        let rows = gpu.submit(|encoder| attachments.encode_read(gpu, encoder, range))?;
        ids.extend(gpu.download(&rows.ids)?);
        depth.extend(gpu.download(&rows.depth)?);
        if let Some(band) = &rows.stencil {
            stencil.get_or_insert_default().extend(gpu.download(band)?);
        }
        if let Some(band) = &rows.color {
            color.get_or_insert_default().extend(gpu.download(band)?);
        }
        if let Some(band) = &rows.resolved {
            resolved.get_or_insert_default().extend(gpu.download(band)?);
        }
    }

    let mut frame = Frame::new(
        Samples::from_vec(width, height, samples, ids)?,
        Samples::from_vec(width, height, samples, depth)?,
    );
    if let Some(stencil) = stencil {
        frame.stencil = Some(Samples::from_vec(width, height, samples, stencil)?);
    }
    if let Some(color) = color {
        frame.color = Some(Samples::from_vec(width, height, samples, color)?);
    }
    if let Some(resolved) = resolved {
        frame.resolved = Some(Grid::from_vec(width, height, resolved)?);
    }
    Ok(frame)
}
