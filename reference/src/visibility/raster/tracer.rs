//! The history of one pixel: what each primitive did there, or how narrowly it missed.

use glam::Vec4;
use rayon::prelude::*;
use serde::Serialize;

use super::batch::{BATCH_SIZE, Batch};
use super::fragment::Source;
use super::late_tests::DepthStencil;
use super::setup::Draw;
use super::shading::shade_vertices;
use super::triangle::Equations;
use super::{
    Cull, Fragment, Mesh, Pipeline, Primitives, Rect, Settings, Topology, sample_positions,
};
use crate::{InputError, validate};

/// What became of a primitive at a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// The primitive came within a pixel of the centre, and covers no sample.
    Missed,
    /// The primitive faces the side that is culled.
    Culled,
    /// The pixel is outside the scissor.
    Scissored,
    /// Every sample that the primitive covers failed the depth test, unless it failed the stencil
    /// test first.
    Hidden,
    /// Some sample passed.
    Drawn,
    /// Every sample that the primitive covers failed the stencil test.
    Stenciled,
}

/// The stencil test of a primitive at a pixel. A pixel of one sample uses only the first values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StencilRecord {
    /// Whether the test was that of front faces.
    pub front_facing: bool,
    /// A bit for each covered sample that passed the stencil test, whatever its depth.
    pub passed: u32,
    /// Each sample's stencil before the primitive.
    pub before: [u8; 4],
    /// Each sample's stencil after it.
    pub after: [u8; 4],
}

/// A primitive at a pixel. A clipped triangle, a line or a point has one for each of its pieces.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PrimitiveRecord {
    /// The primitive's index in the draw.
    #[serde(skip)]
    pub primitive: u32,
    /// What became of the primitive at the pixel.
    pub outcome: Outcome,
    /// How many pixels the centre is inside the snapped edge opposite each corner.
    pub edges: [f64; 3],
    /// A bit for each sample that the primitive covers.
    pub coverage: u32,
    /// The weights of the primitive's vertices at the pixel's centre, with perspective.
    pub barycentrics: [f32; 3],
    /// The primitive's depth at the pixel's centre.
    pub depth: f32,
    /// A bit for each sample that passed the depth test, and any stencil test.
    pub passed: u32,
    /// The primitive's colour before any blending, if it covers a sample and has one.
    pub color: Option<[f32; 4]>,
    /// The stencil test, if the draw has one and a sample of the primitive reached it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stencil: Option<StencilRecord>,
}

/// One pixel of a target. It takes the same draws as a [`Target`](super::Target).
#[derive(Clone, Debug)]
pub struct Tracer {
    size: [u32; 2],
    pixel: [u32; 2],
    depths: Vec<f32>,
    stencils: [u8; 4],
}

impl Tracer {
    /// A tracer for one `pixel` of a target of this `size`, with every sample at depth 1.
    ///
    /// # Errors
    /// If `pixel` is outside the target, or `samples` is neither 1 nor 4.
    pub fn new(size: [u32; 2], samples: u32, pixel: [u32; 2]) -> Result<Self, InputError> {
        for (coordinate, extent) in pixel.into_iter().zip(size) {
            validate::within("pixel", coordinate, 0..=extent.saturating_sub(1))?;
        }
        let depths = vec![1.0; sample_positions(samples)?.len()];
        Ok(Self { size, pixel, depths, stencils: [0; 4] })
    }

    /// This tracer with every sample at `depth`.
    pub fn cleared_to(mut self, depth: f32) -> Self {
        self.depths.fill(depth);
        self
    }

    /// The depth of each sample, after the draws so far.
    pub fn depths(&self) -> &[f32] {
        &self.depths
    }

    /// Traces the draw that [`render`](super::render) makes of `mesh`. The stencil starts anew,
    /// from the settings or the mesh.
    ///
    /// # Errors
    /// If [`Settings::validate`] refuses the settings or the mesh, or if the mesh has a stencil of
    /// another size than the tracer's target.
    pub fn draw_mesh(
        &mut self,
        settings: &Settings,
        mesh: &Mesh,
    ) -> Result<Vec<PrimitiveRecord>, InputError> {
        if mesh.stencil.is_some() && self.size != [settings.width, settings.height] {
            return Err(InputError::shape("stencil", "is not of the tracer's size"));
        }
        settings.draw_as_list(mesh, |list| {
            for depth in &mut self.depths {
                *depth = settings.depth_format.store(*depth);
            }
            let [x, y] = self.pixel.map(|coordinate| coordinate as usize);
            let stencil = settings.initial_stencil(mesh, y * self.size[0] as usize + x);
            self.stencils[..self.depths.len()].fill(stencil);

            let color = |at: &Fragment<Vec4>| mesh.attributes.map(|_| settings.color(at));
            self.draw_with(settings, list.primitives(), |index| mesh.vertex(index), color)
        })
    }

    /// Traces a draw, with a record for each of `primitives` that covers the pixel or just misses
    /// it, in order.
    ///
    /// # Errors
    /// If `pipeline` has a value out of range or options that exclude each other; or if
    /// `primitives` has an index past its vertices or an incomplete primitive.
    pub fn draw<V: Send + Sync>(
        &mut self,
        pipeline: &Pipeline,
        primitives: Primitives,
        vertex: impl Fn(usize) -> (Vec4, V) + Sync,
        color: impl Fn(&Fragment<V>) -> Option<Vec4>,
    ) -> Result<Vec<PrimitiveRecord>, InputError> {
        let [width, height] = self.size;
        let settings = Settings { pipeline: *pipeline, ..Settings::new(width, height) };
        self.draw_with(&settings, primitives, vertex, color)
    }

