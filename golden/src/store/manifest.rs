//! `manifest.json`: each case's input hash and output hashes.

use std::collections::BTreeMap;

use refrast_reference::Scalar;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::folder::Folder;
use crate::format::text;

pub(super) const FILE_NAME: &str = "manifest.json";

/// The version of the store's format that this release reads and writes.
const VERSION: u32 = 1;

/// How many hex digits of its hash a stored file's name holds.
const NAME_DIGITS: usize = 12;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Manifest {
    version: u32,
    pub cases: BTreeMap<String, Entry>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub input: String,
    pub outputs: BTreeMap<String, Output>,
    /// The hash of the picture's file. It tells damage; drift is judged on the outputs alone.
    pub picture: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Output {
    pub scalar: Scalar,
    pub shape: Vec<usize>,
    pub hash: String,
    /// Whether the array is there as a file.
    pub stored: bool,
}

/// What a store's manifest turned out to be.
pub(super) enum Reading {
    Whole(Manifest),
    Absent,
    Damaged(Error),
}

impl Manifest {
    pub(super) fn empty() -> Self {
        Self { version: VERSION, cases: BTreeMap::new() }
    }

    /// Reads the manifest of `store`. Only one from a later release is an error.
    pub(super) fn read(store: &Folder) -> Result<Reading, Error> {
        if !store.holds(FILE_NAME) {
            return Ok(Reading::Absent);
        }
        let path = store.path().join(FILE_NAME);
        let damaged = |cause: serde_json::Error| Reading::Damaged(Error::new(&path, cause));
        let document: serde_json::Value = match store.read(FILE_NAME).and_then(|f| text::decode(&f))
        {
            Ok(text) => match serde_json::from_str(&text) {
                Ok(document) => document,
                Err(cause) => return Ok(damaged(cause)),
            },
            Err(error) => return Ok(Reading::Damaged(error)),
        };
        if let Some(newer) = document["version"].as_u64().filter(|&it| it > VERSION.into()) {
            return Err(Error::of_version(&path, newer, VERSION));
        }
        Ok(serde_json::from_value(document).map_or_else(damaged, Reading::Whole))
    }
}

impl Entry {
    pub(super) fn picture_file(&self, case: &str) -> String {
        stored_name(case, &self.picture, "png")
    }

    /// The names of all the files that this entry relies on.
    pub(super) fn files(&self, case: &str) -> Vec<String> {
        let arrays = self.outputs.iter().filter_map(|(name, output)| output.file(case, name));
        arrays.chain([self.picture_file(case)]).collect()
    }
}

impl Output {
    pub(super) fn file(&self, case: &str, name: &str) -> Option<String> {
        self.stored.then(|| stored_name(&format!("{case}.{name}"), &self.hash, "npy"))
    }
}

fn stored_name(stem: &str, hash: &str, extension: &str) -> String {
    let digits: String = hash.chars().take(NAME_DIGITS).collect();
    // A damaged manifest must not lead out of its folder.
    format!("{stem}.{digits}.{extension}").replace(['/', '\\'], "_")
}

/// Whether `bless` could have given a file this name.
pub(super) fn is_stored_name(name: &str) -> bool {
    let is_hash =
        |part: &str| part.len() == NAME_DIGITS && part.bytes().all(|b| b.is_ascii_hexdigit());
    matches!(name.rsplitn(3, '.').collect::<Vec<_>>()[..], ["npy" | "png", hash, _] if is_hash(hash))
}
