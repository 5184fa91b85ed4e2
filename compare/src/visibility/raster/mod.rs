//! The rule for `raster`.
//!
//! It never runs the reference. From the inputs alone, in integers and doubles, it finds every state
//! in which a conforming rasterizer may leave each sample. A candidate's id must be one of those, and
//! its depth and colour must lie within the bounds of that very primitive.

mod blend;
mod history;
mod line;
mod planes;
mod shape;
mod snapped;
mod triangle;
mod window;

use std::ops::Range;

use glam::{DVec2, UVec2, Vec4};
use history::{Arrival, History};
use rayon::prelude::*;
use refrast_reference::raster::{Frame, Mesh, Rect, Samples, Settings, sample_positions};
use refrast_reference::{Grid, InputError};
use shape::{Color, Coverage, Shape};
use window::Window;

use crate::{Bounded, Check, Rule, Verdict};

/// The rows that one task judges.
const BAND: u32 = 8;

/// Judges `candidate` as a frame of `mesh`, by a rasterizer with the settings' subpixel bits.
///
/// A resolved colour is judged if there is one. A frame of the wrong size is an error.
pub fn judge(settings: &Settings, mesh: &Mesh, candidate: &Frame) -> Result<Verdict, InputError> {
    settings.validate(mesh)?;
    check_size("ids", settings, &candidate.ids)?;
    check_size("depth", settings, &candidate.depth)?;
    let color = match (mesh.attributes, &candidate.color) {
        (None, _) => None,
        (Some(_), None) => return Err(InputError::new("color", "is missing")),
        (Some(_), Some(color)) => check_size("color", settings, color).map(|()| Some(color))?,
    };
    let scene = Scene::new(settings, mesh);
    let bands: Vec<_> = (scene.bin().par_iter().enumerate())
        .map(|(band, primitives)| {
            let first = band as u32 * BAND;
            let rows = first..settings.height.min(first + BAND);
            scene.judge_rows(rows.clone(), &scene.histories(rows, primitives), candidate)
        })
        .collect();
    let [ids, depth, colors] = bands.into_iter().fold(scene.checks(candidate), Check::merge_each);
    let resolved = color.zip(candidate.resolved.as_ref()).map(judge_resolve).transpose()?;
    Ok(Verdict::new([ids, depth].into_iter().chain(color.map(|_| colors)).chain(resolved)))
}

/// A fragment that a rasterizer must or may make.
#[derive(Clone, Copy)]
pub(crate) struct Possible {
    pub primitive: u32,
    pub must_cover: bool,
    pub depth: Bounded,
    pub color: Color,
}

/// Those of each pixel before any depth test, in order, for a valid draw with one sample.
pub(crate) fn possible_fragments(settings: &Settings, mesh: &Mesh) -> Grid<Vec<Possible>> {
    let (scene, width) = (Scene::new(settings, mesh), settings.width);
    let mut pixels = Grid::filled(width, settings.height, Vec::new());
    let bands = pixels.cells_mut().par_chunks_mut((BAND * width) as usize).zip(scene.bin());
    bands.enumerate().for_each(|(band, (pixels, ids))| {
        let top = band as u32 * BAND;
        scene.for_each_pixel(
            top..settings.height.min(top + BAND),
            &ids,
            |id, shape, pixel @ [x, y]| {
                let arrival = scene.arrival(id, shape, pixel, UVec2::from(pixel).as_dvec2() + 0.5);
                pixels[((y - top) * width + x) as usize].extend(arrival.map(
                    |Arrival { must_cover, depth, .. }| {
                        let color = scene.color(id, shape, pixel).unwrap_or([shape::OPEN; 4]);
                        Possible { primitive: id - 1, must_cover, depth, color }
                    },
                ));
            },
        );
    });
    pixels
}

fn check_size<T>(field: &str, settings: &Settings, image: &Samples<T>) -> Result<(), InputError> {
    let Settings { width, height, samples, .. } = *settings;
    if [image.width(), image.height(), image.count()] == [width, height, samples] {
        return Ok(());
    }
    let cause = format!("is {:?}, for {width}×{height} pixels of {samples} samples", image.shape());
    Err(InputError::new(field, cause))
}