    /// Traces a list of `primitives`, under the fixed-function state of `settings`.
    fn draw_with<V: Send + Sync>(
        &mut self,
        settings: &Settings,
        primitives: Primitives,
        vertex: impl Fn(usize) -> (Vec4, V) + Sync,
        color: impl Fn(&Fragment<V>) -> Option<Vec4>,
    ) -> Result<Vec<PrimitiveRecord>, InputError> {
        // Set up for this pixel alone, and cull nothing, so that culled primitives get a record too.
        let [width, height] = self.size;
        let pipeline = settings.declared_pipeline();
        let lenient = Pipeline { cull: Cull::None, scissor: Some(self.rect()), ..pipeline };
        let size = [width, height, self.depths.len() as u32];
        let (mut draw, varyings) = shade_vertices(size, &lenient, primitives, vertex)?;
        // A negative inset widens each bounding box, to a pixel from the centre.
        draw.screen.inset = -draw.screen.half_pixel();

        let mut records = Vec::new();
        for batch in &set_up_all(&draw) {
            for triangle in &batch.triangles {
                let source = Source {
                    draw: &draw,
                    varyings: &varyings,
                    triangle,
                    pieces: &batch.pieces,
                    equations: &Equations::new(triangle),
                };
                records.extend(self.trace(settings, &source, &color));
            }
        }
        Ok(records)
    }

    /// Draws one triangle under the caller's own `settings`. It has no record if the pixel's centre
    /// is more than a pixel outside an edge.
    fn trace<V>(
        &mut self,
        settings: &Settings,
        source: &Source<V>,
        color: impl Fn(&Fragment<V>) -> Option<Vec4>,
    ) -> Option<PrimitiveRecord> {
        let Source { draw, triangle, equations, .. } = *source;
        let screen = &draw.screen;
        let pipeline = &settings.pipeline;
        let front_facing = triangle.front_facing;

        // Step 1: an edge function over its gradient's length is a distance, in 2^−bits pixels.
        let center = screen.center(self.pixel);
        let edges = equations.edges.map(|edge| {
            let length = libm::hypot(edge.gradient[0] as f64, edge.gradient[1] as f64);
            edge.at(center) as f64 / length / f64::from(1 << screen.bits)
        });
        if edges.iter().any(|&inside| inside < -1.0) {
            return None;
        }

        // Step 2: the tests that set-up skipped.
        let face = if front_facing { Cull::Front } else { Cull::Back };
        let is_culled = pipeline.topology == Topology::TriangleList && pipeline.cull == face;
        let [width, height] = self.size;
        let is_scissored = pipeline.region(width, height).intersect(self.rect()).is_none();

        // Step 3: coverage, and the stencil and depth tests, sample by sample.
        let before = self.stencils;
        let mut passed_stencil = 0;
        let mut coverage = 0;
        let mut passed = 0;
        for (sample, stored) in self.depths.iter_mut().enumerate() {
            let functions = equations.at(screen.sample(self.pixel, sample));
            if !equations.covers(functions) {
                continue;
            }
            coverage |= 1 << sample;
            if is_culled || is_scissored {
                continue;
            }

            let stencil = before[sample];
            let reference = settings.stencil_reference;
            if settings.stencil.is_none_or(|test| test.passes(front_facing, reference, stencil)) {
                passed_stencil |= 1 << sample;
            }
            let mut tested = DepthStencil { depth: *stored, stencil };
            if tested.test(settings, equations.depth(functions), front_facing) {
                passed |= 1 << sample;
            }
            *stored = tested.depth;
            self.stencils[sample] = tested.stencil;
        }

        // Step 4: the first reason that kept it from being drawn, if any did.
        let outcome = if coverage == 0 {
            Outcome::Missed
        } else if is_culled {
            Outcome::Culled
        } else if is_scissored {
            Outcome::Scissored
        } else if passed_stencil == 0 {
            Outcome::Stenciled
        } else if passed == 0 {
            Outcome::Hidden
        } else {
            Outcome::Drawn
        };

        let is_tested = matches!(outcome, Outcome::Stenciled | Outcome::Hidden | Outcome::Drawn);
        let stencil =
            StencilRecord { front_facing, passed: passed_stencil, before, after: self.stencils };
        let fragment = Fragment::new(source, self.pixel, coverage, passed);
        Some(PrimitiveRecord {
            primitive: triangle.primitive,
            outcome,
            edges,
            coverage,
            barycentrics: fragment.barycentrics().into(),
            depth: fragment.depth(),
            passed,
            color: if coverage == 0 { None } else { color(&fragment).map(Into::into) },
            stencil: (is_tested && settings.stencil.is_some()).then_some(stencil),
        })
    }

    fn rect(&self) -> Rect {
        Rect::new(self.pixel[0], self.pixel[1], 1, 1)
    }
}

/// Every primitive of a draw, in batches.
fn set_up_all(draw: &Draw) -> Vec<Batch> {
    let count = draw.primitive_count();
    let set_up_from = |first: usize| {
        let mut batch = Batch::default();
        draw.set_up(first..count.min(first + BATCH_SIZE), &mut batch);
        batch
    };
    (0..count).into_par_iter().step_by(BATCH_SIZE).map(set_up_from).collect()
}
