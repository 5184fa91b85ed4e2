//! The `raster` stage: one draw whose fragments write their primitive and one attribute.

use glam::Vec4;
use serde::{Deserialize, Serialize};

use super::pipeline::Conventions;
use super::samples::check_size;
use super::{
    Blend, ClipDepth, ColorFormat, DepthFormat, FillRule, Fragment, Pipeline, Primitives,
    SamplePattern, Samples, Stencil, Target, Texel, Topology, Viewport, late_tests, strips,
};
use crate::{Grid, InputError};

/// The parameters of the `raster` stage.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
    /// The number of samples in a pixel: 1, the default, or 4.
    pub samples: u32,
    /// The fixed-function state.
    pub pipeline: Pipeline,
    /// The depth before the draw; 1 by default.
    pub clear_depth: f32,
    /// The colour before the draw; zero by default.
    pub clear_color: Vec4,
    /// How the attribute is interpolated.
    pub interpolation: Interpolation,
    /// Where in the pixel the attribute is evaluated.
    pub sampling: Sampling,
    /// Makes the colour a derivative of the attribute instead of its value.
    pub derivative: Option<Derivative>,
    /// Which triangle gets a sample that lies exactly on an edge.
    pub fill_rule: FillRule,
    /// Where four samples lie in a pixel.
    pub sample_pattern: SamplePattern,
    /// The format of the depth buffer.
    pub depth_format: DepthFormat,
    /// The format of the colour target, and of its resolve.
    pub color_format: ColorFormat,
    /// The range through which the candidate sends depth. It changes only the rule.
    pub clip_depth: ClipDepth,
    /// Whether the pipeline's triangles or lines form strips, which [`Mesh::RESTART`] separates.
    pub is_strip: bool,
    /// Where clip space lands. By default that is the whole target, and depths from 0 to 1.
    pub viewport: Option<Viewport>,
    /// The stencil test, which needs a depth format with a stencil. Without it the frame has none.
    pub stencil: Option<Stencil>,
    /// What the stencil test compares with, and what its operation `Replace` stores; 0 by default.
    pub stencil_reference: u8,
    /// The stencil before the draw, unless the mesh gives one; 0 by default.
    pub clear_stencil: u8,
}

/// How an attribute varies between vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Interpolation {
    /// Linearly in clip space.
    #[default]
    Perspective,
    /// Linearly in the window.
    Linear,
    /// Not at all: it is the first vertex's.
    Flat,
}

/// Where in a pixel an attribute is evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Sampling {
    /// At the centre, even if that is outside the primitive.
    #[default]
    Center,
    /// Inside both the pixel and the primitive.
    Centroid,
}

/// The axis of a derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Derivative {
    /// To the right.
    X,
    /// Downward.
    Y,
}

/// The inputs of the `raster` stage.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Mesh<'a> {
    /// Each vertex in clip space.
    pub positions: &'a [Vec4],
    /// Each primitive's vertices, one primitive after another, or the vertices along each strip.
    /// Without them, all vertices in order.
    pub indices: Option<&'a [u32]>,
    /// Each vertex's colour. Without them the frame has none.
    pub attributes: Option<&'a [Vec4]>,
    /// Each pixel's stencil before the draw, row by row, in place of the clear value.
    pub stencil: Option<&'a [u8]>,
}

impl<'a> Mesh<'a> {
    /// The index that ends one strip and starts the next.
    pub const RESTART: u32 = u32::MAX;

    /// A mesh without indices or attributes.
    pub fn new(positions: &'a [Vec4]) -> Self {
        Self { positions, indices: None, attributes: None, stencil: None }
    }

    /// This mesh with indices.
    pub fn with_indices(self, indices: &'a [u32]) -> Self {
        Self { indices: Some(indices), ..self }
    }

    /// This mesh with attributes.
    pub fn with_attributes(self, attributes: &'a [Vec4]) -> Self {
        Self { attributes: Some(attributes), ..self }
    }

    /// The order in which the mesh's vertices form primitives, if it is a list.
    pub fn primitives(&self) -> Primitives<'a> {
        match self.indices {
            Some(indices) => Primitives::indexed(self.positions.len(), indices),
            None => Primitives::sequential(self.positions.len()),
        }
    }

    /// The vertex shader of the `raster` stage: a position, and an attribute or zeros.
    pub(super) fn vertex(&self, index: usize) -> (Vec4, Vec4) {
        (self.positions[index], self.attributes.map_or(Vec4::ZERO, |attributes| attributes[index]))
    }
}

/// The outputs of the `raster` stage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// 1 + the last primitive that passed the depth and stencil tests at each sample, or 0 for none.
    pub ids: Samples<u32>,
    /// The depth of each sample.
    pub depth: Samples<f32>,
    /// The colour of each sample, if the mesh has attributes.
    pub color: Option<Samples<Vec4>>,
    /// The colour of each pixel, if there are attributes and several samples.
    pub resolved: Option<Grid<Vec4>>,
    /// The stencil of each sample, from 0 to 255, if the settings have a stencil test.
    pub stencil: Option<Samples<u32>>,
}

