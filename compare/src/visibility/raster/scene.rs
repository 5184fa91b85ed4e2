//! One draw, as the rule walks it: in bands of rows, each with the primitives that may reach it.

use std::ops::Range;

use glam::{DVec2, UVec2, Vec4};
use rayon::prelude::*;
use refrast_reference::raster::{Mesh, Rect, Settings};

use super::assembly::Assembly;
use super::coverage::Coverage;
use super::history::{Draw, Fate, Fragment, History};
use super::interval::Interval;
use super::seams::{Contact, Identity};
use super::shape::Shape;
use super::stencil::Facing;
use super::values::Color;
use super::vertices::Vertices;
use super::window::{Setup, Window};
use super::{blend, formats};

/// The rows that one task judges.
pub(super) const BAND: u32 = 8;

/// Some rows of the target.
pub(super) struct Band {
    pub rows: Range<u32>,
    /// The ids of the primitives that may reach them, in order.
    ids: Vec<u32>,
}

/// One draw, under one way to set up its triangles.
pub(super) struct Scene<'a> {
    pub settings: &'a Settings,
    pub mesh: &'a Mesh<'a>,
    pub window: Window,
    assembly: Assembly<'a>,
    /// Where each sample lies in its pixel, in pixels from its top left corner.
    samples: Vec<DVec2>,
}

impl<'a> Scene<'a> {
    pub fn new(settings: &'a Settings, mesh: &'a Mesh, setup: Setup) -> Self {
        let samples = settings.sample_positions().unwrap_or_default().iter();
        let samples = samples.map(|&eighths| UVec2::from(eighths).as_dvec2() / 8.0).collect();
        let assembly = Assembly::new(settings, mesh);
        Self { settings, mesh, window: Window::new(settings, setup), assembly, samples }
    }

    /// The id of every primitive.
    pub fn ids(&self) -> Range<u32> {
        1..(self.assembly.count() as u32).saturating_add(1)
    }

    /// The stencil before the draw, at the sample with this offset in the target.
    pub fn initial_stencil(&self, offset: usize) -> u8 {
        let pixel = offset / self.samples.len();
        self.mesh.stencil.map_or(self.settings.clear_stencil, |stencils| stencils[pixel])
    }

    /// Whether the primitive with this id has no NaN and no infinity in its positions.
    pub fn is_finite(&self, id: u32) -> bool {
        self.positions(id).iter().all(|position| position.is_finite())
    }

    /// The shape of the primitive with this id, if it is finite and may be visible.
    pub fn shape(&self, id: u32) -> Option<Shape> {
        Shape::new(
            &self.window,
            self.settings.pipeline.topology,
            &Vertices::exact(self.positions(id)),
        )
    }

    /// The depth of `shape` at a sample that it covers, in the buffer's format.
    pub fn depth(&self, shape: &Shape, sample: DVec2) -> Interval {
        let depth = self.window.clamped_depth(shape.depth(&self.window, self.settings, sample));
        formats::stored_depth(self.settings.depth_format, depth)
    }

    /// The colour of a primitive's fragment before blending, if the mesh has attributes.
    pub fn color(&self, id: u32, shape: &Shape, pixel: [u32; 2]) -> Option<Color> {
        let attributes = self.gather(self.mesh.attributes?, id);
        Some(shape.color(self.settings, attributes, pixel))
    }

    /// The bands of the whole target, from the top.
    pub fn bands(&self) -> Vec<Band> {
        let height = self.settings.height;

        // Find the rows that each primitive may reach.
        let reach = |id| {
            let shape = self.shape(id)?;
            let rows = shape.pixels(self.settings)?.rows();
            Some((id, rows))
        };
        let reaches: Vec<_> = self.ids().into_par_iter().filter_map(reach).collect();

        // Bin the primitives, in the order of drawing.
        let tops = (0..height).step_by(BAND as usize);
        let mut bands: Vec<_> =
            tops.map(|top| Band { rows: top..height.min(top + BAND), ids: Vec::new() }).collect();
        for (id, rows) in reaches {
            for band in rows.start / BAND..rows.end.div_ceil(BAND) {
                bands[band as usize].ids.push(id);
            }
        }
        bands
    }

