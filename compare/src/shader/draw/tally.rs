//! Holds each sample of a candidate against its history, and counts what that leaves open.
//!
//! Nothing tells which primitive a sample shows. So all its outputs together must fit one state.

use refrast_pipeline::bounds::draw::{RASTERIZER, widened_by_rasterizer};
use refrast_pipeline::bounds::{Bound, Origin};
use refrast_reference::raster::{Compare, Rect, Topology};

use super::colors::{Contents, Doubt, as_bound};
use super::outputs::{Kind, Output};
use super::scene::{Placement, Scene};
use crate::shader::element::{Elements, describe};
use crate::visibility::raster::formats;
use crate::visibility::raster::history::{History, Outcome};
use crate::visibility::raster::tally::{ILL_CONDITIONED, NEAR_OUTLINE, NOT_FINITE, WIDE_DEPTH};
use crate::{Bounded, OpenCause};

static NEAR_STORED_DEPTH: OpenCause = OpenCause::new(
    "a fragment's depth is within rounding of the one that was there, so it may fail the depth test",
    "move the near plane out, move equal depths apart, or use reversed depth in `depth32float`",
);

static ALPHA_TO_COVERAGE: OpenCause = OpenCause::new(
    "WebGPU does not say which samples an alpha between 0 and 1 covers",
    "turn alpha to coverage off, or return a `sample_mask` in its place",
);

/// The most states that a failure describes.
const MOST_DESCRIBED: usize = 4;

/// A bound that is at most this many times as wide as its format alone makes it is not open, however
/// coarse that is. It is our choice: a value may lie beside a code, and round to either side.
const FORMAT_WIDTHS: f64 = 2.5;

type State = Outcome<Contents>;

/// Why the rule would take a plainly wrong state at a sample.
#[derive(Clone, Copy)]
enum Open {
    /// This bound, in one of the shaders, says why.
    Shader(Bound),
    Rasterizer(&'static OpenCause),
}

/// One sample of the target.
struct Sample<'a> {
    offset: usize,
    history: &'a History<Contents>,
    /// Whether the scissor lets it change.
    is_in_region: bool,
    /// It is in doubt beside a part of a line that must be drawn. Back ends differ in a line's width
    /// and ends, so leaving it out is a neighbouring outcome, and not a wrong one.
    is_fringe: bool,
}

/// The tallies of all outputs, over a part of the target.
pub(super) struct Tally<'a> {
    scene: &'a Scene<'a>,
    outputs: &'a [Output<'a>],
    has_not_finite: bool,
    /// Why a primitive may land anywhere, which leaves every sample open.
    unbounded: Option<Open>,
    /// The samples at which the rule would take a plainly wrong state.
    pub undecided_samples: u64,
    /// One for each output.
    pub elements: Vec<Elements<'a>>,
}

