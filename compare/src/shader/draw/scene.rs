//! One draw with its vertices shaded, in the terms of the rule for `raster`.

use std::collections::HashMap;

use glam::{DVec2, DVec4, UVec2};
use rayon::prelude::*;
use refrast_pipeline::bounds::draw::{self, BoundedDraw, DepthStencil, Primitive};
use refrast_pipeline::bounds::{Assumption, Assumptions, Bound, Cause};
use refrast_pipeline::render::Draw;
use refrast_reference::InputError;
use refrast_reference::raster::{Compare, DepthFormat, Mesh, Rect, Settings, Topology};

use super::colors::Target;
use super::{Conventions, unsupported};
use crate::shader::element::refusal;
use crate::visibility::raster::seams::Identity;
use crate::visibility::raster::shape::Shape;
use crate::visibility::raster::vertices::Vertices;
use crate::visibility::raster::window::{Setup, Window};

/// Two vertices count as one if their positions have the same bounds, and those are at most this
/// share of the greatest component. It is our choice: wider ones may well hold different numbers.
const NARROW_POSITION: f64 = 1.0 / 512.0;

/// A vertex that may be off by more pixels is to blame for the samples that it leaves in doubt.
const WIDE_POSITION: f64 = 1.0 / 16.0;

/// What all tiles need to know of a draw.
pub(super) struct Scene<'a> {
    pub shaders: BoundedDraw<'a>,
    pub vertices: draw::Vertices,
    /// The fixed-function state, but for the colour targets.
    pub settings: Settings,
    pub conventions: Conventions,
    pub targets: Vec<Target<'a>>,
    pub depth_stencil: Option<DepthStencil<'a>>,
    /// Where each sample lies in its pixel, in pixels from its top left corner.
    pub samples: Vec<DVec2>,
    pub assumptions: Assumptions,
    /// For each vertex, the first that has its position.
    classes: Vec<u32>,
}

/// Where the primitives of a draw may land.
#[derive(Default)]
pub(super) struct Placement {
    /// The id of each primitive that may be visible, with the pixels that it may change.
    pub reaches: Vec<(u32, Rect)>,
    /// If a primitive may land anywhere, where the vertex shader lost track of it, if it has.
    pub unbounded: Option<Option<Cause>>,
    /// Whether any primitive surely has a NaN or an infinity in a position.
    pub has_not_finite: bool,
}

/// What is known of where one primitive lands.
enum Reach {
    Within(Rect),
    Anywhere,
    NotFinite,
}

impl<'a> Scene<'a> {
    pub fn new(draw: &'a Draw, conventions: &Conventions) -> Result<Self, InputError> {
        let shaders = BoundedDraw::new(draw, &Default::default()).map_err(refusal)?;
        if shaders.has_clip_distances() {
            return Err(unsupported("shader", "clip distances"));
        }
        if shaders.state().unclipped_depth {
            return Err(unsupported("unclipped_depth", "depth that is not clipped"));
        }
        let depth_stencil = shaders.depth_stencil();
        let settings = settings(draw, &shaders, depth_stencil.as_ref(), conventions)?;
        let targets = shaders.attachments().into_iter();
        let targets = targets.map(|attachment| Target::new(attachment, draw.blend_constant));
        let targets = targets.collect::<Result<Vec<_>, _>>()?;
        let samples = settings.sample_positions()?.iter();
        let samples = samples.map(|&eighths| UVec2::from(eighths).as_dvec2() / 8.0).collect();
        let vertices = shaders.vertices().map_err(refusal)?;

        let mut assumptions = vertices.assumptions;
        assumptions.insert(Assumption::Rasterization);
        if shaders.needs_helpers() {
            assumptions.insert(Assumption::Derivatives);
        }
        for target in &targets {
            target.note_assumptions(&mut assumptions);
        }
        let classes = classes(&vertices, &mut assumptions);
        Ok(Self {
            shaders,
            vertices,
            settings,
            conventions: *conventions,
            targets,
            depth_stencil,
            samples,
            assumptions,
            classes,
        })
    }

    /// The primitive with this id. Ids count from 1.
    pub fn primitive(&self, id: u32) -> Primitive {
        self.vertices.primitives[id as usize - 1]
    }

    /// The positions of a primitive, unless one may be a NaN or an infinity.
    fn positions(&self, id: u32) -> Option<Vertices> {
        let mut positions = Vertices {
            middles: [DVec4::ZERO; 3],
            radii: [DVec4::ZERO; 3],
            is_on_far_plane: self.vertices.is_on_far_plane,
        };
        for (corner, vertex) in self.primitive(id).corners.into_iter().enumerate() {
            let [low, high] = position_range(self.vertices.words(vertex))?;
            positions.middles[corner] = (low + high) / 2.0;
            positions.radii[corner] = (high - low) / 2.0;
        }
        Some(positions)
    }

    /// Each component of each position of a primitive.
    fn position_words(&self, id: u32) -> impl Iterator<Item = Bound> {
        let corners = self.primitive(id).corners.into_iter();
        corners.flat_map(|vertex| &self.vertices.words(vertex)[..4]).copied()
    }

    /// The shape of a primitive, if it may be visible.
    pub fn shape(&self, window: &Window, id: u32) -> Option<Shape> {
        match self.positions(id) {
            Some(positions) => Shape::new(window, self.settings.pipeline.topology, &positions),
            None => Some(Shape::Unbounded),
        }
    }

