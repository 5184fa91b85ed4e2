//! Holds each sample of a candidate against its history, and counts what that leaves open.

use std::collections::BTreeSet;

use rayon::prelude::*;
use refrast_reference::raster::{ColorFormat, Compare, FillRule, Frame, Topology};

use super::formats;
use super::history::{History, Outcome};
use super::scene::{Band, Scene};
use super::shape::Shape;
use super::values::{Color, OPEN};
use crate::{Bounded, Check, OpenCause, Rule};

/// A depth that may lie anywhere in this much of the range from 0 to 1 is open. It is our choice.
pub(crate) const WIDE_DEPTH: f64 = 0.5;

pub(crate) static NOT_FINITE: OpenCause = OpenCause::new(
    "the frame shows a primitive with a position that is not finite, whose pixels are undefined",
    "keep every position finite, or drop such primitives before they are drawn",
);

pub(crate) static ILL_CONDITIONED: OpenCause = OpenCause::new(
    "a primitive is thinner than the rounding of its vertices, or passes that near to the eye",
    "split very large triangles, move the near plane out, or draw at a larger size",
);

pub(crate) static NEAR_CLEARED_DEPTH: OpenCause = OpenCause::new(
    "a primitive's depth is within rounding of the cleared depth, so it may fail the depth test",
    "move the near plane out, split very large triangles, or use reversed depth in `depth32float`",
);

pub(crate) static NEAR_OUTLINE: OpenCause = OpenCause::new(
    "they are so near to a primitive's outline that a correct rasterizer may leave them out",
    "draw at a larger size, keep lines and points off pixel borders, or split very large triangles",
);

pub(crate) static STENCIL_UNDECIDED: OpenCause = OpenCause::new(
    "the primitives that change the stencil may miss the sample, or tie with its depth",
    "draw at a larger size, keep lines and points off pixel borders, or move equal depths apart",
);

/// Judges one candidate against one scene.
pub(super) struct Tally<'a> {
    scene: &'a Scene<'a>,
    candidate: &'a Frame,
    /// The reference's frame, without colour.
    drawn: &'a Frame,
    /// The first primitive with a position that is not finite.
    first_not_finite: Option<u32>,
}

/// One sample of the target.
struct Sample<'a> {
    offset: usize,
    history: &'a History,
    /// It is in doubt beside a part of a line that must be drawn. Back ends differ in a line's width
    /// and ends, so leaving it out is a neighbouring outcome, and not a wrong one.
    is_fringe: bool,
}

/// The shape that was last asked for. Neighbouring samples mostly show one primitive.
#[derive(Default)]
struct LastShape {
    id: u32,
    shape: Option<Shape>,
}

impl<'a> Tally<'a> {
    pub fn new(scene: &'a Scene, candidate: &'a Frame, drawn: &'a Frame) -> Self {
        let first_not_finite = scene.ids().find(|&id| !scene.is_finite(id));
        Self { scene, candidate, drawn, first_not_finite }
    }

    /// The checks of ids, depth, stencil and colour.
    pub fn of_frame(&self) -> [Check; 4] {
        let bands: Vec<_> = self.scene.bands().par_iter().map(|band| self.of_band(band)).collect();
        bands.into_iter().fold(self.empty_checks(), Check::merge_each)
    }

    /// The checks of ids, depth, stencil and colour, or `None` as soon as a sample breaks one.
    pub fn of_frame_unless_broken(&self) -> Option<[Check; 4]> {
        let unbroken = |band| {
            let checks = self.of_band(band);
            checks.iter().all(|check| check.broken == 0).then_some(checks)
        };
        let bands = self.scene.bands();
        let bands: Vec<_> = bands.par_iter().map(unbroken).collect::<Option<_>>()?;
        Some(bands.into_iter().fold(self.empty_checks(), Check::merge_each))
    }

