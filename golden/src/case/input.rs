//! The value of an input in a case file: an inline array, a file, or a generator.

use std::path::PathBuf;

use refrast_reference::{Array, Arrays, InputError, InputErrorKind};
use toml::Value;

use super::failure::Failure;
use super::{inline, named_arrays};
use crate::folder::{File, Folder};
use crate::format::{text, toml_file};
use crate::{Contents, DeclaredInput, Model, Params, Signature, generate, map, suggest, tfx};

/// A file or a generator, and the arrays that it gave.
struct Loaded {
    source: Params,
    arrays: Arrays,
}

/// Turns the inputs of one case file into arrays.
pub(super) struct Resolver<'a> {
    folder: &'a Folder,
    signature: &'a Signature,
    /// Several inputs often come from one model or generator, which is then run once.
    cache: Vec<Loaded>,
    pub files_read: Vec<PathBuf>,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(folder: &'a Folder, signature: &'a Signature) -> Self {
        Self { folder, signature, cache: Vec::new(), files_read: Vec::new() }
    }

    /// The array that `source` gives for `port`.
    pub(super) fn resolve(
        &mut self,
        port: &DeclaredInput,
        source: &Value,
    ) -> Result<Array, InputError> {
        let resolved = match source_keys(source) {
            Some(source) => self.take(port, source),
            None => inline::array(source),
        };
        resolved.map_err(|failure| failure.in_input(&port.name))
    }

    /// The arrays that a file or generator offers under the names of `ports`.
    pub(super) fn resolve_wildcard<'p>(
        &mut self,
        ports: impl Iterator<Item = &'p DeclaredInput>,
        source: &Value,
    ) -> Result<Arrays, InputError> {
        let Some(source) = source_keys(source) else {
            return Err(InputError::wrong_type("*", "must be a file or a generator"));
        };
        let offered = self.load_once(&source).map_err(|failure| failure.in_input("*"))?;

        let mut arrays = Arrays::new();
        for port in ports {
            // An attribute such as `position` takes a model's `positions`.
            let plural = || port.declaration.as_ref().and(offered.get(&format!("{}s", port.name)));
            if let Some(array) = offered.get(&port.name).or_else(plural) {
                arrays.insert(&port.name, array.clone());
            }
        }
        Ok(arrays)
    }

    /// Takes the array for `port` from a file or a generator.
    fn take(&mut self, port: &DeclaredInput, mut source: Params) -> Result<Array, Failure> {
        // Without `array`, inputs that take different arrays of one source share its cache entry.
        let chosen = source.optional::<String>("array")?;
        source.0.remove("array");
        let arrays = self.load_once(&source)?;

        let rgb = arrays.optional_grid::<[f32; 3]>("rgb")?;
        let array = match (port.from_brightness, rgb, &chosen) {
            (Some(meaning), Some(rgb), None) => {
                Array::from_grid(rgb.map(|[r, g, b]| meaning((r + g + b) / 3.0)))
            }
            _ => choose(arrays, port, chosen.as_deref())?.clone(),
        };

        // If a file's own shape is at fault, say which file.
        let file = source.optional::<String>("file")?;
        port.conform(array).map_err(|error| match file {
            Some(file) => Failure::new(error.kind(), format!("{file}: {}", error.cause)),
            None => Failure::without_field(error),
        })
    }

    fn load_once(&mut self, source: &Params) -> Result<&Arrays, Failure> {
        let index = match self.cache.iter().position(|loaded| loaded.source == *source) {
            Some(index) => index,
            None => {
                let arrays = self.load(source.clone())?;
                self.cache.push(Loaded { source: source.clone(), arrays });
                self.cache.len() - 1
            }
        };
        Ok(&self.cache[index].arrays)
    }

    /// Runs the generator, or reads the file, that `source` names.
    fn load(&mut self, mut source: Params) -> Result<Arrays, Failure> {
        if let Some(generator) = source.optional::<String>("generator")? {
            source.0.remove("generator");
            return Ok(generate::run(&generator, self.signature.generators, &source)?);
        }
        source.check_names("key", &["file", "generator", "array"])?;
        self.load_file(&source.get::<String>("file")?)
    }

    /// The text of the file of this `name`.
    pub(super) fn text(&mut self, name: &str) -> Result<String, Failure> {
        Ok(text::decode(&self.read(name)?)?)
    }

    fn read(&mut self, name: &str) -> Result<File, Failure> {
        // In double quotes, TOML reads the `\n` of a path such as `data\new.npy` as a line break.
        if name.contains(char::is_control) {
            let cause = format!("{name:?} holds an escape; {}", toml_file::BACKSLASH_HINT);
            return Err(Failure::new(InputErrorKind::Invalid, cause));
        }
        let file = self.folder.read(name)?;
        self.files_read.push(file.path.clone());
        Ok(file)
    }

    fn load_file(&mut self, name: &str) -> Result<Arrays, Failure> {
        let file = self.read(name)?;
        match file.extension().as_str() {
            "map" => Ok(map::arrays(&file)?),
            extension if tfx::EXTENSIONS.contains(&extension) => Ok(tfx::arrays(&file)?),
            extension if Contents::EXTENSIONS.contains(&extension) => {
                Ok(named_arrays::of_contents(Contents::decode(&file)?))
            }
            extension if Model::EXTENSIONS.contains(&extension) => {
                let folder = self.folder.containing(name);
                let read_sibling = |name: &str| {
                    folder.read(name).inspect(|file| self.files_read.push(file.path.clone()))
                };
                Ok(named_arrays::of_model(Model::decode(&file, read_sibling)?)?)
            }
            _ => {
                // TressFX's fourth extension, `tfxmesh`, is listed among the models.
                let known =
                    [Contents::EXTENSIONS, &["map"], Model::EXTENSIONS, &tfx::EXTENSIONS[..3]];
                let known = known.concat().join(", .");
                let cause = format!("{}: an input file is one of .{known}", file.path.display());
                Err(Failure::new(InputErrorKind::Invalid, cause))
            }
        }
    }
}

