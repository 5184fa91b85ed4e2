//! A file that could not be read or written: which one, and why.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// A file that could not be read or written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// The file at fault.
    pub path: PathBuf,
    /// The line, from 1, where that is known.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl Error {
    /// An error in the file at `path`.
    pub fn new(path: impl AsRef<Path>, cause: impl Display) -> Self {
        Self { path: path.as_ref().into(), line: None, cause: cause.to_string() }
    }

    /// The refusal of a file whose format has a version that this release does not read.
    pub fn of_version(path: impl AsRef<Path>, stated: impl Display, known: u32) -> Self {
        Self::new(
            path,
            format!(
                "has format version {stated}, and this refrast reads {known}; a newer file needs a newer refrast"
            ),
        )
    }

    /// This error, in that line of its file.
    pub fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(f, "{}{line}: {}", self.path.display(), self.cause)
    }
}

/// Names the file in a result's error.
pub(crate) trait InFile<T> {
    fn in_file(self, path: &Path) -> Result<T, Error>;
}

impl<T, E: Display> InFile<T> for Result<T, E> {
    fn in_file(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::new(path, cause))
    }
}