    fn empty_checks(&self) -> [Check; 4] {
        let settings = self.scene.settings;
        let shape = self.candidate.ids.shape();
        let fill_rule = match settings.fill_rule {
            FillRule::TopLeft => "top-left",
            FillRule::BottomLeft => "bottom-left",
            _ => "watertight",
        };
        let bits = settings.pipeline.subpixel_bits;
        let tests =
            if settings.stencil.is_some() { "stencil and depth tests" } else { "depth test" };
        let coverage = format!("{fill_rule} coverage at {bits} subpixel bits, then the {tests}");
        let stencil = "each primitive's stencil operation, in order";
        let color = match (settings.pipeline.blend, settings.color_format) {
            (None, _) => "the primitive's attribute, within snapping and rounding",
            (_, ColorFormat::Rgba32Float) => "the fragments blended in order, to half precision",
            _ => "the fragments blended in order, to the precision of the format",
        };
        let depth = "the primitive's depth, within snapping and rounding";
        [
            Check::new("ids", &shape, Rule::MustMayMustNot, coverage),
            Check::new("depth", &shape, Rule::Bounded, depth),
            Check::new("stencil", &shape, Rule::MustMayMustNot, stencil),
            Check::new("color", &[&shape[..], &[4]].concat(), Rule::Bounded, color),
        ]
    }

    fn of_band(&self, band: &Band) -> [Check; 4] {
        let settings = self.scene.settings;
        let mut checks = self.empty_checks();
        let mut last = LastShape::default();
        let first = band.rows.start as usize * (settings.width * settings.samples) as usize;
        let histories = self.scene.histories(band);
        let has_lines = settings.pipeline.topology == Topology::LineList;
        for (index, history) in histories.iter().enumerate() {
            let offset = first + index;
            let is_in_doubt = history.is_in_doubt() || history.is_stencil_in_doubt();
            let is_fringe =
                has_lines && is_in_doubt && self.is_beside_drawn(&histories, first, index);
            let compared = checks.each_ref().map(|check| check.compared);
            self.judge_sample(&mut checks, &Sample { offset, history, is_fringe }, &mut last);

            // Where the reference draws nothing, all that was just judged is background.
            if self.drawn.ids.values()[offset] == 0 && !self.is_stencil_changed(offset) {
                for (check, before) in checks.iter_mut().zip(compared) {
                    check.note_unwritten(check.compared - before);
                }
            }
        }
        checks
    }

    /// Whether the reference leaves another stencil at a sample than it found there.
    fn is_stencil_changed(&self, offset: usize) -> bool {
        let is_changed = |stencil: u32| stencil != self.scene.initial_stencil(offset).into();
        self.drawn.stencil.as_ref().is_some_and(|stencils| is_changed(stencils.values()[offset]))
    }

    /// Whether a sample must be changed within a pixel of the one at `index` in a band's
    /// `histories`, which start at the offset `first`.
    fn is_beside_drawn(&self, histories: &[History], first: usize, index: usize) -> bool {
        let samples = self.scene.settings.samples as usize;
        let width = self.scene.settings.width as usize;
        let [x, y] = self.pixel(index).map(|coordinate| coordinate as usize);
        let columns = x.saturating_sub(1) * samples..width.min(x + 2) * samples;
        let row_length = width * samples;
        let rows = y.saturating_sub(1)..(histories.len() / row_length).min(y + 2);
        let must_change = |index: usize| {
            let initial = self.scene.initial_stencil(first + index);
            histories[index].outcome_with(0, initial.into()).is_none()
        };
        rows.flat_map(|row| columns.clone().map(move |column| row * row_length + column))
            .any(must_change)
    }

