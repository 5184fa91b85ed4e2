//! TOML files that state their version: cases and expectations.

use std::path::Path;

use refrast_reference::limits;
use serde::de::DeserializeOwned;

use super::text;
use crate::Error;
use crate::folder::File;

pub(crate) const BACKSLASH_HINT: &str = "write a path with / or in 'single quotes'";

/// Reads a TOML file in any encoding, and refuses one whose `version` is not this.
pub fn read<T: DeserializeOwned>(path: &Path, version: u32) -> Result<T, Error> {
    let file = File::read(path)?;
    let stated = decode::<toml::Table>(&file)?.get("version").and_then(toml::Value::as_integer);
    match stated.filter(|&stated| stated != i64::from(version)) {
        Some(stated) => Err(Error::of_version(path, stated, version)),
        None => decode(&file),
    }
}

pub(crate) fn decode<T: DeserializeOwned>(file: &File) -> Result<T, Error> {
    if file.bytes.len() as u64 > limits::MAX_TOML_BYTES {
        let most = limits::MAX_TOML_BYTES >> 20;
        return Err(Error::new(
            &file.path,
            format!("is over the limit of {most} MiB; save large arrays as .npy"),
        ));
    }
    let text = text::decode(file)?;
    toml::from_str(&text).map_err(|error| {
        let number = text::line_at(&text, error.span().map_or(0, |span| span.start));
        let line = text.lines().nth(number - 1).unwrap_or_default();
        let is_decimal_comma =
            |it: &[u8]| it[0].is_ascii_digit() && it[1] == b',' && it[2].is_ascii_digit();
        let hint = match error.message() {
            message if message.contains("escape") || message.contains("unicode") => {
                format!("; {BACKSLASH_HINT}")
            }
            _ if !line.contains('[') && line.as_bytes().windows(3).any(is_decimal_comma) => {
                "; write decimals with a point".into()
            }
            _ => String::new(),
        };
        Error::new(&file.path, format!("is not valid TOML here: {}{hint}", error.message()))
            .at_line(number)
    })
}
