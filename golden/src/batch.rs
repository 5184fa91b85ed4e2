//! Writing several files so that none is ever half-written.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::Error;
use crate::error::InFile;

/// Files that are written in full under temporary names, and then renamed in the order they were
/// added. Dropping a batch leaves the old files as they were.
#[derive(Debug, Default)]
pub struct Batch {
    staged: Vec<(TempPath, PathBuf)>,
    protected: Vec<PathBuf>,
}

/// How the name of a staged file starts.
pub(crate) const STAGED_PREFIX: &str = ".refrast-";

impl Batch {
    /// A batch that refuses to replace any of `inputs`.
    pub fn protecting<'a>(inputs: impl IntoIterator<Item = &'a Path>) -> Self {
        let mut batch = Self::default();
        inputs.into_iter().for_each(|path| batch.protect(path));
        batch
    }

    /// Makes it refuse to replace this input too.
    pub fn protect(&mut self, input: &Path) {
        self.protected.extend(input.canonicalize());
    }

    /// Stages `bytes` for `path`, and makes the folders above it.
    pub fn add(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        if path.canonicalize().is_ok_and(|existing| self.protected.contains(&existing)) {
            return Err(Error::new(path, "is an input of this command; choose another output"));
        }
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            return Err(Error::new(path, "exists, and is not a regular file"));
        }
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(".".as_ref());
        fs::create_dir_all(folder).in_file(folder)?;
        // Unlike tempfile's own, a file made this way has the user's usual permissions.
        let create = |path: &Path| fs::File::create_new(path);
        let mut file =
            tempfile::Builder::new().prefix(STAGED_PREFIX).make_in(folder, create).in_file(path)?;
        file.as_file_mut().write_all(bytes).in_file(path)?;
        file.as_file().sync_all().in_file(path)?;
        self.staged.push((file.into_temp_path(), path.into()));
        Ok(())
    }

    /// Gives each staged file its name, and returns the names.
    pub fn commit(self) -> Result<Vec<PathBuf>, Error> {
        let rename = |(staged, path): (TempPath, PathBuf)| {
            staged.persist(&path).in_file(&path)?;
            Ok(path)
        };
        self.staged.into_iter().map(rename).collect()
    }
}