impl<'a> Tally<'a> {
    pub fn new(scene: &'a Scene<'a>, outputs: &'a [Output<'a>], placement: &Placement) -> Self {
        let elements = |output: &Output| {
            let Output { name, shape, typical_size, .. } = output;
            let mut elements =
                Elements::new(name, shape, output.scalar(), *typical_size, scene.shaders.steps());
            elements.check.statement =
                "one of the states that the draw may leave the sample in".into();
            elements
        };
        Self {
            scene,
            outputs,
            has_not_finite: placement.has_not_finite,
            unbounded: placement.unbounded.map(|cause| match cause {
                Some(_) => Open::Shader(Bound::ANY.or_cause(cause)),
                None => Open::Rasterizer(&ILL_CONDITIONED),
            }),
            undecided_samples: 0,
            elements: outputs.iter().map(elements).collect(),
        }
    }

    pub fn is_broken(&self) -> bool {
        self.elements.iter().any(|elements| elements.check.broken > 0)
    }

    /// Adds the tally of a later part.
    pub fn merge(mut self, later: Self) -> Self {
        self.undecided_samples += later.undecided_samples;
        let pairs = self.elements.into_iter().zip(later.elements);
        self.elements = pairs.map(|(own, later)| own.merge(later)).collect();
        self
    }

    /// Judges the samples of `area`, which have these `histories`.
    pub fn judge_tile(&mut self, area: Rect, histories: &[History<Contents>]) {
        let settings = &self.scene.settings;
        let samples = settings.samples as usize;
        let region = settings.pipeline.region(settings.width, settings.height);
        let has_lines = settings.pipeline.topology == Topology::LineList;
        let pixels = area.rows().flat_map(|y| area.columns().map(move |x| [x, y]));
        for ([x, y], of_pixel) in pixels.zip(histories.chunks(samples)) {
            let first = (y as usize * settings.width as usize + x as usize) * samples;
            let is_in_region = region.columns().contains(&x) && region.rows().contains(&y);
            for (offset, history) in (first..).zip(of_pixel) {
                let is_fringe =
                    has_lines && history.is_in_doubt() && is_beside_drawn(area, histories, [x, y]);
                self.judge_sample(&Sample { offset, history, is_in_region, is_fringe });
            }
        }
    }

    fn judge_sample(&mut self, sample: &Sample) {
        let history = sample.history;
        if let Some(open) = self.unbounded.filter(|_| sample.is_in_region) {
            return self.open_sample(sample, open);
        }

        // Step 1: the state that fits, or else the nearest.
        let Some(mut state) = history.outcomes().next() else { return };
        let has_several = history.outcomes().nth(1).is_some();
        if has_several {
            let by_misfit = history.outcomes().map(|state| (self.misfit(sample, state), state));
            state = by_misfit
                .min_by(|one, other| one.0.total_cmp(&other.0))
                .map_or(state, |nearest| nearest.1);
        }
        // A primitive that is not finite may be dropped, or drawn anywhere. Histories leave it out,
        // so that only the samples that it did change are open.
        if self.has_not_finite && sample.is_in_region && self.misfit(sample, state) > 0.0 {
            return self.open_sample(sample, Open::Rasterizer(&NOT_FINITE));
        }

        // Step 2: each element, against that state.
        let open = if has_several { self.why_open(sample) } else { None };
        self.undecided_samples += u64::from(open.is_some());
        let is_written = history.is_in_doubt() || state.id != 0;
        for (place, output) in self.outputs.iter().enumerate() {
            for channel in 0..output.channels() {
                self.judge_element(sample, state, open, place, channel);
            }
            // With a stencil test, a fragment that fails may write too.
            let is_changed = output.kind == Kind::Stencil && self.is_stencil_changed(sample);
            if !is_written && !is_changed {
                self.elements[place].check.note_unwritten(output.channels() as u64);
            }
        }
    }

    fn judge_element(
        &mut self,
        sample: &Sample,
        state: &State,
        open: Option<Open>,
        place: usize,
        channel: usize,
    ) {
        let scene = self.scene;
        let output = &self.outputs[place];
        let offset = sample.offset * output.channels() + channel;
        let got = output.bits(offset);
        let bound = bound_in(scene, state, output.kind, channel);
        let others = sample.history.outcomes().filter(|&other| !std::ptr::eq(other, state));
        let others = others.map(|other| bound_in(scene, other, output.kind, channel));
        let elements = &mut self.elements[place];

        if !elements.admits(bound, got) {
            let origin = origin(scene, state, output.kind);
            if others.clone().all(|other| other == bound) {
                return elements.fail(offset, bound, origin, got);
            }
            let scalar = output.scalar();
            return elements.fail_with(offset, distance(output.kind, bound, got), origin, || {
                let others: Vec<_> =
                    others.take(MOST_DESCRIBED).map(|other| describe(scalar, other)).collect();
                let allowed =
                    format!("that, or {} if all of the sample agrees", others.join(" or "));
                [describe(scalar, bound), describe(scalar, Bound::exact(got)), allowed]
            });
        }

        // A wide bound opens the element, in whichever state. A choice of states does so only where
        // they differ, and one of them is plainly wrong.
        let is_open = |bound: &Bound| {
            elements.is_open(*bound) && !is_due_to_format(scene, output.kind, channel, *bound)
        };
        let differs = others.clone().any(|other| other != bound);
        match ([bound].into_iter().chain(others).find(is_open), open) {
            (Some(wide), _) => elements.pass_open(offset, widened_by_rasterizer(wide)),
            (None, Some(open)) if differs => pass_open(elements, offset, open),
            (None, _) if elements.is_open(bound) => elements.check.pass_in_may_zone(),
            (None, _) => {
                let may = elements.check.may;
                elements.pass(offset, bound, got);
                elements.check.may = elements.check.may.max(may + u64::from(differs));
            }
        }
    }

    /// Counts each element of a sample as open.
    fn open_sample(&mut self, sample: &Sample, open: Open) {
        for (output, elements) in self.outputs.iter().zip(&mut self.elements) {
            for channel in 0..output.channels() {
                pass_open(elements, sample.offset * output.channels() + channel, open);
            }
        }
    }

    /// How far a sample is from a `state`: 0 if it fits, and more the more elements do not.
    fn misfit(&self, sample: &Sample, state: &State) -> f64 {
        let mut misfit = 0.0;
        for (output, elements) in self.outputs.iter().zip(&self.elements) {
            for channel in 0..output.channels() {
                let got = output.bits(sample.offset * output.channels() + channel);
                let bound = bound_in(self.scene, state, output.kind, channel);
                if !elements.admits(bound, got) {
                    misfit += 1.0 + distance(output.kind, bound, got).min(1.0);
                }
            }
        }
        misfit
    }

    /// Why the rule would take a plainly wrong state at a sample that has several.
    fn why_open(&self, sample: &Sample) -> Option<Open> {
        let states = sample.history.outcomes();
        if let Some(doubt) = states.clone().find_map(|state| state.blended.doubt) {
            return Some(match doubt {
                Doubt::Shader(cause) => {
                    Open::Shader(widened_by_rasterizer(Bound::ANY.or_cause(cause)))
                }
                Doubt::AlphaToCoverage => Open::Rasterizer(&ALPHA_TO_COVERAGE),
            });
        }
        let pipeline = &self.scene.settings.pipeline;
        if let Some(wide) = states.clone().find(|state| state.depth.width() >= WIDE_DEPTH) {
            return Some(Open::Shader(widened_by_rasterizer(
                Bound::ANY.or_cause(wide.blended.depth_cause),
            )));
        }

        // A choice between two primitives is not open. Losing a sample to what was there before is.
        let untouched = states.clone().find(|state| state.id == 0)?;
        let may_tie = |state: &State| state.id != 0 && state.depth.overlaps(untouched.depth);
        if pipeline.depth_write
            && pipeline.depth_compare != Compare::Always
            && states.clone().any(may_tie)
        {
            return Some(Open::Rasterizer(&NEAR_STORED_DEPTH));
        }
        (!sample.is_fringe).then_some(Open::Rasterizer(&NEAR_OUTLINE))
    }

    /// Whether a sample may end with another stencil than it starts with.
    fn is_stencil_changed(&self, sample: &Sample) -> bool {
        let settings = &self.scene.settings;
        let pixel = sample.offset / settings.samples as usize;
        let place = [pixel % settings.width as usize, pixel / settings.width as usize]
            .map(|along| along as u32);
        let index = (sample.offset % settings.samples as usize) as u32;
        let initial =
            self.scene.depth_stencil.as_ref().map(|attachment| attachment.stencil(place, index));
        sample.history.outcomes().any(|state| Some(state.stencil) != initial)
    }
}