/// The keys of a source that is a file or a generator. A bare string is short for `{ file = … }`.
fn source_keys(source: &Value) -> Option<Params> {
    match source {
        Value::String(_) => Some(Params(toml::Table::from_iter([("file".into(), source.clone())]))),
        Value::Table(source) => Some(Params(source.clone())),
        _ => None,
    }
}

/// The array that is `chosen` by name, or without a choice the one that is meant for `port`.
fn choose<'a>(
    arrays: &'a Arrays,
    port: &DeclaredInput,
    chosen: Option<&str>,
) -> Result<&'a Array, Failure> {
    let names: Vec<_> = arrays.iter().map(|(name, _)| name).collect();
    if let Some(name) = chosen {
        return arrays.get(name).ok_or_else(|| {
            let cause = format!("`{name}`: {}", suggest::unknown("array", name, &names));
            Failure::new(InputErrorKind::UnknownName, cause)
        });
    }

    // The candidates are the arrays whose shape fits. A source's only array always is one.
    let candidates: Vec<_> = arrays
        .iter()
        .filter(|(_, array)| names.len() == 1 || port.axes(array.shape()).is_some())
        .collect();

    // Prefer the port's name, then the only name that ends in it, then the only candidate.
    if let Some(&(_, array)) = candidates.iter().find(|(name, _)| *name == port.name) {
        return Ok(array);
    }
    let suffixed: Vec<_> =
        candidates.iter().filter(|(name, _)| name.ends_with(&port.name)).collect();
    if let [&(_, array)] = suffixed[..] {
        return Ok(array);
    }
    if let [(_, array)] = candidates[..] {
        return Ok(array);
    }

    // A shader's names are its own. A texture takes a whole image, a member the array of its last
    // name, and an attribute such as `position` a model's `positions`.
    if port.declaration.is_some() {
        let last_name = port.name.rsplit('.').next().unwrap_or_default();
        let is_meant = |name: &str| match port.is_texture {
            true => name == "rgba",
            false => name == last_name || name.strip_suffix('s') == Some(last_name),
        };
        if let Some(&(_, array)) = candidates.iter().find(|(name, _)| is_meant(name)) {
            return Ok(array);
        }
    }

    // An array of the port's name does not fit, but the error about its shape is the most useful.
    arrays.get(&port.name).ok_or_else(|| {
        let names = names.join(", ");
        let cause =
            format!("choose one of {names} with `array = \"…\"`; it must be [{}]", port.shape);
        Failure::new(InputErrorKind::Missing, cause)
    })
}

#[cfg(test)]
mod tests {
    use refrast_reference::{Grid, Scalar};

    use super::*;

    #[test]
    fn the_array_of_the_inputs_own_name_comes_first() {
        let grid = |value: f32| Array::from_grid(Grid::filled(2, 2, value));
        let port = DeclaredInput::new("depth", Scalar::F32, "H,W");
        let others = [("old_depth", grid(0.0)), ("new_depth", grid(0.5))];
        let others = Arrays::from_iter(others);
        assert!(choose(&others, &port, None).is_err());
        assert_eq!(choose(&others.with("depth", grid(1.0)), &port, None), Ok(&grid(1.0)));
    }
}
