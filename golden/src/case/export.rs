//! Writing a case as files that need no generator, model or image.

use std::path::{Path, PathBuf};

use super::FORMAT_VERSION;
use crate::{Batch, Case, Error, npy};

impl Case {
    /// Stages `case.toml` and one `.npy` file for each input in `folder`, and returns the path of
    /// the case file.
    pub fn export(&self, folder: &Path, batch: &mut Batch) -> Result<PathBuf, Error> {
        let mut inputs = toml::Table::new();
        for (name, array) in self.inputs.iter() {
            let file_name = format!("{name}.npy");
            batch.add(&folder.join(&file_name), &npy::encode(array))?;
            inputs.insert(name.into(), file_name.into());
        }
        let stage = toml::Value::from(self.stage.as_str());
        let golden = if self.has_golden { "" } else { "golden = false\n" };
        let [params, inputs] = [("params", self.params.0.clone()), ("inputs", inputs)]
            .map(|(name, table)| toml::Table::from_iter([(name.into(), table.into())]));
        let text =
            format!("version = {FORMAT_VERSION}\nstage = {stage}\n{golden}\n{params}\n{inputs}");
        let path = folder.join("case.toml");
        batch.add(&path, text.as_bytes())?;
        Ok(path)
    }

    /// A batch that refuses to replace any file that this case was read from.
    pub fn batch(&self) -> Batch {
        Batch::protecting(self.sources.iter().map(PathBuf::as_path))
    }
}