    fn judge_sample(
        &self,
        [ids, depth, stencil, color]: &mut [Check; 4],
        sample: &Sample,
        last: &mut LastShape,
    ) {
        let Sample { offset, history, .. } = *sample;
        let settings = self.scene.settings;
        let id = self.candidate.ids.values()[offset];
        let colors = self.scene.mesh.attributes.and(self.candidate.color.as_ref());

        // The state that has the candidate's id and stencil.
        let stencils = settings.stencil.and(self.candidate.stencil.as_ref());
        let got_stencil = stencils.map(|stencils| stencils.values()[offset]);
        let state = match got_stencil {
            Some(got) => history.outcome_with(id, got),
            None => history.outcome(id),
        };
        if state.is_none() && self.may_come_of_not_finite(id, got_stencil, offset) {
            ids.pass_open(&NOT_FINITE);
            depth.pass_open(&NOT_FINITE);
            stencil.pass_open(&NOT_FINITE);
            if colors.is_some() {
                for _ in 0..4 {
                    color.pass_open(&NOT_FINITE);
                }
            }
            return;
        }

        // The stencil.
        if let Some(got) = got_stencil {
            self.judge_stencil(stencil, sample, id, got);
        }

        // The id. With the wrong primitive there is nothing to hold its depth and colour to.
        let Some(outcome) = &state.or_else(|| history.outcome(id)) else {
            let allowed = history.outcomes().map(|outcome| outcome.id);
            return ids.fail(offset, 0.0, || describe(allowed, id));
        };
        let open = self.why_open(sample, outcome);
        match open {
            Some(cause) => ids.pass_open(cause),
            None if history.is_in_doubt() => ids.pass_in_may_zone(),
            None => ids.pass(),
        }

        // The depth.
        let depth_open = if settings.pipeline.depth_write {
            or_ill_conditioned(open, is_wide(outcome))
        } else {
            None
        };
        let bound = formats::loaded_depth(settings.depth_format, outcome.depth);
        let leeway = Leeway { open: depth_open, in_doubt: history.is_in_doubt() };
        judge_value(depth, offset, bound, self.candidate.depth.values()[offset], leeway);

        // The colour.
        let Some(colors) = colors else { return };
        let got = colors.values()[offset];
        let stored = self.stored_color(outcome, offset, last);
        // A primitive that is not finite may have blended anything under this one.
        let may_be_tainted = settings.pipeline.blend.is_some() && self.follows_not_finite(id);
        for (index, channel) in settings.color_format.channels().into_iter().enumerate() {
            let bound = formats::loaded(channel, stored[index]);
            if may_be_tainted && !bound.admits(got[index].into()) {
                color.pass_open(&NOT_FINITE);
                continue;
            }
            let is_unbounded = bound.is_open() || formats::spans(channel, bound);
            let open = or_ill_conditioned(open, is_unbounded);
            let leeway = Leeway { open, in_doubt: history.is_in_doubt() };
            judge_value(color, 4 * offset + index, bound, got[index], leeway);
        }
    }

    /// Judges the stencil of a sample that shows `id`. If that id is wrong, any state's will do.
    fn judge_stencil(&self, check: &mut Check, sample: &Sample, id: u32, got: u32) {
        let Sample { offset, history, is_fringe } = *sample;
        let is_id_wrong = history.outcome(id).is_none();
        let allowed = || {
            let states = history.outcomes().filter(move |state| is_id_wrong || state.id == id);
            states.map(|state| u32::from(state.stencil))
        };
        if !allowed().any(|stencil| stencil == got) {
            return check.fail(offset, 0.0, || describe(allowed(), got));
        }
        if !history.is_stencil_in_doubt() {
            return check.pass();
        }

        // As for ids, a choice between two changes is not open, but losing every change is.
        let initial = self.scene.initial_stencil(offset);
        let may_be_untouched = history.outcome_with(0, initial.into()).is_some();
        if history.outcome_with(id, got).as_ref().is_some_and(is_wide) {
            check.pass_open(&ILL_CONDITIONED);
        } else if self.is_stencil_changed(offset) && may_be_untouched && !is_fringe {
            check.pass_open(&STENCIL_UNDECIDED);
        } else {
            check.pass_in_may_zone();
        }
    }

    /// Why the rule would take a plainly wrong id at a sample where the candidate has `shown`.
    fn why_open(&self, sample: &Sample, shown: &Outcome) -> Option<&OpenCause> {
        let history = sample.history;
        let drawn = self.drawn.ids.values()[sample.offset];
        if !history.is_in_doubt() {
            return None;
        }
        let expected = history.outcome(drawn);
        if is_wide(shown) || expected.as_ref().is_some_and(is_wide) {
            return Some(&ILL_CONDITIONED);
        }

        // A choice between two primitives is not open. Losing a drawn sample to the background is.
        if drawn == 0 {
            return None;
        }
        let cleared = history.outcome(0)?;
        let is_tie = self.scene.settings.pipeline.depth_write
            && expected.is_some_and(|expected| expected.depth.overlaps(cleared.depth));
        if is_tie {
            return Some(&NEAR_CLEARED_DEPTH);
        }
        if sample.is_fringe { None } else { Some(&NEAR_OUTLINE) }
    }