    /// Visits each pixel of `band` that each of its primitives may change.
    pub fn for_each_pixel(&self, band: &Band, mut visit: impl FnMut(u32, &Shape, [u32; 2])) {
        let area = Rect::new(0, band.rows.start, self.settings.width, band.rows.len() as u32);
        for &id in &band.ids {
            let Some(shape) = self.shape(id) else { continue };
            let Some(rect) = shape.pixels(self.settings).and_then(|rect| rect.intersect(area))
            else {
                continue;
            };
            for y in rect.rows() {
                for x in rect.columns() {
                    visit(id, &shape, [x, y]);
                }
            }
        }
    }

    /// The history of each sample in `band`, once its primitives are drawn.
    pub fn histories(&self, band: &Band) -> Vec<History> {
        let settings = self.settings;
        let samples = self.samples.len();
        let mut draw = Draw {
            settings,
            have_same_vertices: &|one, other| self.have_same_vertices(one, other),
            paint: &|source: &Option<Color>, stored: &mut Color| {
                if let (Some(equations), Some(source)) = (&settings.pipeline.blend, *source) {
                    let channels = settings.color_format.channels();
                    *stored = blend::blend(equations, channels, source, None, *stored);
                }
            },
            keeps_layers_apart: false,
            scratch: Vec::new(),
        };
        let count = settings.width as usize * band.rows.len() * samples;
        let mut histories = vec![History::cleared(settings); count];
        if self.mesh.stencil.is_some() {
            let first = band.rows.start as usize * settings.width as usize * samples;
            for (index, history) in histories.iter_mut().enumerate() {
                history.load_stencil(self.initial_stencil(first + index));
            }
        }

        // Draw each primitive into the histories of the samples that it may cover.
        self.for_each_pixel(band, |id, shape, pixel| {
            let [x, y] = pixel;
            let first = ((y - band.rows.start) * settings.width + x) as usize * samples;
            for (history, offset) in histories[first..].iter_mut().zip(&self.samples) {
                let sample = UVec2::from(pixel).as_dvec2() + offset;
                if let Some(fragment) = self.fragment(id, shape, pixel, sample) {
                    history.push(&mut draw, &fragment);
                }
            }
        });

        // Only with all primitives known can those on shared edges be settled.
        for history in &mut histories {
            history.finish(&mut draw);
        }
        histories
    }

    /// The fragment of a primitive at a `sample` of `pixel`, unless it surely misses that.
    fn fragment(&self, id: u32, shape: &Shape, pixel: [u32; 2], sample: DVec2) -> Option<Fragment> {
        let coverage = shape.coverage(&self.window, sample);
        if coverage == Coverage::MustNot {
            return None;
        }
        // Edges are matched by position, so triangles need not share indices.
        let identity = |corner: usize| Identity::Position(self.positions(id)[corner].to_array());
        let contact = Contact::of(coverage, identity);
        // Only the stencil test asks which way a primitive faces.
        let facing = match self.settings.stencil {
            Some(_) => shape.facing(&self.window, sample),
            None => Facing::FRONT,
        };
        Some(Fragment {
            id,
            facing,
            must_cover: coverage == Coverage::Must,
            fate: Fate::Kept,
            contact,
            depth: self.depth(shape, sample),
            source: self.settings.pipeline.blend.and_then(|_| self.color(id, shape, pixel)),
        })
    }

    /// Whether a rasterizer gets the same positions, in the same order, for two primitives.
    fn have_same_vertices(&self, one: u32, other: u32) -> bool {
        let is_turned = |id: u32| self.assembly.is_turned(id as usize - 1);
        self.positions(one) == self.positions(other) && is_turned(one) == is_turned(other)
    }

    fn positions(&self, id: u32) -> [Vec4; 3] {
        self.gather(self.mesh.positions, id)
    }

    /// What `values` hold for each vertex of the primitive with this id.
    fn gather(&self, values: &[Vec4], id: u32) -> [Vec4; 3] {
        self.assembly.vertices(id as usize - 1).map(|vertex| values[vertex])
    }
}
