//! Holding arrays or a picture to a file.

use std::path::PathBuf;

use refrast_compare::Check;
use refrast_compare::diff::{Rules, Tolerance};
use refrast_golden::{Contents, Part, image, npy, npz};
use refrast_reference::{Array, Image, Values};

use super::failure::{Artifact, Failure, panic_on_failure, write};
use crate::Picture;

/// A golden file: `.npy` for an array, `.npz` for named arrays, `.png` for a picture.
#[derive(Clone, Debug)]
pub struct Golden {
    path: PathBuf,
    rules: Rules,
    updates: bool,
}

/// A result beside its golden.
struct Comparison {
    checks: Vec<Check>,
    /// The contents of a file that shows where they differ, if their shapes agree.
    diff_file: Option<Vec<u8>>,
}

impl Golden {
    /// The exact golden at `path`. It is written only if `REFRAST_BLESS` is 1.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            rules: Rules::default(),
            updates: std::env::var_os("REFRAST_BLESS").is_some_and(|value| value == "1"),
        }
    }

    /// Allows each value to differ from the golden by `tolerance`. A picture's values are from 0 to
    /// 1.
    pub fn within(self, tolerance: Tolerance) -> Self {
        self.under(Rules::within(tolerance))
    }

    /// Compares under `rules`, which may also allow outliers, ignored regions and moved edges.
    pub fn under(self, rules: Rules) -> Self {
        Self { rules, ..self }
    }

    /// Sets whether a mismatch rewrites the golden, whatever `REFRAST_BLESS` says.
    pub fn updating(self, updates: bool) -> Self {
        Self { updates, ..self }
    }

    /// Asserts that `array` matches the golden.
    ///
    /// # Panics
    /// If it does not match, or the golden cannot be read or written. A mismatch leaves
    /// `NAME.got.npy` and `NAME.diff.npy` beside the golden.
    #[track_caller]
    pub fn assert_array(&self, array: &Array) {
        panic_on_failure(self.conclude(self.compare_array(array), npy::encode(array), "npy"));
    }

    /// Asserts that the golden has just these named `arrays`, such as those of a texture that was
    /// read back, and that each matches.
    ///
    /// # Panics
    /// If it does not, there is no array, or the golden cannot be read or written. A mismatch leaves
    /// `NAME.got.npz` and `NAME.diff.npz` beside the golden.
    #[track_caller]
    pub fn assert_arrays<'a>(&self, arrays: impl IntoIterator<Item = (&'a str, &'a Array)>) {
        let arrays = Vec::from_iter(arrays);
        panic_on_failure(match npz::encode(&arrays) {
            _ if arrays.is_empty() => Err("there is no array to compare".into()),
            Ok(bytes) => self.conclude(self.compare_arrays(&arrays), bytes, "npz"),
            Err(error) => Err(error.into()),
        });
    }

    /// Asserts that `picture` matches the golden.
    ///
    /// # Panics
    /// If it does not match, or the golden cannot be read or written. A mismatch leaves
    /// `NAME.got.png` and `NAME.diff.png` beside the golden.
    #[track_caller]
    pub fn assert_picture(&self, picture: &Picture) {
        panic_on_failure(match image::encode_png(picture) {
            Ok(bytes) => self.conclude(self.compare_picture(picture), bytes, "png"),
            Err(error) => Err(error.into()),
        });
    }

    fn compare_array(&self, array: &Array) -> Result<Comparison, Failure> {
        let golden = npy::read(&self.path)?;
        let diff_file = gaps(&golden, array).as_ref().map(npy::encode);
        let checks = vec![self.rules.arrays(&golden, array).to_check("values")];
        Ok(Comparison { checks, diff_file })
    }

    fn compare_arrays(&self, arrays: &[(&str, &Array)]) -> Result<Comparison, Failure> {
        let parts = Contents::read(&self.path)?.parts;
        let mismatch = || {
            let expected: Vec<_> = parts.iter().map(|(name, _)| name).collect();
            let got: Vec<_> = arrays.iter().map(|(name, _)| name).collect();
            format!("{}: expected the arrays {expected:?}, got {got:?}", self.path.display())
        };
        if parts.len() != arrays.len() {
            return Err(mismatch().into());
        }

        let mut checks = Vec::new();
        let mut diffs = Vec::new();
        for &(name, array) in arrays {
            let Some((_, Part::Array(golden))) = parts.iter().find(|part| part.0 == name) else {
                return Err(mismatch().into());
            };
            let check = self.rules.arrays(golden, array).to_check(name);
            if !check.passed() {
                diffs.extend(gaps(golden, array).map(|gaps| (name, gaps)));
            }
            checks.push(check);
        }
        let diffs: Vec<_> = diffs.iter().map(|(name, gaps)| (*name, gaps)).collect();
        let diff_file = if diffs.is_empty() { None } else { Some(npz::encode(&diffs)?) };
        Ok(Comparison { checks, diff_file })
    }

    fn compare_picture(&self, picture: &Picture) -> Result<Comparison, Failure> {
        let golden = image::read(&self.path)?;
        let difference = self.rules.images(&golden, &Image::from_rgba8(picture)?);
        let marked = difference.picture(Some(&golden));
        let diff_file = marked.as_ref().map(image::encode_png).transpose()?;
        Ok(Comparison { checks: vec![difference.to_check("pixels")], diff_file })
    }

    /// Passes, rewrites the golden, or leaves the result beside it and fails.
    /// `result_file` is the result, encoded as a file with this `extension`.
    fn conclude(
        &self,
        comparison: Result<Comparison, Failure>,
        result_file: Vec<u8>,
        extension: &str,
    ) -> Result<(), Failure> {
        if comparison.as_ref().is_ok_and(|comparison| comparison.checks.iter().all(Check::passed)) {
            return Ok(());
        }
        if self.updates {
            write(&[Artifact { path: self.path.clone(), bytes: Some(result_file) }])?;
            return Ok(());
        }

        let problem = match &comparison {
            Ok(comparison) => {
                let failed = comparison.checks.iter().filter(|check| !check.passed());
                let lines: Vec<_> = failed.map(Check::to_string).collect();
                format!("{}\n{}", self.path.display(), lines.join("\n"))
            }
            Err(error) => error.to_string(),
        };
        let diff_file = comparison.ok().and_then(|comparison| comparison.diff_file);
        let beside = |role: &str| self.path.with_extension(format!("{role}.{extension}"));
        let written = write(&[
            Artifact { path: beside("got"), bytes: Some(result_file) },
            Artifact { path: beside("diff"), bytes: diff_file },
        ])?;
        let remedy = "if the new result is right, run again with REFRAST_BLESS=1";
        Err(format!("{problem}{written}\n{remedy}").into())
    }
}

/// `array` − `golden`, if their shapes agree.
fn gaps(golden: &Array, array: &Array) -> Option<Array> {
    if golden.shape() != array.shape() {
        return None;
    }
    let gap = |offset| array.values().number(offset) - golden.values().number(offset);
    Array::new(array.shape(), Values::F64((0..array.values().len()).map(gap).collect())).ok()
}
