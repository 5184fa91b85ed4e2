//! The rule for `raster`.
//!
//! From the inputs alone, in integers and doubles, it finds every state in which a conforming
//! rasterizer may leave each sample. A candidate's id and stencil must be those of one state, and its
//! depth and colour must lie within the bounds of that very primitive.
//!
//! The reference has no part in what passes. It only tells which samples count as written, and so
//! where accepting the cleared value leaves a sample open.

// The rule for `draw` is built from the modules that are visible to the crate.

mod assembly;
pub(crate) mod blend;
pub(crate) mod coverage;
pub(crate) mod formats;
mod geometry;
pub(crate) mod history;
pub(crate) mod interval;
mod line;
mod pieces;
mod planes;
pub(crate) mod resolve;
mod scene;
pub(crate) mod seams;
pub(crate) mod shape;
mod snapped;
pub(crate) mod stencil;
pub(crate) mod tally;
mod triangle;
pub(crate) mod values;
pub(crate) mod vertices;
pub(crate) mod window;

use coverage::Coverage;
use glam::UVec2;
use rayon::prelude::*;
use refrast_reference::raster::{ClipDepth, Frame, Mesh, Samples, Settings, render};
use refrast_reference::{Grid, InputError};
use scene::{BAND, Scene};
use tally::Tally;
use values::{Color, OPEN};
use window::Setup;

use crate::{Bounded, Check, Verdict};

/// The share of ids that may be open where [`Setup::GivenVertices`] is to explain ids that
/// [`Setup::Pieces`] refuses. It is our choice: enough for edges, too little for a lost surface.
const MOST_OPEN_FOR_OTHER_IDS: f64 = 0.02;

/// Judges `candidate` as a frame of `mesh`, by a rasterizer with the settings' subpixel bits and
/// conventions. A resolved colour is judged if there is one.
///
/// # Errors
/// If the settings or the mesh are not valid, or the frame has the wrong size or lacks its colour
/// or its stencil.
pub fn judge(settings: &Settings, mesh: &Mesh, candidate: &Frame) -> Result<Verdict, InputError> {
    settings.validate(mesh)?;
    check_size("ids", settings, &candidate.ids)?;
    check_size("depth", settings, &candidate.depth)?;
    let color = match (mesh.attributes, &candidate.color) {
        (None, _) => None,
        (Some(_), None) => return Err(InputError::missing("color", "is missing")),
        (Some(_), Some(color)) => {
            check_size("color", settings, color)?;
            Some(color)
        }
    };
    if settings.stencil.is_some() {
        let missing = || InputError::missing("stencil", "is missing");
        check_size("stencil", settings, candidate.stencil.as_ref().ok_or_else(missing)?)?;
    }

    // The reference's ids and stencil tell which samples count as written.
    let mut without_color = *mesh;
    without_color.attributes = None;
    let drawn = render(settings, &without_color)?;

    let [ids, depth, stencil, colors] = judge_samples(settings, mesh, candidate, &drawn);
    let mut checks = vec![ids, depth];
    if settings.stencil.is_some() {
        checks.push(stencil);
    }
    if let Some(color) = color {
        checks.push(colors);
        if let Some(resolved) = &candidate.resolved {
            checks.push(resolve::judge(settings.color_format, color, resolved, &drawn.ids)?);
        }
    }
    Ok(Verdict::new(checks))
}

/// The checks of ids, depth, stencil and colour. `drawn` is the reference's frame.
///
/// A rasterizer sets up all of its triangles in one way, so a whole frame must fit one [`Setup`].
fn judge_samples(settings: &Settings, mesh: &Mesh, candidate: &Frame, drawn: &Frame) -> [Check; 4] {
    let scene = Scene::new(settings, mesh, Setup::Pieces);
    let checks = Tally::new(&scene, candidate, drawn).of_frame();
    let ids_fit = checks[0].broken == 0;
    let any_behind_eye = mesh.positions.iter().any(|position| position.w < 0.0);
    if !any_behind_eye || checks.iter().all(|check| check.broken == 0) {
        return checks;
    }

    // The set-ups differ only behind the eye. If neither fits, report the usual one.
    let scene = Scene::new(settings, mesh, Setup::GivenVertices);
    match Tally::new(&scene, candidate, drawn).of_frame_unless_broken() {
        Some(other) if ids_fit || other[0].open_share() <= MOST_OPEN_FOR_OTHER_IDS => other,
        _ => checks,
    }
}

/// A fragment that a rasterizer must or may make.
#[derive(Clone, Copy)]
pub(crate) struct Possible {
    pub primitive: u32,
    pub must_cover: bool,
    pub depth: Bounded,
    pub color: Color,
}

/// The fragments of each pixel before any depth test, in order, for a valid draw with one sample.
pub(crate) fn possible_fragments(settings: &Settings, mesh: &Mesh) -> Grid<Vec<Possible>> {
    // The stages that ask have no parameter for the depth range, so they allow for the coarser one.
    let mut settings = *settings;
    settings.clip_depth = ClipDepth::MinusOneToOne;
    let scene = Scene::new(&settings, mesh, Setup::Either);
    let width = settings.width;
    let mut pixels = Grid::filled(width, settings.height, Vec::new());
    let bands = pixels.cells_mut().par_chunks_mut((BAND * width) as usize).zip(scene.bands());
    bands.for_each(|(pixels, band)| {
        scene.for_each_pixel(&band, |id, shape, pixel| {
            let [x, y] = pixel;
            let center = UVec2::from(pixel).as_dvec2() + 0.5;
            let coverage = shape.coverage(&scene.window, center);
            if coverage == Coverage::MustNot {
                return;
            }

            // Depth is clamped for the depth test, and a fragment shader may see it before that.
            let unclamped = shape.depth(&scene.window, &settings, center);
            let mut depth = Bounded::from(scene.depth(shape, center));
            if unclamped.low() < 0.0 || unclamped.high() > 1.0 {
                depth = depth.or(unclamped);
            }
            pixels[((y - band.rows.start) * width + x) as usize].push(Possible {
                primitive: id - 1,
                must_cover: coverage == Coverage::Must,
                depth,
                color: scene.color(id, shape, pixel).unwrap_or([OPEN; 4]),
            });
        });
    });
    pixels
}

fn check_size<T>(field: &str, settings: &Settings, image: &Samples<T>) -> Result<(), InputError> {
    let Settings { width, height, samples, .. } = *settings;
    if [image.width(), image.height(), image.count()] == [width, height, samples] {
        return Ok(());
    }
    let cause = format!("is {:?}, for {width}×{height} pixels of {samples} samples", image.shape());
    Err(InputError::shape(field, cause))
}
