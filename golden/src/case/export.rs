//! Writing a case as files that need no generator, model or image.

use std::path::{Path, PathBuf};

use refrast_reference::{Array, Values};

use super::definition::{FORMAT_VERSION, SHADER_FILE};
use crate::{Batch, Case, Error, npy};

/// The most values of one input that are written out in a case file.
const MAX_INLINE_VALUES: usize = 1024;

impl Case {
    /// Stages `case.toml`, one `.npy` file for each input, and the case's shader if it has one, in
    /// `folder`. It returns the path of the case file.
    ///
    /// # Errors
    /// If [`Batch::add`] cannot stage one of the files.
    pub fn export(&self, folder: &Path, batch: &mut Batch) -> Result<PathBuf, Error> {
        let path = folder.join("case.toml");
        self.write(&path, batch, "", |_| None)?;
        Ok(path)
    }

    /// Stages the case as a file that a person can read. Only an input that is large, or that text
    /// cannot hold, goes into a `.npy` file beside it.
    ///
    /// # Errors
    /// If [`Batch::add`] cannot stage one of the files.
    pub fn save(&self, path: &Path, batch: &mut Batch) -> Result<(), Error> {
        let prefix = format!("{}.", path.file_stem().unwrap_or_default().display());
        self.write(path, batch, &prefix, inline_text)
    }

    /// A batch that refuses to replace any file that this case was read from.
    pub fn batch(&self) -> Batch {
        Batch::protecting(self.sources())
    }

    /// The files on disk that this case was read from.
    pub fn sources(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().map(PathBuf::as_path)
    }

    /// Stages the case file, and `{prefix}{name}.npy` for each input that `inline` gives no text
    /// for.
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
        let mut params = self.params.clone();
        if let Some(toml::Value::String(wgsl)) = params.0.remove(Self::WGSL) {
            let file_name = format!("{prefix}shader.wgsl");
            batch.add(&path.with_file_name(&file_name), wgsl.as_bytes())?;
            params.set(SHADER_FILE, file_name);
        }
        let params = toml::Table::from_iter([("params".into(), params.0.into())]);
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
            text += &format!("{} = {value}\n", key_text(name));
        }
        batch.add(path, text.as_bytes())
    }
}

/// `name` as a TOML key. That of a struct's member has a dot, and so needs quotes.
fn key_text(name: &str) -> String {
    let is_bare = name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if is_bare { name.into() } else { toml::Value::from(name).to_string() }
}

/// `array` as TOML, if it is small, not empty, and would read back with the same bits.
fn inline_text(array: &Array) -> Option<String> {
    if !(1..=MAX_INLINE_VALUES).contains(&array.values().len()) {
        return None;
    }
    nested_text(array.values(), array.shape(), 0, 0)
}

/// The values from `first` on as nested TOML arrays of this `shape`, inside `depth` other arrays.
fn nested_text(values: &Values, shape: &[usize], first: usize, depth: usize) -> Option<String> {
    let Some((&length, inner)) = shape.split_first() else { return value_text(values, first) };
    let stride: usize = inner.iter().product();
    let items = (0..length)
        .map(|item| nested_text(values, inner, first + item * stride, depth + 1))
        .collect::<Option<Vec<_>>>()?;

    // Each row of the outermost array gets a line.
    if depth == 0 && !inner.is_empty() {
        Some(format!("[\n  {},\n]", items.join(",\n  ")))
    } else {
        Some(format!("[{}]", items.join(", ")))
    }
}

/// The value at `offset` as TOML, if it would read back with the same bits.
fn value_text(values: &Values, offset: usize) -> Option<String> {
    let text = values.text(offset).to_lowercase();
    if let Values::F32(floats) = values {
        // TOML's floats are doubles, so the text is rounded twice; and a NaN loses its payload.
        let read_back = text.parse::<f64>().ok()? as f32;
        if read_back.to_bits() != floats[offset].to_bits() {
            return None;
        }
    }
    Some(text)
}