fn judge_resolve((color, resolved): (&Samples<Vec4>, &Grid<Vec4>)) -> Result<Check, InputError> {
    let [height, width] = resolved.shape();
    if color.shape()[..2] != [height, width] {
        let cause = format!("is {:?}, but `color` is {:?}", resolved.shape(), color.shape());
        return Err(InputError::new("resolved", cause));
    }
    let statement = "the mean of the pixel's samples, to half precision";
    let mut check = Check::new("resolved", &[height, width, 4], Rule::Bounded, statement);
    let pixels = color.values().chunks(color.count() as usize).zip(resolved.cells());
    for (pixel, (samples, got)) in pixels.enumerate() {
        for channel in 0..4 {
            let mean = blend::resolve(samples.iter().map(|sample| sample[channel]));
            check.within(4 * pixel + channel, mean, got[channel]);
        }
    }
    Ok(check)
}

struct Scene<'a> {
    settings: &'a Settings,
    mesh: &'a Mesh<'a>,
    window: Window,
    /// Where each sample lies in its pixel.
    samples: Vec<DVec2>,
}

impl<'a> Scene<'a> {
    fn new(settings: &'a Settings, mesh: &'a Mesh) -> Self {
        let samples = sample_positions(settings.samples).unwrap_or_default().iter();
        let samples = samples.map(|&eighths| UVec2::from(eighths).as_dvec2() / 8.0).collect();
        Self { settings, mesh, window: Window::new(settings), samples }
    }

    /// What `values` hold for each vertex of the primitive with this id.
    fn gather(&self, values: &[Vec4], id: u32) -> [Vec4; 3] {
        let topology = self.settings.pipeline.topology;
        self.mesh.primitives().vertices(topology, id as usize - 1).map(|vertex| values[vertex])
    }

    fn shape(&self, id: u32) -> Option<Shape> {
        let positions = self.gather(self.mesh.positions, id);
        Shape::new(&self.window, self.settings.pipeline.topology, positions)
    }

    fn color(&self, id: u32, shape: &Shape, pixel: [u32; 2]) -> Option<Color> {
        Some(shape.color(self.settings, self.gather(self.mesh.attributes?, id), pixel))
    }

    /// The pixels that `shape` may change.
    fn pixels(&self, shape: &Shape) -> Option<Rect> {
        let [low, high] = shape.bounds();
        let (first, end) = (low.as_uvec2(), (high + 1.0).as_uvec2());
        let size = end.saturating_sub(first);
        let region = self.settings.pipeline.region(self.settings.width, self.settings.height);
        Rect::new(first.x, first.y, size.x, size.y).intersect(region)
    }

    /// The ids of the primitives that may reach each band, in order.
    fn bin(&self) -> Vec<Vec<u32>> {
        let count = self.mesh.primitives().count(self.settings.pipeline.topology) as u32;
        let reach = |id| Some((id, self.pixels(&self.shape(id)?)?.rows()));
        let reaches: Vec<_> = (1..=count).into_par_iter().filter_map(reach).collect();
        let mut bands = vec![Vec::new(); self.settings.height.div_ceil(BAND) as usize];
        for (id, rows) in reaches {
            (rows.start / BAND..rows.end.div_ceil(BAND)).for_each(|b| bands[b as usize].push(id));
        }
        bands
    }

    /// Visits each pixel in `rows` that each of the primitives with these `ids` may change.
    fn for_each_pixel(
        &self,
        rows: Range<u32>,
        ids: &[u32],
        mut visit: impl FnMut(u32, &Shape, [u32; 2]),
    ) {
        let band = Rect::new(0, rows.start, self.settings.width, rows.len() as u32);
        for (id, shape) in ids.iter().filter_map(|&id| Some((id, self.shape(id)?))) {
            if let Some(rect) = self.pixels(&shape).and_then(|rect| rect.intersect(band)) {
                rect.rows().for_each(|y| rect.columns().for_each(|x| visit(id, &shape, [x, y])));
            }
        }
    }

    /// The history of each sample in `rows`, once the primitives with these `ids` are drawn.
    fn histories(&self, rows: Range<u32>, ids: &[u32]) -> Vec<History> {
        let (settings, samples, top) = (self.settings, self.samples.len(), rows.start);
        let mut histories =
            vec![History::cleared(settings); settings.width as usize * rows.len() * samples];
        self.for_each_pixel(rows, ids, |id, shape, pixel @ [x, y]| {
            let first = ((y - top) * settings.width + x) as usize * samples;
            for (history, offset) in histories[first..].iter_mut().zip(&self.samples) {
                let sample = UVec2::from(pixel).as_dvec2() + offset;
                let Some(arrival) = self.arrival(id, shape, pixel, sample) else { continue };
                let positions = |id| self.gather(self.mesh.positions, id);
                history.advance(settings, &arrival, |other| positions(other) == positions(id));
            }
        });
        histories
    }