impl Frame {
    /// A frame without colour or stencil.
    pub fn new(ids: Samples<u32>, depth: Samples<f32>) -> Self {
        Self { ids, depth, color: None, resolved: None, stencil: None }
    }

    /// Takes the `color` of each of `texels`, and resolves several samples in their `format`.
    pub(super) fn set_color<T>(
        &mut self,
        format: ColorFormat,
        texels: &Samples<T>,
        color: impl Fn(&T) -> Vec4,
    ) {
        let colors = texels.map(|texel| canonical_nan(color(texel)));
        if colors.count() > 1 {
            self.resolved = Some(colors.resolve().map(|&mean| canonical_nan(format.store(mean))));
        }
        self.color = Some(colors);
    }
}

impl Settings {
    /// The defaults, for a target of this size.
    pub fn new(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            samples: 1,
            pipeline: Pipeline::default(),
            clear_depth: 1.0,
            clear_color: Vec4::ZERO,
            interpolation: Interpolation::default(),
            sampling: Sampling::default(),
            derivative: None,
            fill_rule: FillRule::default(),
            sample_pattern: SamplePattern::default(),
            depth_format: DepthFormat::default(),
            color_format: ColorFormat::default(),
            clip_depth: ClipDepth::default(),
            is_strip: false,
            viewport: None,
            stencil: None,
            stencil_reference: 0,
            clear_stencil: 0,
        }
    }

    /// The positions of a pixel's samples, in eighths of a pixel from its top left corner.
    ///
    /// # Errors
    /// If the number of samples is neither 1 nor 4.
    pub fn sample_positions(&self) -> Result<&'static [[u32; 2]], InputError> {
        self.sample_pattern.positions(self.samples)
    }

    /// The pipeline, with the conventions that these settings declare.
    pub(super) fn declared_pipeline(&self) -> Pipeline {
        let mut pipeline = self.pipeline;
        pipeline.conventions = Conventions {
            fill_rule: self.fill_rule,
            sample_pattern: self.sample_pattern,
            depth_format: self.depth_format,
            viewport: self.viewport,
        };
        if let Some(blend) = &mut pipeline.blend {
            blend.constant = self.color_format.blend_input(blend.constant);
        }
        pipeline
    }

    /// Checks these settings and `mesh`, as [`render`] does before it draws.
    ///
    /// # Errors
    /// If the target's size, its samples, the pipeline, the viewport or a clear value is out of
    /// range; if a derivative is asked of lines, points or centroids, or a strip of points; if the
    /// stencil has no format, no test or the wrong size; if there is not one attribute for each
    /// position; or if an index is past the positions or a primitive of a list is incomplete.
    pub fn validate(&self, mesh: &Mesh) -> Result<(), InputError> {
        check_size(self.width, self.height, self.samples)?;
        self.pipeline.validate(self.width, self.height)?;
        if let Some(viewport) = &self.viewport {
            viewport.validate(self.pipeline.subpixel_bits)?;
        }
        self.validate_stencil(mesh)?;
        if !(0.0..=1.0).contains(&self.clear_depth) {
            let cause = format!("{} is outside 0 to 1", self.clear_depth);
            return Err(InputError::out_of_range("clear_depth", cause));
        }
        if !self.clear_color.is_finite() {
            let cause = format!("{} is not finite", self.clear_color);
            return Err(InputError::not_finite("clear_color", cause));
        }
        let differentiable =
            self.sampling == Sampling::Center && self.pipeline.topology == Topology::TriangleList;
        if self.derivative.is_some() && !differentiable {
            let cause = "is defined only for triangles that are sampled at the centre";
            return Err(InputError::new("derivative", cause));
        }
        let vertices = mesh.positions.len();
        if let Some(attributes) = mesh.attributes
            && attributes.len() != vertices
        {
            let cause = format!("there are {}, for {vertices} positions", attributes.len());
            return Err(InputError::shape("attributes", cause));
        }
        if self.is_strip {
            return strips::validate(self.pipeline.topology, mesh);
        }
        mesh.primitives().validate(self.pipeline.topology)
    }

    fn validate_stencil(&self, mesh: &Mesh) -> Result<(), InputError> {
        if self.stencil.is_some() && !self.depth_format.has_stencil() {
            let cause = "must be `depth24plus-stencil8` or `depth32float-stencil8` for a stencil";
            return Err(InputError::new("depth_format", cause));
        }
        let Some(values) = mesh.stencil else { return Ok(()) };
        if self.stencil.is_none() {
            return Err(InputError::new("stencil", "is given, but there is no stencil test"));
        }
        let Self { width, height, .. } = *self;
        if values.len() != width as usize * height as usize {
            let cause = format!("{} values do not fill {width}×{height}", values.len());
            return Err(InputError::shape("stencil", cause));
        }
        Ok(())
    }

    /// The stencil before the draw, at the pixel with this offset.
    pub(super) fn initial_stencil(&self, mesh: &Mesh, pixel: usize) -> u8 {
        mesh.stencil.map_or(self.clear_stencil, |values| values[pixel])
    }

    /// Checks `mesh`, and calls `draw` with its primitives as a list.
    pub(super) fn draw_as_list<T>(
        &self,
        mesh: &Mesh,
        draw: impl FnOnce(&Mesh) -> Result<T, InputError>,
    ) -> Result<T, InputError> {
        self.validate(mesh)?;
        if !self.is_strip {
            return draw(mesh);
        }
        let list = strips::to_list(self.pipeline.topology, mesh);
        draw(&mesh.with_indices(&list))
    }

    /// The fragment shader of the `raster` stage.
    #[inline]
    pub(super) fn color(&self, fragment: &Fragment<Vec4>) -> Vec4 {
        let attribute = |at: &Fragment<Vec4>| match self.interpolation {
            Interpolation::Perspective => at.perspective(|attribute| *attribute),
            Interpolation::Linear => at.linear(|attribute| *attribute),
            Interpolation::Flat => *at.flat(),
        };
        match (self.derivative, self.sampling) {
            (Some(axis), _) => fragment.derivatives(attribute)[axis as usize],
            (None, Sampling::Center) => attribute(fragment),
            (None, Sampling::Centroid) => attribute(&fragment.centroid()),
        }
    }
}

