//! The rule for `draw`: anyone's vertex and fragment shaders, through the fixed functions.
//!
//! Both shaders run on bounded numbers. Between and after them the rule for [`raster`](crate::raster)
//! finds every state in which a conforming GPU may leave each sample. A sample's colours, depth and
//! stencil must together fit one of those. The reference's own picture has no part in the verdict.

// A draw goes through these files, in this order:
//
//   scene            The vertices are shaded, and each primitive is placed.
//   tile, inputs     Each tile finds its fragments, bounds their inputs, and shades them in batches.
//   colors           A fragment that may pass is written into the states of its sample.
//   outputs, tally   The candidate is held against the states.
//   resolved         A resolved colour is held against the candidate's own samples.

mod colors;
mod inputs;
mod outputs;
mod resolved;
mod scene;
mod tally;
mod tile;

use glam::Vec4;
use rayon::prelude::*;
use refrast_pipeline::bounds::Assumptions;
use refrast_pipeline::bounds::draw::Sampling;
use refrast_pipeline::render::Draw;
use refrast_reference::raster::{
    ClipDepth, DEFAULT_SUBPIXEL_BITS, FillRule, Rect, SamplePattern, Settings,
};
use refrast_reference::{Arrays, InputError};

use self::colors::Contents;
use self::outputs::Output;
use self::scene::{Placement, Scene};
use self::tally::Tally;
use self::tile::{Rasterizer, TILE};
use super::element::{self, Elements, refusal};
use crate::visibility::raster::history;
use crate::visibility::raster::window::{Setup, Window};
use crate::{Check, OpenCause, Rule, Verdict};

/// The share of the samples whose state other [`Choices`] may leave open, beyond the usual ones. It is
/// our choice, as in `raster`: enough for edges, too little for a lost surface.
const MOST_MORE_UNDECIDED: f64 = 0.02;

static FRAGMENT_WRITES: OpenCause = OpenCause::new(
    "a fragment shader writes it, and WebGPU says neither which fragments run nor in what order",
    "return the value in a colour target, or write it in a compute pass",
);

/// What the rule must be told, because correct GPUs differ in it. The fields are the parameters of
/// `raster` by these names.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conventions {
    /// The fractional bits of the grid that vertices snap to; 8 by default.
    pub subpixel_bits: u32,
    /// Which triangle gets a sample that lies exactly on an edge.
    pub fill_rule: FillRule,
    /// Where four samples lie in a pixel.
    pub sample_pattern: SamplePattern,
    /// The range through which the candidate sends depth.
    pub clip_depth: ClipDepth,
    /// What the candidate cleared its colour attachments to. A GPU may round that either way, so it
    /// counts in place of what the draw's attachments hold. By default those count, exactly.
    pub clear_color: Option<Vec4>,
    /// What the candidate cleared its depth to, in place of what the draw's attachment holds.
    pub clear_depth: Option<f32>,
}

impl Conventions {
    /// The conventions and the clear values of these settings of `raster`.
    pub fn of(settings: &Settings) -> Self {
        Self {
            subpixel_bits: settings.pipeline.subpixel_bits,
            fill_rule: settings.fill_rule,
            sample_pattern: settings.sample_pattern,
            clip_depth: settings.clip_depth,
            clear_color: Some(settings.clear_color),
            clear_depth: Some(settings.clear_depth),
        }
    }
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            subpixel_bits: DEFAULT_SUBPIXEL_BITS,
            fill_rule: FillRule::default(),
            sample_pattern: SamplePattern::default(),
            clip_depth: ClipDepth::default(),
            clear_color: None,
            clear_depth: None,
        }
    }
}

/// Choices that nobody declares. A GPU makes each once, so a whole frame must fit one set of them.
#[derive(Clone, Copy)]
struct Choices {
    setup: Setup,
    /// Whether a varying that is sampled as `either` comes from the last vertex.
    takes_last_vertex: bool,
    /// Whether quads start at odd rows, as in a frame of odd height that was flipped on read-back.
    pairs_rows_from_bottom: bool,
}

/// Judges `candidate` as what `draw` leaves in its attachments, which hold what was there before.
/// No resource is changed.
///
/// | Output | Type and shape | |
/// | --- | --- | --- |
/// | `color`, `color_1`, … | `f32` [H, W, 4] | Each colour attachment, as a shader would read it |
/// | `depth` | `f32` [H, W] | If the draw has a depth attachment. Beside a colour, it is optional. |
/// | `stencil` | `u32` [H, W] | If it has a stencil test |
/// | `resolved`, `resolved_1`, … | `f32` [H, W, 4] | Optional: the mean of each pixel's samples |
///
/// With four samples, all but `resolved` have an axis of 4 after W. If the fragment shader writes to
/// storage, any other output is taken for that, and is open.
///
/// # Errors
/// If the draw cannot run, or an output is missing or has the wrong shape or type. The rule also
/// refuses clip distances, unclipped depth, and targets of integers or signed codes.
pub fn judge(
    draw: &Draw,
    conventions: &Conventions,
    candidate: &Arrays,
) -> Result<Verdict, InputError> {
    let scene = Scene::new(draw, conventions)?;
    let outputs = Output::all(&scene, candidate)?;

    // If no set of choices fits, report the usual one.
    let usual =
        Choices { setup: Setup::Pieces, takes_last_vertex: false, pairs_rows_from_bottom: false };
    let mut judged = judge_frame(&scene, &outputs, usual)?;
    let samples = scene.shaders.size().map(f64::from).into_iter().product::<f64>();
    let most_undecided = judged.tally.undecided_samples + (MOST_MORE_UNDECIDED * samples) as u64;
    for choices in other_choices(&scene, usual) {
        if !judged.tally.is_broken() {
            break;
        }
        let other = judge_frame(&scene, &outputs, choices)?;
        if !other.tally.is_broken() && other.tally.undecided_samples <= most_undecided {
            judged = other;
        }
    }

    let mut checks: Vec<_> = judged.tally.elements.into_iter().map(Elements::finish).collect();
    checks.extend(resolved::judge(&scene, &outputs, candidate)?);
    if scene.shaders.has_side_effects() {
        checks.extend(storage_checks(&checks, candidate));
    }
    Ok(element::verdict(checks, judged.assumptions))
}