    fn arrival(&self, id: u32, shape: &Shape, pixel: [u32; 2], sample: DVec2) -> Option<Arrival> {
        let [low, high] = shape.bounds();
        if sample.cmplt(low).any() || sample.cmpgt(high).any() {
            return None;
        }
        let (must_cover, edge) = match shape.coverage(sample) {
            Coverage::MustNot => return None,
            Coverage::Must => (true, None),
            Coverage::May => (false, None),
            Coverage::AtEdge(ends) => {
                (false, Some(ends.map(|corner| self.gather(self.mesh.positions, id)[corner])))
            }
        };
        let depth = shape.depth(self.settings, sample);
        // OpenGL's clip z runs from −w to w. Going there and back rounds at the size of 1.
        let depth = Bounded::new(depth.value, depth.error + window::ULP);
        let depth = Bounded::between(depth.low().clamp(0.0, 1.0), depth.high().clamp(0.0, 1.0));
        let source = self.settings.pipeline.blend.and_then(|_| self.color(id, shape, pixel));
        Some(Arrival { id, must_cover, edge, depth, source })
    }

    /// Empty tallies for ids, depth and colour.
    fn checks(&self, candidate: &Frame) -> [Check; 3] {
        let shape = candidate.ids.shape();
        let bits = self.settings.pipeline.subpixel_bits;
        let coverage = format!("top-left coverage at {bits} subpixel bits, then the depth test");
        let color = match self.settings.pipeline.blend {
            Some(_) => "the fragments blended in order, to half precision",
            None => "the primitive's attribute, within snapping and rounding",
        };
        let depth = "the primitive's depth, within snapping and rounding";
        [
            Check::new("ids", &shape, Rule::MustMayMustNot, coverage),
            Check::new("depth", &shape, Rule::Bounded, depth),
            Check::new("color", &[&shape[..], &[4]].concat(), Rule::Bounded, color),
        ]
    }

    fn judge_rows(&self, rows: Range<u32>, histories: &[History], candidate: &Frame) -> [Check; 3] {
        let [mut ids, mut depth, mut color] = self.checks(candidate);
        let (width, samples) = (self.settings.width as usize, self.samples.len());
        // Neighbours mostly show one primitive.
        let mut last: (u32, Option<Shape>) = (0, None);
        for (offset, history) in (rows.start as usize * width * samples..).zip(histories) {
            let id = candidate.ids.values()[offset];
            let Some(outcome) = history.outcomes().find(|outcome| outcome.id == id) else {
                // With the wrong primitive there is nothing to hold its depth and colour to.
                ids.fail(offset, 0.0, || describe(history, id));
                continue;
            };
            let in_doubt = history.outcomes().nth(1).is_some();
            if in_doubt {
                ids.pass_in_may_zone()
            } else {
                ids.pass()
            }
            depth.within(offset, outcome.depth, candidate.depth.values()[offset]);

            let Some(got) = self.mesh.attributes.and(candidate.color.as_ref()) else { continue };
            let bounds = if self.settings.pipeline.blend.is_some() {
                Some(outcome.blended)
            } else if id == 0 {
                Some(self.settings.clear_color.to_array().map(Bounded::from))
            } else {
                if last.0 != id {
                    last = (id, self.shape(id));
                }
                let pixel = [offset / samples % width, offset / samples / width].map(|n| n as u32);
                last.1.as_ref().and_then(|shape| self.color(id, shape, pixel))
            };
            for (channel, bound) in bounds.into_iter().flatten().enumerate() {
                color.within(4 * offset + channel, bound, got.values()[offset][channel]);
            }
        }
        [ids, depth, color]
    }
}

/// What was expected, got and allowed, where `got` is none of the possible ids.
fn describe(history: &History, got: u32) -> [String; 3] {
    let ids: Vec<_> = history.outcomes().map(|outcome| outcome.id.to_string()).collect();
    let allowed = if ids.len() == 1 { "no difference" } else { "any of those" };
    [ids.join(" or "), got.to_string(), allowed.into()]
}
