//! Case files: TOML with a `stage` or a `scene`, its `[params]` and its `[inputs]`.

use std::path::{Path, PathBuf};

use refrast_reference::InputError;

use super::definition::{FORMAT_VERSION, SHADER_FILE};
use super::input::Resolver;
use super::{declared, members};
use crate::error::InFile;
use crate::folder::Folder;
use crate::format::toml_file;
use crate::{Case, Error, Params, Signature};

/// The top-level keys of a case file.
const KEYS: &[&str] = &["stage", "scene", "params", "inputs", "version", "golden"];

/// The keys that tell a case file from any other TOML file.
const DISTINCTIVE_KEYS: &[&str] = &["stage", "scene", "params", "inputs"];

/// Where a case is: in the built-in suite, or on disk.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CaseFile {
    pub(crate) id: String,
    pub(crate) folder: Folder,
    pub(crate) file_name: String,
}

impl CaseFile {
    /// The case file at `path`, which is also its id.
    pub fn at(path: &Path) -> Self {
        Self {
            id: path.display().to_string(),
            folder: Folder::Disk(path.parent().unwrap_or(path).into()),
            file_name: path.file_name().unwrap_or_default().to_string_lossy().into(),
        }
    }

    /// The selector that names this case alone.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Whether the case is inside the binary.
    pub fn is_built_in(&self) -> bool {
        matches!(self.folder, Folder::BuiltIn(_))
    }

    /// The path of the case file: on disk, or within the built-in suite.
    pub fn path(&self) -> PathBuf {
        self.folder.path().join(&self.file_name)
    }

    /// Reads the case with its inputs, and makes it conform to the signature of its stage.
    ///
    /// # Errors
    /// If the case file or a file that it names cannot be read, its `version` is unknown,
    /// `signature_of` fails, a key, generator or option is wrong, or [`Signature::conform`] refuses
    /// the case. [`Error::input_kind`] tells these apart.
    pub fn read(
        &self,
        signature_of: impl FnOnce(&Case) -> Result<Signature, InputError>,
    ) -> Result<Case, Error> {
        let document = self.document()?;
        match document.get_or("version", FORMAT_VERSION).in_file(&self.path())? {
            FORMAT_VERSION => {}
            other => return Err(Error::of_version(self.path(), other, FORMAT_VERSION)),
        }
        self.interpret(&document, signature_of).in_file(&self.path())
    }

    /// The case that this file's parsed `document` describes.
    fn interpret(
        &self,
        document: &Params,
        signature_of: impl FnOnce(&Case) -> Result<Signature, InputError>,
    ) -> Result<Case, InputError> {
        // The stage or the scene, and its parameters.
        document.check_names("key", KEYS)?;
        let mut case = match document.optional::<String>("scene")? {
            Some(_) if document.contains("stage") => {
                return Err(InputError::new("scene", "cannot be given with `stage`"));
            }
            Some(scene) => Case::scene(&scene),
            None => Case::new(&document.get::<String>("stage")?),
        };
        let signature = signature_of(&case)?;
        case.has_golden = document.get_or("golden", true)?;
        case.params = Params(document.get_or("params", toml::Table::new())?);

        // A shader's text becomes a parameter, so that a golden and an export hold it.
        let mut resolver = Resolver::new(&self.folder, &signature);
        if signature.takes_shader() {
            case.params.check_names("parameter", signature.params)?;
            if let Some(name) = case.params.optional::<String>(SHADER_FILE)? {
                if case.params.contains(Case::WGSL) {
                    return Err(InputError::new(SHADER_FILE, "cannot be given with `wgsl`"));
                }
                let wgsl = resolver.text(&name).map_err(|failure| failure.in_input(SHADER_FILE))?;
                case.params.set(Case::WGSL, wgsl);
                case.params.0.remove(SHADER_FILE);
                case.shader_file = Some(name);
            }
        }

        // The inputs that are named, and then `*` for all the others.
        let inputs = signature.inputs_of(&case)?;
        let mut sources = document.get_or("inputs", toml::Table::new())?;
        let wildcard = sources.remove("*");
        let sources = members::spelled_out(sources, &inputs)?;
        for (name, source) in &sources {
            case.inputs.insert(name, resolver.resolve(declared::find(&inputs, name)?, source)?);
        }
        if let Some(source) = wildcard {
            let unset = inputs.iter().filter(|input| !sources.contains_key(&input.name));
            case.inputs = case.inputs.with_all(resolver.resolve_wildcard(unset, &source)?);
        }

        // Remember the files, so that no command writes over one.
        if !self.is_built_in() {
            case.sources = resolver.files_read;
            case.sources.push(self.path());
        }
        signature.conform(case)
    }

    /// Whether this is well-formed TOML that has nothing of a case, such as a `Cargo.toml`.
    pub(crate) fn is_other_toml(&self) -> bool {
        self.document().is_ok_and(|document| {
            !document.0.is_empty()
                && !DISTINCTIVE_KEYS.iter().any(|&key| document.0.contains_key(key))
        })
    }

    /// The file's name without its extension: the case's name in its folder's goldens.
    pub(crate) fn name(&self) -> &str {
        self.file_name.rsplit_once('.').map_or(&self.file_name, |(stem, _)| stem)
    }

    fn document(&self) -> Result<Params, Error> {
        toml_file::decode(&self.folder.read(&self.file_name)?).map(Params)
    }
}

#[cfg(test)]
mod tests {
    use refrast_reference::InputErrorKind::{
        self, Invalid, Missing, Shape, TooLarge, Type, UnknownName,
    };
    use refrast_reference::Scalar;

    use super::*;
    use crate::Port;

    fn kind_of_error(text: &str) -> Option<InputErrorKind> {
        const INPUTS: &[Port] = &[Port::new("ids", Scalar::U32, "H,W")];
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("case.toml");
        std::fs::write(&path, text).unwrap();
        CaseFile::at(&path).read(|_| Ok(Signature::new(&[], INPUTS))).unwrap_err().input_kind()
    }

    #[test]
    fn an_error_keeps_the_kind_of_its_bad_input() {
        for (rest, kind) in [
            ("", Missing),
            ("scene = 'b'", Invalid),
            ("golden = 3", Type),
            ("params.size = 3", UnknownName),
            ("inputs.id = [[1]]", UnknownName),
            ("inputs.ids = { generator = 'uniforn' }", UnknownName),
            ("inputs.ids = { generator = 'uniform', shape = [65536, 65536] }", TooLarge),
            ("inputs.ids = { generator = 'uniform', shape = [4] }", Shape),
            ("inputs.ids = [[1, 2], [3]]", Shape),
            ("inputs.ids = [[0.5]]", Type),
            ("inputs.ids = 'absent.npy'", Invalid),
        ] {
            assert_eq!(kind_of_error(&format!("stage = 'a'\n{rest}")), Some(kind), "{rest}");
        }
        assert_eq!(kind_of_error("no TOML"), None);
    }
}