    /// Where the vertex shader lost track of a primitive's position, if it has.
    pub fn position_cause(&self, window: &Window, id: u32) -> Option<Cause> {
        let cause_of = |word: Bound| word.cause();
        let Some(Vertices { middles, radii, .. }) = self.positions(id) else {
            return self
                .position_words(id)
                .filter(|word| word.floats().is_none())
                .find_map(cause_of);
        };
        let is_wide = |corner: usize| {
            let doubt = window.doubt(middles[corner], radii[corner]).max_element();
            doubt > WIDE_POSITION || radii[corner].z > NARROW_POSITION * middles[corner].w.abs()
        };
        (0..3).any(is_wide).then(|| self.position_words(id).find_map(cause_of))?
    }

    /// What tells one corner of a primitive from other vertices.
    pub fn identity(&self, id: u32, corner: usize) -> Identity {
        Identity::Class(self.classes[self.primitive(id).corners[corner] as usize])
    }

    /// Whether two primitives surely have the same depth wherever both cover a sample.
    pub fn have_same_depths(&self, one: u32, other: u32) -> bool {
        // OpenGL starts a turned triangle of a strip from another vertex.
        let is_turned = |id| self.primitive(id).last != self.primitive(id).corners[2];
        !self.shaders.writes_depth()
            && is_turned(one) == is_turned(other)
            && (0..3).all(|corner| self.identity(one, corner) == self.identity(other, corner))
    }

    /// Whether any primitive may reach behind the eye, where the set-ups differ.
    pub fn reaches_behind_eye(&self) -> bool {
        self.vertices.iter().any(|words| words[3].floats().is_some_and(|[low, _]| low < 0.0))
    }

    pub fn window(&self, setup: Setup) -> Window {
        Window::new(&self.settings, setup)
    }

    /// Finds where each primitive may land.
    pub fn place(&self, window: &Window) -> Placement {
        let reach = |id| {
            let is_not_finite = |word: Bound| word.bits().is_some() && word.floats().is_none();
            if self.position_words(id).any(is_not_finite) {
                return Some((id, Reach::NotFinite));
            }
            match self.shape(window, id)? {
                Shape::Unbounded => Some((id, Reach::Anywhere)),
                shape => Some((id, Reach::Within(shape.pixels(&self.settings)?))),
            }
        };
        let ids = 1..self.vertices.primitives.len() as u32 + 1;
        let reaches: Vec<_> = ids.into_par_iter().filter_map(reach).collect();

        let mut placement = Placement::default();
        for (id, reach) in reaches {
            match reach {
                Reach::Within(pixels) => placement.reaches.push((id, pixels)),
                Reach::Anywhere => {
                    placement.unbounded.get_or_insert_with(|| self.position_cause(window, id));
                }
                Reach::NotFinite => placement.has_not_finite = true,
            }
        }
        placement
    }
}

/// The settings of a `raster` case with the same fixed-function state.
fn settings(
    draw: &Draw,
    shaders: &BoundedDraw,
    depth_stencil: Option<&DepthStencil>,
    conventions: &Conventions,
) -> Result<Settings, InputError> {
    let state = shaders.state();
    let [width, height, samples] = shaders.size();
    let mut settings = Settings::new(width, height);
    settings.samples = samples;
    settings.viewport = draw.viewport;
    settings.fill_rule = conventions.fill_rule;
    settings.sample_pattern = conventions.sample_pattern;
    settings.clip_depth = conventions.clip_depth;
    settings.clear_color = conventions.clear_color.unwrap_or_default();
    settings.clear_depth = conventions.clear_depth.unwrap_or_default();

    let pipeline = &mut settings.pipeline;
    pipeline.subpixel_bits = conventions.subpixel_bits;
    pipeline.topology = state.topology;
    pipeline.front_face = state.front_face;
    pipeline.cull = state.cull;
    pipeline.scissor = draw.scissor;
    if state.topology == Topology::TriangleList {
        pipeline.depth_bias = state.depth_bias;
    }

    // A test that lacks its attachment always passes.
    let depth_format = depth_stencil.and_then(|attachment| attachment.depth_format);
    pipeline.depth_compare = depth_format.map_or(Compare::Always, |_| state.depth_compare);
    pipeline.depth_write = depth_format.is_some() && state.depth_write;
    settings.depth_format = depth_format.unwrap_or(DepthFormat::Depth32Float);
    settings.validate(&Mesh::new(&[]))?;

    // The format above stands for the depths alone, so the stencil comes after the validation.
    let has_stencil = depth_stencil.is_some_and(|attachment| attachment.has_stencil);
    settings.stencil = (has_stencil && state.stencil.is_enabled()).then_some(state.stencil);
    settings.stencil_reference = draw.stencil_reference;
    Ok(settings)
}

/// The least and the greatest position that a vertex's `words` allow, if all are finite.
fn position_range(words: &[Bound]) -> Option<[DVec4; 2]> {
    let mut range = [DVec4::ZERO; 2];
    for (axis, word) in words[..4].iter().enumerate() {
        [range[0][axis], range[1][axis]] = word.floats()?.map(f64::from);
    }
    Some(range)
}

/// For each vertex, the first that has its position. Meshes repeat a position where a normal or a
/// texture coordinate jumps, and must be watertight there too.
fn classes(vertices: &draw::Vertices, assumptions: &mut Assumptions) -> Vec<u32> {
    let mut firsts = HashMap::new();
    let mut classes = Vec::new();
    for (vertex, words) in (0..).zip(vertices.iter()) {
        let is_narrow = |[low, high]: &[DVec4; 2]| {
            (high - low).max_element() <= NARROW_POSITION * low.abs().max_element()
        };
        let Some(range) = position_range(words).filter(is_narrow) else {
            classes.push(vertex);
            continue;
        };
        // Adding 0 makes −0 into 0.
        let key = range.map(|end| (end + 0.0).to_array().map(f64::to_bits));
        let first = *firsts.entry(key).or_insert(vertex);
        if first != vertex && range[0] != range[1] {
            assumptions.insert(Assumption::SamePosition);
        }
        classes.push(first);
    }
    classes
}
