//! Writing a case as files that need no generator, model or image.

use std::path::{Path, PathBuf};

use refrast_reference::{Array, Values};

use super::FORMAT_VERSION;
use crate::{Batch, Case, Error, npy};

/// The most values of one input that are written out in a case file.
const MOST_INLINE: usize = 1024;

impl Case {
    /// Stages `case.toml` and one `.npy` file for each input in `folder`, and returns the path of
    /// the case file.
    pub fn export(&self, folder: &Path, batch: &mut Batch) -> Result<PathBuf, Error> {
        let path = folder.join("case.toml");
        self.write(&path, batch, "", |_| None).map(|()| path)
    }

    /// Stages the case as a file that a person can read. Only an input that is large, or that text
    /// cannot hold, goes into a `.npy` file beside it.
    pub fn save(&self, path: &Path, batch: &mut Batch) -> Result<(), Error> {
        let prefix = format!("{}.", path.file_stem().unwrap_or_default().display());
        self.write(path, batch, &prefix, |array| {
            let readable = (1..=MOST_INLINE).contains(&array.values().len());
            readable.then(|| rows(array.values(), array.shape(), 0, 0))?
        })
    }

    /// A batch that refuses to replace any file that this case was read from.
    pub fn batch(&self) -> Batch {
        Batch::protecting(self.sources())
    }

    /// The files on disk that this case was read from.
    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().map(PathBuf::as_path)
    }

    fn write(
        &self,
        path: &Path,
        batch: &mut Batch,
        prefix: &str,
        inline: impl Fn(&Array) -> Option<String>,
    ) -> Result<(), Error> {
        let kind = if self.is_scene { "scene" } else { "stage" };
        let name = toml::Value::from(self.stage.as_str());
        let golden = if self.has_golden { "" } else { "golden = false\n" };
        let params = toml::Table::from_iter([("params".into(), self.params.0.clone().into())]);
        let mut text =
            format!("version = {FORMAT_VERSION}\n{kind} = {name}\n{golden}\n{params}\n[inputs]\n");
        for (name, array) in self.inputs.iter() {
            let value = match inline(array) {
                Some(rows) => rows,
                None => {
                    let file_name = format!("{prefix}{name}.npy");
                    batch.add(&path.with_file_name(&file_name), &npy::encode(array))?;
                    toml::Value::from(file_name).to_string()
                }
            };
            text += &format!("{name} = {value}\n");
        }
        batch.add(path, text.as_bytes())
    }
}

/// The values from `first` on as nested TOML arrays, if they would read back with the same bits.
fn rows(values: &Values, shape: &[usize], first: usize, depth: usize) -> Option<String> {
    let Some((&length, inner)) = shape.split_first() else {
        let text = values.text(first).to_lowercase();
        let Values::F32(floats) = values else { return Some(text) };
        return ((text.parse::<f64>().ok()? as f32).to_bits() == floats[first].to_bits())
            .then_some(text);
    };
    let stride: usize = inner.iter().product();
    let items = (0..length).map(|item| rows(values, inner, first + item * stride, depth + 1));
    let items = items.collect::<Option<Vec<_>>>()?;
    Some(match depth == 0 && !inner.is_empty() {
        true => format!("[\n  {},\n]", items.join(",\n  ")),
        false => format!("[{}]", items.join(", ")),
    })
}
