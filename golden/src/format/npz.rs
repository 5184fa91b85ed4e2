//! NumPy's `.npz` files: a zip archive of `.npy` files. [`Contents`](super::Contents) reads them.

use std::collections::HashSet;
use std::io::{Cursor, Read, Write};

use refrast_reference::Array;

use super::budget::{Budget, check_part_count};
use super::npy;
use super::part::{NamedParts, Part};
use crate::error::Refusal;

/// The bytes of the compressed `.npz` file for these named arrays.
///
/// # Errors
/// If two arrays have one name.
pub fn encode(arrays: &[(&str, &Array)]) -> Result<Vec<u8>, String> {
    let mut names = HashSet::new();
    if let Some((name, _)) = arrays.iter().find(|(name, _)| !names.insert(name)) {
        return Err(format!("two arrays are named `{name}`"));
    }

    let write = || -> zip::result::ZipResult<_> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, array) in arrays {
            let bytes = npy::encode(array);
            let options = zip::write::SimpleFileOptions::DEFAULT
                .compression_method(zip::CompressionMethod::Deflated)
                .large_file(bytes.len() > i32::MAX as usize);
            archive.start_file(format!("{name}.npy"), options)?;
            archive.write_all(&bytes)?;
        }
        Ok(archive.finish()?.into_inner())
    };
    write().map_err(|error| error.to_string())
}

pub(super) fn decode(bytes: &[u8]) -> Result<NamedParts, Refusal> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;

    // Check the stated sizes before anything is unpacked.
    check_part_count(archive.len() as u64)?;
    let mut budget = Budget::of(bytes);
    for index in 0..archive.len() {
        budget.spend(archive.by_index_raw(index)?.size())?;
    }

    let mut parts = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index(index)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let size = entry.size();
        let array = unpack(entry, size).map_err(|cause| format!("{name}: {cause}"))?;
        parts.push((name.trim_end_matches(".npy").into(), Part::Array(array)));
    }
    Ok(parts)
}

/// The array in an entry that states this unpacked `size`.
fn unpack(entry: impl Read, size: u64) -> Result<Array, Refusal> {
    // One byte more reaches the end, where the checksum is tested.
    let mut bytes = Vec::new();
    entry.take(size + 1).read_to_end(&mut bytes)?;
    npy::parse(&bytes)
}