/// The sets of choices beside the `usual` one that could show in this draw.
fn other_choices(scene: &Scene, usual: Choices) -> Vec<Choices> {
    let settings = &scene.settings;
    let mut all = vec![usual];
    let mut vary = |change: fn(Choices) -> Choices| {
        all.extend(all.clone().into_iter().map(change));
    };
    if scene
        .shaders
        .interpolants()
        .iter()
        .any(|interpolant| interpolant.sampling == Sampling::Either)
    {
        vary(|choices| Choices { takes_last_vertex: true, ..choices });
    }
    if scene.shaders.needs_helpers()
        && settings.fill_rule != FillRule::TopLeft
        && settings.height % 2 == 1
    {
        vary(|choices| Choices { pairs_rows_from_bottom: true, ..choices });
    }
    if scene.reaches_behind_eye() {
        vary(|choices| Choices { setup: Setup::GivenVertices, ..choices });
    }
    all.split_off(1)
}

/// The outcome for some rows of the target, or for all.
struct Judged<'a> {
    tally: Tally<'a>,
    assumptions: Assumptions,
}

fn judge_frame<'a>(
    scene: &'a Scene,
    outputs: &'a [Output],
    choices: Choices,
) -> Result<Judged<'a>, InputError> {
    let window = scene.window(choices.setup);
    let placement = scene.place(&window);
    let tops: Vec<_> = (0..scene.settings.height).step_by(TILE[1] as usize).collect();
    let judge_band = |&top: &u32| judge_band(scene, outputs, choices, &window, &placement, top);
    let bands: Vec<_> = tops.par_iter().map(judge_band).collect();

    let mut tally = Tally::new(scene, outputs, &placement);
    let mut assumptions = scene.assumptions;
    for band in bands {
        let band = band.map_err(refusal)?;
        tally = tally.merge(band.tally);
        assumptions.merge(band.assumptions);
    }
    Ok(Judged { tally, assumptions })
}

/// Judges the row of tiles that starts at the row `top`.
fn judge_band<'a>(
    scene: &'a Scene,
    outputs: &'a [Output],
    choices: Choices,
    window: &Window,
    placement: &Placement,
    top: u32,
) -> Result<Judged<'a>, refrast_pipeline::Error> {
    let settings = &scene.settings;
    let band = Rect::new(0, top, settings.width, TILE[1].min(settings.height - top));
    let in_band = |&(id, pixels): &(u32, Rect)| Some((id, pixels.intersect(band)?));
    let reaches: Vec<_> = placement.reaches.iter().filter_map(in_band).collect();

    let draw = history::Draw {
        settings,
        have_same_vertices: &|one, other| scene.have_same_depths(one, other),
        paint: &|fragment, stored: &mut Contents| stored.write(&scene.targets, fragment),
        keeps_layers_apart: scene.targets.iter().any(|target| target.blend.is_some()),
        scratch: Vec::new(),
    };
    let mut rasterizer =
        Rasterizer::new(scene, window, choices, draw, scene.shaders.fragment_shader()?);
    let mut tally = Tally::new(scene, outputs, placement);
    for left in band.columns().step_by(TILE[0] as usize) {
        let area = Rect::new(left, top, TILE[0].min(settings.width - left), band.height);
        tally.judge_tile(area, rasterizer.histories(area, &reaches)?);
    }
    let assumptions = rasterizer.shader.map(|shader| shader.assumptions()).unwrap_or_default();
    Ok(Judged { tally, assumptions })
}

/// An open check for each output of `candidate` that has none among `checks`.
fn storage_checks(checks: &[Check], candidate: &Arrays) -> Vec<Check> {
    let mut open = Vec::new();
    for (name, array) in candidate.iter() {
        if checks.iter().any(|check| check.output == name) || array.values().is_empty() {
            continue;
        }
        let mut check = Check::new(name, array.shape(), Rule::Bounded, "anything");
        for _ in 0..array.values().len() {
            check.pass_open(&FRAGMENT_WRITES);
        }
        open.push(check);
    }
    open
}

/// The error for a `feature` of a draw that the rule cannot judge.
fn unsupported(field: &str, feature: &str) -> InputError {
    InputError::new(field, format!("the rule for `draw` cannot judge {feature}"))
}
