//! Writing goldens: the only code that does.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use refrast_reference::{Arrays, Grid};

use super::manifest::{self, Entry, Manifest, Output, Reading};
use super::{FOLDER, hash, verify};
use crate::batch::STAGED_PREFIX;
use crate::error::InFile;
use crate::folder::{File, Folder, entries};
use crate::{Batch, Case, CaseFile, Error, image, npy, suite};

/// The largest array that is stored whole: 64×64 pixels of four floats.
const STORED_BYTES: usize = 64 << 10;

/// The golden of one case, ready to be written.
#[derive(Clone, Debug)]
pub struct Blessing {
    file: CaseFile,
    entry: Entry,
    /// Its files, the picture first.
    contents: Vec<(String, Vec<u8>)>,
}

impl Blessing {
    /// The golden that records `outputs`, and a `picture` of them for whoever reviews it.
    pub fn new(
        file: &CaseFile,
        case: &Case,
        outputs: &Arrays,
        picture: &Grid<[u8; 4]>,
    ) -> Result<Self, Error> {
        if file.is_built_in() {
            return Err(Error::new(file.id(), "the suite inside the binary cannot be written"));
        }
        let picture = image::encode_png(picture).in_file(&file.path())?;
        let mut entry = Entry {
            input: hash::of_case(case),
            outputs: BTreeMap::new(),
            picture: hash::of_bytes(&picture),
        };
        let mut contents = vec![(entry.picture_file(file.name()), picture)];
        for (name, array) in outputs.iter() {
            let output = Output {
                scalar: array.scalar(),
                shape: array.shape().to_vec(),
                hash: hash::of_array(array),
                stored: array.values().bytes().len() <= STORED_BYTES,
            };
            contents.extend(output.file(file.name(), name).map(|file| (file, npy::encode(array))));
            entry.outputs.insert(name.into(), output);
        }
        Ok(Self { file: file.clone(), entry, contents })
    }

    /// The same, with the `old` picture's file if that has the same pixels: encoders differ in their bytes.
    fn beside(&self, store: &Folder, old: Option<&Entry>) -> Self {
        let mut blessing = self.clone();
        let Some(old) = old else { return blessing };
        let name = old.picture_file(self.file.name());
        let new = File { path: name.clone().into(), bytes: self.contents[0].1.clone().into() };
        if let Ok(file) = store.read(&name)
            && hash::of_bytes(&file.bytes) == old.picture
            && image::decode(&file) == image::decode(&new)
        {
            blessing.entry.picture.clone_from(&old.picture);
            blessing.contents[0] = (name, file.bytes.into());
        }
        blessing
    }

    fn change_from(&self, store: &Folder, old: Option<&Entry>) -> Change {
        let Some(old) = old else { return Change::Added };
        let names: BTreeSet<_> = old.outputs.keys().chain(self.entry.outputs.keys()).collect();
        let differs = |name: &&String| old.outputs.get(*name) != self.entry.outputs.get(*name);
        let outputs: Vec<_> = names.into_iter().filter(differs).cloned().collect();
        if old.input != self.entry.input {
            Change::NewInputs
        } else if !outputs.is_empty() {
            Change::NewOutputs(outputs)
        } else if verify::drifts(store, self.file.name(), old, &Arrays::new()).is_err() {
            Change::Repaired
        } else if old.picture != self.entry.picture {
            Change::NewPicture
        } else {
            Change::Unchanged
        }
    }
}

/// What blessing did to one case's golden.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// Nothing.
    Unchanged,
    /// The case had no golden.
    Added,
    /// The case's parameters or inputs had changed.
    NewInputs,
    /// The same inputs gave other values for these outputs.
    NewOutputs(Vec<String>),
    /// The same outputs are drawn differently.
    NewPicture,
    /// A damaged file was written again.
    Repaired,
    /// The case file is gone, and all the others that have a golden in its folder were blessed.
    Removed,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unchanged => f.write_str("unchanged"),
            Self::Added => f.write_str("added"),
            Self::NewInputs => f.write_str("changed: new inputs"),
            Self::NewOutputs(names) => write!(f, "changed: same inputs, new {}", names.join(", ")),
            Self::NewPicture => f.write_str("changed: same outputs, new picture"),
            Self::Repaired => f.write_str("repaired"),
            Self::Removed => f.write_str("removed: the case is gone"),
        }
    }
}