    /// The colour that the target may hold at a sample in the state `outcome`.
    fn stored_color(&self, outcome: &Outcome, offset: usize, last: &mut LastShape) -> Color {
        let settings = self.scene.settings;
        if settings.pipeline.blend.is_some() {
            return outcome.blended;
        }

        // Without blending only the last primitive counts, so only its colour is worked out.
        let written = if outcome.id == 0 {
            settings.clear_color.to_array().map(Bounded::from)
        } else {
            if last.id != outcome.id {
                *last = LastShape { id: outcome.id, shape: self.scene.shape(outcome.id) };
            }
            let color = |shape| self.scene.color(outcome.id, shape, self.pixel(offset));
            last.shape.as_ref().and_then(color).unwrap_or([OPEN; 4])
        };
        let channels = settings.color_format.channels();
        std::array::from_fn(|index| formats::stored(channels[index], written[index]))
    }

    /// Whether a primitive that is not finite can explain an id, or a stencil, that no other does.
    ///
    /// Such a primitive may be dropped, or drawn anywhere. Histories leave it out, so that only the
    /// samples that it did change are open.
    fn may_come_of_not_finite(&self, id: u32, stencil: Option<u32>, offset: usize) -> bool {
        let settings = self.scene.settings;
        let pipeline = &settings.pipeline;
        let [x, y] = self.pixel(offset);
        let region = pipeline.region(settings.width, settings.height);
        if !region.columns().contains(&x) || !region.rows().contains(&y) {
            return false;
        }
        let may_be_shown =
            pipeline.depth_compare != Compare::Never && self.scene.ids().contains(&id);

        // By changing the stencil, even unseen, it may let any primitive pass or fail.
        if let Some(stencil) = stencil {
            let is_storable = stencil <= u8::MAX.into();
            return self.first_not_finite.is_some() && is_storable && (id == 0 || may_be_shown);
        }
        if !may_be_shown {
            return false;
        }
        // Under any other test, a depth that passed can only hide later primitives.
        let lets_others_pass = pipeline.depth_write && pipeline.depth_compare == Compare::NotEqual;
        !self.scene.is_finite(id) || lets_others_pass && self.follows_not_finite(id)
    }

    /// Whether a primitive that is not finite is drawn before the one with this id.
    fn follows_not_finite(&self, id: u32) -> bool {
        self.first_not_finite.is_some_and(|first| first < id)
    }

    /// The column and row of the sample at this offset.
    fn pixel(&self, offset: usize) -> [u32; 2] {
        let settings = self.scene.settings;
        let pixel = offset / settings.samples as usize;
        let width = settings.width as usize;
        [(pixel % width) as u32, (pixel / width) as u32]
    }
}

/// Why a value is open: for the cause that its id is, or else because its own bound `is_too_wide`.
fn or_ill_conditioned(id_cause: Option<&OpenCause>, is_too_wide: bool) -> Option<&OpenCause> {
    if id_cause.is_none() && is_too_wide { Some(&ILL_CONDITIONED) } else { id_cause }
}

fn is_wide(outcome: &Outcome) -> bool {
    outcome.depth.width() >= WIDE_DEPTH
}

/// What else the rule would have taken in place of a value.
struct Leeway<'a> {
    /// Why it would take a plainly wrong one.
    open: Option<&'a OpenCause>,
    /// It would take the value of another primitive.
    in_doubt: bool,
}

/// Judges a value, which must keep the `bound` of its own primitive whatever its `leeway`.
fn judge_value(check: &mut Check, offset: usize, bound: Bounded, got: f32, leeway: Leeway) {
    let is_admitted = bound.admits(got.into());
    match leeway.open {
        Some(cause) if is_admitted => check.pass_open(cause),
        _ => {
            check.within(offset, bound, got);
            check.may += u64::from(is_admitted && leeway.in_doubt);
        }
    }
}

/// What was expected, got and allowed, where `got` is none of the `possible` values.
fn describe(possible: impl Iterator<Item = u32>, got: u32) -> [String; 3] {
    let values: Vec<_> = BTreeSet::from_iter(possible).iter().map(u32::to_string).collect();
    let allowed = if values.len() == 1 { "no difference" } else { "any of those" };
    [values.join(" or "), got.to_string(), allowed.into()]
}
