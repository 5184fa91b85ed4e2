//! Judging outputs that someone else computed, and saved as `.npy` files.

use std::path::{Path, PathBuf};

use refrast_compare::Verdict;
use refrast_golden::{Case, Error, nearest, npy};
use refrast_reference::{Array, Arrays, InputError};

use super::tally::Tally;
use crate::stages::{Job, Stage};

/// A `.npy` file whose name is that of no output, and which is therefore not judged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StrayDump {
    /// The file's path.
    pub path: PathBuf,
    /// The output whose name is nearest to the file's.
    pub nearest: String,
}

impl std::fmt::Display for StrayDump {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let path = self.path.display();
        write!(f, "{path} matches no output; did you mean `{}.npy`?", self.nearest)
    }
}

/// The `.npy` files in `folder` that are named after none of the `outputs`, and none of the `inputs`.
pub(super) fn strays(
    folder: &Path,
    outputs: &[String],
    inputs: &Arrays,
) -> Result<Vec<StrayDump>, Error> {
    let mut strays = Vec::new();
    for entry in folder.read_dir().map_err(|error| Error::new(folder, error))? {
        let path = entry.map_err(|error| Error::new(folder, error))?.path();
        let extension = path.extension().unwrap_or_default();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let is_output = extension == "npy" && outputs.iter().any(|output| *output == stem);
        // An engine may well write its outputs into the folder of the exported case.
        let is_input = inputs.get(&stem).is_some();
        if is_output || is_input || !extension.eq_ignore_ascii_case("npy") {
            continue;
        }
        let nearest = nearest(&stem, outputs.iter().map(String::as_str)).unwrap_or_default().into();
        strays.push(StrayDump { path, nearest });
    }
    strays.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(strays)
}

/// The outputs of a stage in `folder`. Only the optional ones may be missing.
pub(super) fn read_stage(stage: &Stage, expected: &Arrays, folder: &Path) -> Result<Arrays, Error> {
    let candidate = read(folder, "", expected, stage.list_outputs)?;
    for (name, _) in expected.iter() {
        if candidate.get(name).is_none() && !stage.optional_outputs.contains(&name) {
            return Err(Error::new(folder.join(format!("{name}.npy")), "there is no such file"));
        }
    }
    Ok(candidate)
}

/// What an engine gave each step of a scene as its inputs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum StepInputs {
    /// The exported ones, which come from the reference.
    Exported,
    /// Its own results of the steps before.
    Chained,
}

/// Judges the dumps of a scene's steps, and then those of its final outputs.
pub(super) fn judge_scene(
    job: &dyn Job,
    expected: &Arrays,
    folder: &Path,
) -> Result<Verdict, Error> {
    // The dumps do not say how the steps were fed. Of the two readings, the one that holds longer counts.
    let mut tally = judge_steps(job, folder, StepInputs::Exported)?;
    if tally.is_wrong() {
        let chained = judge_steps(job, folder, StepInputs::Chained)?;
        if !chained.is_wrong() || chained.good_steps > tally.good_steps {
            tally = chained;
        }
    }

    // The scene's own outputs.
    let supplied = read(folder, "", expected, &[])?;
    for (name, _) in expected.iter().filter(|(name, _)| supplied.get(name).is_none()) {
        tally.skip(name.into());
    }
    let verdict = tally.finish(|| {
        judge_supplied(job, expected, &supplied).map_err(|error| Error::of_input(folder, &error))
    })?;
    if verdict.checks.is_empty() {
        return Err(Error::new(
            folder,
            "holds no output of this scene; `refrast export` shows their names",
        ));
    }
    Ok(verdict)
}

fn judge_steps(job: &dyn Job, folder: &Path, inputs: StepInputs) -> Result<Tally, Error> {
    let mut tally = Tally::default();
    // A step can only return an `InputError`, so the error that names the file is kept here.
    let mut unreadable = None;
    let walked = job.steps(&mut |step: &str, case: Case| {
        let stage = Stage::named(&case.stage)?;
        let job = stage.job(case)?;
        let expected = job.reference()?;
        let supplied = read(folder, &format!("{step}."), &expected, stage.list_outputs)
            .map_err(|error| InputError::new(step, unreadable.insert(error).cause.clone()))?;
        for (name, _) in expected.iter().filter(|(name, _)| supplied.get(name).is_none()) {
            tally.skip(format!("{step}.{name}"));
        }

        let verdict = judge_supplied(&*job, &expected, &supplied)?;
        let feeds_on = inputs == StepInputs::Chained && verdict.passed();
        if !verdict.checks.is_empty() && !tally.has_failed(stage.name) {
            tally.add(step, stage.name, verdict);
        }
        Ok(if feeds_on { expected.with_all(supplied) } else { expected })
    });
    if let Some(error) = unreadable {
        return Err(error);
    }
    walked.map_err(|error| Error::of_input(folder, &error))?;
    Ok(tally)
}

/// The checks on what is `supplied`. The reference's outputs stand in for the rest.
fn judge_supplied(
    job: &dyn Job,
    expected: &Arrays,
    supplied: &Arrays,
) -> Result<Verdict, InputError> {
    if supplied.iter().next().is_none() {
        return Ok(Verdict::default());
    }
    let mut verdict = job.judge_partial(&expected.clone().with_all(supplied.clone()), supplied)?;
    verdict.checks.retain(|check| {
        supplied.get(&check.output).is_some() || expected.get(&check.output).is_none()
    });
    Ok(verdict)
}

/// Those of the `expected` outputs that `folder` has as `{prefix}NAME.npy`, in the reference's types.
fn read(folder: &Path, prefix: &str, expected: &Arrays, lists: &[&str]) -> Result<Arrays, Error> {
    let mut found = Arrays::new();
    for (name, expected) in expected.iter() {
        let path = folder.join(format!("{prefix}{name}.npy"));
        if path.exists() {
            let array = shaped_like(expected, name, npy::read(&path)?, lists.contains(&name));
            found.insert(name, array.map_err(|error| Error::of_input(&path, &error))?);
        }
    }
    Ok(found)
}

/// `got` in the type of `expected`, whose shape it must have. A list may have any length.
fn shaped_like(
    expected: &Array,
    name: &str,
    got: Array,
    is_list: bool,
) -> Result<Array, InputError> {
    let mut shape = expected.shape().to_vec();
    if is_list && let Some(length) = shape.first_mut() {
        *length = got.shape().first().copied().unwrap_or(*length);
    }
    // NumPy gives an empty list no inner axes.
    if got.shape() == [0] && shape.first() == Some(&0) {
        return Array::new(&shape, expected.values().select(std::iter::empty()));
    }
    // A lone scalar has no axis, which many a writer of arrays cannot say.
    if shape.is_empty() && got.shape() == [1] {
        return Array::new(&shape, got.values().clone())?.convert(name, expected.scalar());
    }
    if got.shape() != shape {
        let cause = format!("has the shape {:?}, but must be {shape:?}", got.shape());
        return Err(InputError::shape(name, cause));
    }
    got.convert(name, expected.scalar())
}
