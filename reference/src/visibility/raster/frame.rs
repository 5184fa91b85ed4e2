//! The `raster` stage: one draw whose fragments write their primitive and one attribute.

use glam::Vec4;
use serde::{Deserialize, Serialize};

use super::samples::check_size;
use super::{Fragment, Pipeline, Primitives, Samples, Target, Topology};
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
    /// Where in the pixel it is evaluated.
    pub sampling: Sampling,
    /// Makes the colour a derivative of the attribute instead of its value.
    pub derivative: Option<Derivative>,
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
    /// Each primitive's vertices, one primitive after another. Without them, all vertices in order.
    pub indices: Option<&'a [u32]>,
    /// Each vertex's colour. Without them the frame has none.
    pub attributes: Option<&'a [Vec4]>,
}

impl<'a> Mesh<'a> {
    /// A mesh without indices or attributes.
    pub fn new(positions: &'a [Vec4]) -> Self {
        Self { positions, indices: None, attributes: None }
    }

    /// This mesh with indices.
    pub fn with_indices(self, indices: &'a [u32]) -> Self {
        Self { indices: Some(indices), ..self }
    }

    /// This mesh with attributes.
    pub fn with_attributes(self, attributes: &'a [Vec4]) -> Self {
        Self { attributes: Some(attributes), ..self }
    }

    /// The order in which its vertices form primitives.
    pub fn primitives(&self) -> Primitives<'a> {
        match self.indices {
            Some(indices) => Primitives::indexed(self.positions.len(), indices),
            None => Primitives::sequential(self.positions.len()),
        }
    }
}

/// The outputs of the `raster` stage.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// 1 + the last primitive that passed the depth test at each sample, or 0 for none.
    pub ids: Samples<u32>,
    /// The depth of each sample.
    pub depth: Samples<f32>,
    /// The colour of each sample, if the mesh has attributes.
    pub color: Option<Samples<Vec4>>,
    /// The colour of each pixel, if there are attributes and several samples.
    pub resolved: Option<Grid<Vec4>>,
}

impl Frame {
    /// A frame without colour.
    pub fn new(ids: Samples<u32>, depth: Samples<f32>) -> Self {
        Self { ids, depth, color: None, resolved: None }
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
        }
    }

    /// Refuses what [`render`] would.
    pub fn validate(&self, mesh: &Mesh) -> Result<(), InputError> {
        check_size(self.width, self.height, self.samples)?;
        self.pipeline.validate(self.width, self.height)?;
        if !(0.0..=1.0).contains(&self.clear_depth) {
            let cause = format!("{} is outside 0 to 1", self.clear_depth);
            return Err(InputError::new("clear_depth", cause));
        }
        if !self.clear_color.is_finite() {
            let cause = format!("{} is not finite", self.clear_color);
            return Err(InputError::new("clear_color", cause));
        }
        let differentiable =
            self.sampling == Sampling::Center && self.pipeline.topology == Topology::TriangleList;
        if self.derivative.is_some() && !differentiable {
            let cause = "is defined only for triangles that are sampled at the centre";
            return Err(InputError::new("derivative", cause));
        }
        let vertices = mesh.positions.len();
        if let Some(count) = mesh.attributes.map(<[_]>::len).filter(|&count| count != vertices) {
            let cause = format!("there are {count}, for {vertices} positions");
            return Err(InputError::new("attributes", cause));
        }
        mesh.primitives().validate(self.pipeline.topology)
    }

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
pub fn render(settings: &Settings, mesh: &Mesh) -> Result<Frame, InputError> {
    settings.validate(mesh)?;
    let Settings { width, height, samples, ref pipeline, .. } = *settings;
    let depth = Samples::filled(width, height, samples, settings.clear_depth)?;
    let Some(attributes) = mesh.attributes else {
        let mut target = Target::from_parts(depth, Samples::filled(width, height, samples, 0)?)?;
        target.draw_ids(pipeline, mesh.primitives(), |index| mesh.positions[index])?;
        let (depth, ids) = target.into_parts();
        return Ok(Frame::new(ids, depth));
    };
    let cleared = Samples::filled(width, height, samples, (0u32, settings.clear_color))?;
    let mut target = Target::from_parts(depth, cleared)?;
    target.draw(
        pipeline,
        mesh.primitives(),
        |index| (mesh.positions[index], attributes[index]),
        |input| Some((input.primitive() + 1, settings.color(input))),
    )?;
    let (depth, values) = target.into_parts();
    let color = values.map(|&(_, color)| one_nan(color));
    let resolved = (samples > 1).then(|| color.resolve().map(|&color| one_nan(color)));
    Ok(Frame { ids: values.map(|&(id, _)| id), depth, color: Some(color), resolved })
}

/// Processors differ in the bits of the NaN that they make.
fn one_nan(color: Vec4) -> Vec4 {
    Vec4::select(color.is_nan_mask(), Vec4::NAN, color)
}