/// Writes goldens, each folder's all at once, and says by case id what changed.
pub fn bless(blessings: &[Blessing]) -> Result<Vec<(String, Change)>, Error> {
    let mut by_folder = BTreeMap::<_, Vec<_>>::new();
    for blessing in blessings {
        by_folder.entry(&blessing.file.folder).or_default().push(blessing);
    }
    let mut changes = Vec::new();
    for (folder, blessings) in by_folder {
        changes.extend(bless_folder(folder, &blessings)?);
    }
    Ok(changes)
}

fn bless_folder(folder: &Folder, blessings: &[&Blessing]) -> Result<Vec<(String, Change)>, Error> {
    let store = folder.join(FOLDER);
    let path = store.path();
    fs::create_dir_all(path).in_file(path)?;
    let _lock = lock(path)?;

    let mut batch = Batch::default();
    let blessed = |name: &str| blessings.iter().any(|blessing| blessing.file.name() == name);
    let mut manifest = match Manifest::read(&store)? {
        Reading::Whole(manifest) => manifest,
        Reading::Damaged(error) if !case_names(folder.path())?.iter().all(|name| blessed(name)) => {
            let cause = format!(
                "{error}; it may hold other cases' goldens, so repair it, or delete it to start again"
            );
            return Err(Error::new(path, cause));
        }
        Reading::Absent | Reading::Damaged(_) => Manifest::empty(),
    };
    let mut changes = Vec::new();
    for blessing in blessings {
        let blessing = blessing.beside(&store, manifest.cases.get(blessing.file.name()));
        let old = manifest.cases.insert(blessing.file.name().into(), blessing.entry.clone());
        let change = blessing.change_from(&store, old.as_ref());
        if change != Change::Unchanged {
            for (name, bytes) in &blessing.contents {
                batch.add(&path.join(name), bytes)?;
            }
        }
        changes.push((blessing.file.id().into(), change));
    }

    let (known, files): (Vec<_>, _) =
        (manifest.cases.keys().cloned().collect(), files_in(folder.path())?);
    let is_there = |name: &String| files.iter().any(|it| CaseFile::at(it).name() == name);
    if known.iter().all(|name| blessed(name) || !is_there(name)) {
        for name in known.iter().filter(|name| !blessed(name)) {
            let gone = folder.path().join(format!("{name}.toml"));
            changes.push((gone.display().to_string(), Change::Removed));
        }
        manifest.cases.retain(|name, _| blessed(name));
    }

    if changes.iter().any(|(_, change)| *change != Change::Unchanged) {
        let text = serde_json::to_string_pretty(&manifest).in_file(path)? + "\n";
        batch.add(&path.join(manifest::FILE_NAME), text.as_bytes())?;
    }
    batch.commit()?;
    sweep(path, &manifest, &known)?;
    Ok(changes)
}

/// Makes a second `bless` of this store wait. Unix can lock the folder itself, and leave no file.
fn lock(store: &Path) -> Result<fs::File, Error> {
    let file =
        if cfg!(unix) { fs::File::open(store) } else { fs::File::create(store.join(".lock")) };
    let file = file.in_file(store)?;
    file.lock().in_file(store)?;
    Ok(file)
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    Ok(entries(&Path::new(".").join(folder))?.into_iter().filter(|it| it.is_file()).collect())
}

/// The names of the cases directly in `folder`.
fn case_names(folder: &Path) -> Result<Vec<String>, Error> {
    let files = files_in(folder)?;
    let cases = files.iter().filter(|path| suite::is_toml(path)).map(|path| CaseFile::at(path));
    Ok(cases.filter(|case| !case.is_other_toml()).map(|case| case.name().into()).collect())
}

/// Deletes the earlier files of these `cases`, and those that an interrupted `bless` left behind.
fn sweep(store: &Path, manifest: &Manifest, cases: &[String]) -> Result<(), Error> {
    let used: BTreeSet<_> =
        manifest.cases.iter().flat_map(|(name, entry)| entry.files(name)).collect();
    for path in entries(store)? {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_of = |case: &String| name.strip_prefix(case).is_some_and(|it| it.starts_with('.'));
        if name.starts_with(STAGED_PREFIX)
            || manifest::is_stored_name(&name) && !used.contains(&*name) && cases.iter().any(is_of)
        {
            fs::remove_file(&path).in_file(&path)?;
        }
    }
    Ok(())
}