/// What one element may read as, in a `state`.
fn bound_in(scene: &Scene, state: &State, kind: Kind, channel: usize) -> Bound {
    match kind {
        Kind::Color(place) => {
            let texel = &state.blended.texels[place];
            let loaded =
                formats::loaded(scene.targets[place].channels[channel], texel.color[channel]);
            as_bound(loaded).or_cause(texel.causes[channel])
        }
        Kind::Depth => {
            let loaded = formats::loaded_depth(scene.settings.depth_format, state.depth);
            as_bound(loaded).or_cause(state.blended.depth_cause)
        }
        Kind::Stencil => Bound::exact(state.stencil.into()),
    }
}

/// What has written an output last, in a `state`.
fn origin(scene: &Scene, state: &State, kind: Kind) -> Option<Origin> {
    match kind {
        Kind::Color(_) => state.blended.taken_return,
        Kind::Depth if state.id == 0 || !scene.settings.pipeline.depth_write => None,
        Kind::Depth if scene.shaders.writes_depth() => state.blended.taken_return,
        Kind::Depth | Kind::Stencil => Some(RASTERIZER),
    }
}

/// Whether a colour's `bound` is hardly wider than its format must make it.
fn is_due_to_format(scene: &Scene, kind: Kind, channel: usize, bound: Bound) -> bool {
    let (Kind::Color(place), Some([low, high])) = (kind, bound.floats()) else { return false };
    let range = Bounded::between(low.into(), high.into());
    let stored =
        formats::stored(scene.targets[place].channels[channel], Bounded::new(range.value, 0.0));
    range.error <= FORMAT_WIDTHS * stored.error
}

/// How far the bits `got` lie outside `bound`. NaN is infinitely far.
fn distance(kind: Kind, bound: Bound, got: u32) -> f64 {
    let got = f32::from_bits(got);
    match bound.floats() {
        _ if kind == Kind::Stencil => 1.0,
        Some([low, high]) if !got.is_nan() => (low - got).max(got - high).into(),
        _ => f64::INFINITY,
    }
}

fn pass_open(elements: &mut Elements, offset: usize, open: Open) {
    match open {
        Open::Shader(bound) => elements.pass_open(offset, bound),
        Open::Rasterizer(cause) => elements.pass_open_for(cause),
    }
}

/// Whether a sample must be drawn within a pixel of this one, among the `histories` of `area`.
fn is_beside_drawn(area: Rect, histories: &[History<Contents>], [x, y]: [u32; 2]) -> bool {
    let samples = histories.len() / (area.width * area.height) as usize;
    let around = Rect::new(x.saturating_sub(1), y.saturating_sub(1), 2 + x.min(1), 2 + y.min(1));
    let Some(around) = around.intersect(area) else { return false };
    around.rows().any(|row| {
        let first = ((row - area.y) * area.width + around.x - area.x) as usize * samples;
        let of_row = &histories[first..][..around.width as usize * samples];
        of_row.iter().any(|history| history.outcomes().all(|state| state.id != 0))
    })
}
