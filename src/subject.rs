//! A case file, read and bound to its stage: what the commands work on.

use std::path::Path;

use refrast_compare::Verdict;
use refrast_golden::{self as golden, Case, CaseFile, npy};
use refrast_gpu::{self as gpu, Gpu};
use refrast_reference::{Array, Arrays, InputError};

use crate::{Error, Job, Picture, Stage};

/// A case file, read and bound to its stage. Each of its errors names the file.
pub struct Subject {
    file: CaseFile,
    case: Case,
    stage: &'static Stage,
    job: Box<dyn Job>,
}

impl Subject {
    /// Reads a case file, and refuses what its stage would.
    pub fn open(file: &CaseFile) -> Result<Self, golden::Error> {
        let case = file.read(|stage| Ok(Stage::named(stage)?.signature))?;
        let in_file = |error| golden::Error::new(file.path(), error);
        let stage = Stage::named(&case.stage).map_err(in_file)?;
        let job = (stage.load)(&case).map_err(in_file)?;
        Ok(Self { file: file.clone(), case, stage, job })
    }

    /// Where the case is.
    pub fn file(&self) -> &CaseFile {
        &self.file
    }

    /// Its parameters and inputs.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// Its stage.
    pub fn stage(&self) -> &'static Stage {
        self.stage
    }

    /// The outputs of the CPU reference.
    pub fn reference(&self) -> Result<Arrays, golden::Error> {
        self.job.reference().map_err(|error| self.refusal(error))
    }

    /// The outputs of the twin on `gpu`, or without one those of the reference.
    pub fn evaluate(&self, gpu: Option<&Gpu>) -> Result<Arrays, Error> {
        let Some(gpu) = gpu else { return Ok(self.reference()?) };
        self.job.twin(gpu).map_err(|error| self.twin_failure(error))
    }

    /// A small picture of anyone's outputs.
    pub fn picture(&self, outputs: &Arrays) -> Result<Picture, golden::Error> {
        self.job.picture(outputs).map_err(|error| self.refusal(error))
    }

    /// Runs the twin, and judges it for what `gpu` was probed to be.
    pub fn judge_twin(&self, gpu: &Gpu) -> Result<Verdict, Error> {
        self.stage.judge_twin(gpu, self.case.clone()).map_err(|error| self.twin_failure(error))
    }

    /// Judges the outputs in `folder`, one `NAME.npy` each, whoever computed them.
    pub fn judge_folder(&self, folder: &Path) -> Result<Verdict, golden::Error> {
        if !folder.is_dir() {
            return Err(golden::Error::new(folder, "there is no such folder"));
        }
        let mut candidate = Arrays::new();
        for (name, expected) in self.reference()?.iter() {
            let path = folder.join(format!("{name}.npy"));
            if path.exists() || !self.stage.optional_outputs.contains(&name) {
                let array = self.shaped_like(expected, name, npy::read(&path)?);
                candidate.insert(name, array.map_err(|error| golden::Error::new(&path, error))?);
            }
        }
        self.job.judge(&candidate).map_err(|error| golden::Error::new(folder, error))
    }

    /// A candidate's output in the type of the reference's, if it has a shape that can be judged.
    fn shaped_like(&self, expected: &Array, name: &str, got: Array) -> Result<Array, InputError> {
        let mut shape = expected.shape().to_vec();
        if let (true, Some(length)) = (self.stage.list_outputs.contains(&name), shape.first_mut()) {
            *length = got.shape().first().copied().unwrap_or(*length);
        }
        // NumPy gives an empty list no inner axes.
        if got.shape() == [0] && shape.first() == Some(&0) {
            return Array::new(&shape, expected.values().select(std::iter::empty()));
        }
        if got.shape() != shape {
            let cause = format!("has the shape {:?}, but must be {shape:?}", got.shape());
            return Err(InputError::new(name, cause));
        }
        got.convert(name, expected.scalar())
    }

    fn refusal(&self, error: InputError) -> golden::Error {
        golden::Error::new(self.file.path(), error)
    }

    fn twin_failure(&self, error: gpu::Error) -> Error {
        match error {
            gpu::Error::Input(error) => self.refusal(error).into(),
            other => other.into(),
        }
    }
}