/// Draws `mesh` into a cleared target.
///
/// # Errors
/// If [`Settings::validate`] refuses the settings or the mesh.
pub fn render(settings: &Settings, mesh: &Mesh) -> Result<Frame, InputError> {
    settings.draw_as_list(mesh, |list| render_list(settings, list))
}

fn render_list(settings: &Settings, mesh: &Mesh) -> Result<Frame, InputError> {
    if late_tests::are_needed(settings) {
        return late_tests::render(settings, mesh);
    }
    let Settings { width, height, samples, .. } = *settings;
    let clear_depth = settings.depth_format.store(settings.clear_depth);
    let depth = Samples::filled(width, height, samples, clear_depth)?;

    // Without attributes there is no fragment shader to run.
    let Some(attributes) = mesh.attributes else {
        let mut target = Target::from_parts(depth, Samples::filled(width, height, samples, 0)?)?;
        let pipeline = settings.declared_pipeline();
        target.draw_ids(&pipeline, mesh.primitives(), |index| mesh.positions[index])?;
        let (depth, ids) = target.into_parts();
        return Ok(Frame::new(ids, depth));
    };

    // The default format stores a colour as it is, and so has a texel that does less.
    match settings.color_format {
        ColorFormat::Rgba32Float => {
            render_color(settings, mesh, attributes, depth, settings.clear_color)
        }
        _ => render_color(settings, mesh, attributes, depth, Formatted::cleared(settings)),
    }
}

/// Draws a mesh with `attributes` over `depth`, into colour texels that start as `clear`.
fn render_color<T: Texel<Source = Vec4> + Copy + Into<Vec4>>(
    settings: &Settings,
    mesh: &Mesh,
    attributes: &[Vec4],
    depth: Samples<f32>,
    clear: T,
) -> Result<Frame, InputError> {
    let Settings { width, height, samples, color_format, .. } = *settings;

    // Two attachments: the id and the colour.
    let cleared = Samples::filled(width, height, samples, (0u32, clear))?;
    let mut target = Target::from_parts(depth, cleared)?;
    target.draw(
        &settings.declared_pipeline(),
        mesh.primitives(),
        |index| (mesh.positions[index], attributes[index]),
        |fragment| Some((fragment.primitive() + 1, settings.color(fragment))),
    )?;

    // Take them apart.
    let (depth, values) = target.into_parts();
    let mut frame = Frame::new(values.map(|&(id, _)| id), depth);
    frame.set_color(color_format, &values, |&(_, color)| color.into());
    Ok(frame)
}

/// A colour that is rounded to its format after each fragment.
#[derive(Clone, Copy)]
pub(super) struct Formatted {
    color: [f32; 4],
    format: ColorFormat,
}

impl Formatted {
    pub fn cleared(settings: &Settings) -> Self {
        let format = settings.color_format;
        Self { color: format.store(settings.clear_color).to_array(), format }
    }
}

impl Texel for Formatted {
    type Source = Vec4;

    fn merge(&mut self, source: &Vec4, blend: Option<&Blend>) {
        let mut color = Vec4::from(self.color);
        color.merge(&self.format.blend_input(*source), blend);
        self.color = self.format.store(color).to_array();
    }
}

impl From<Formatted> for Vec4 {
    fn from(texel: Formatted) -> Self {
        texel.color.into()
    }
}

/// Gives every NaN the same bits, since processors differ in the NaN that they make.
fn canonical_nan(color: Vec4) -> Vec4 {
    Vec4::select(color.is_nan_mask(), Vec4::NAN, color)
}
