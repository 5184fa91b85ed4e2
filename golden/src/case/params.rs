//! The `[params]` of a case, or the options of a generator.

use std::collections::BTreeMap;

use refrast_reference::InputError;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::suggest;

/// Values by name, read as whatever type the stage asks for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Params(pub(crate) toml::Table);

impl Params {
    /// The value of `name`, which must be there.
    ///
    /// # Errors
    /// If `name` is not set, or its value is not a `T`.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T, InputError> {
        self.optional(name)?.ok_or_else(|| InputError::missing(name, "is missing"))
    }

    /// The value of `name`, or `default`.
    ///
    /// # Errors
    /// If `name` is set to a value that is not a `T`.
    pub fn get_or<T: DeserializeOwned>(&self, name: &str, default: T) -> Result<T, InputError> {
        Ok(self.optional(name)?.unwrap_or(default))
    }

    /// Replaces `value` by that of `name`, if it is there.
    ///
    /// # Errors
    /// If `name` is set to a value that is not a `T`.
    pub fn update<T: DeserializeOwned>(&self, name: &str, value: &mut T) -> Result<(), InputError> {
        if let Some(given) = self.optional(name)? {
            *value = given;
        }
        Ok(())
    }

    /// The value of `name`, if it is there.
    ///
    /// # Errors
    /// If `name` is set to a value that is not a `T`, such as a list that is too long for an array.
    pub fn optional<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, InputError> {
        let Some(value) = self.0.get(name) else { return Ok(None) };
        let refuse = |error: toml::de::Error| InputError::wrong_type(name, error.message().trim());
        let parsed = value.clone().try_into().map_err(refuse)?;
        if let toml::Value::Array(items) = value
            && has_unread_items::<T>(items)
        {
            return Err(InputError::shape(name, format!("{} values are too many", items.len())));
        }
        Ok(Some(parsed))
    }

    /// Whether `name` is set.
    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Sets `name`. A value that TOML cannot hold, such as `None`, leaves it unset.
    pub fn set(&mut self, name: &str, value: impl Serialize) {
        match toml::Value::try_from(value) {
            Ok(value) => self.0.insert(name.into(), value),
            Err(_) => self.0.remove(name),
        };
    }

    /// Sets `name` to `text` as TOML reads it, or else to the text itself.
    pub fn set_text(&mut self, name: &str, text: &str) {
        self.0.insert(name.into(), text.parse().unwrap_or_else(|_| text.into()));
    }

    /// The tables within the table `name`, each under its own name. There are none if it is unset.
    ///
    /// # Errors
    /// If `name` is set to anything but a table of tables.
    pub fn tables(&self, name: &str) -> Result<Vec<(String, Self)>, InputError> {
        let tables: BTreeMap<String, toml::Table> = self.get_or(name, BTreeMap::new())?;
        Ok(tables.into_iter().map(|(name, table)| (name, Self(table))).collect())
    }

    /// Refuses any name but the `known` ones, as an unknown `kind` of thing.
    ///
    /// # Errors
    /// If another name is set. The error suggests the nearest.
    pub fn check_names(&self, kind: &str, known: &[&str]) -> Result<(), InputError> {
        match self.0.keys().find(|name| !known.contains(&name.as_str())) {
            Some(name) => Err(InputError::unknown_name(name, suggest::unknown(kind, name, known))),
            None => Ok(()),
        }
    }
}

/// Whether `T` is a fixed-size array that is shorter than `items`. serde stops reading one at its
/// length, and would drop the rest in silence.
fn has_unread_items<T: DeserializeOwned>(items: &[toml::Value]) -> bool {
    let Some((_, shorter)) = items.split_last() else { return false };
    let parses = |items| toml::Value::Array(items).try_into::<T>().is_ok();

    // A `Vec` would refuse a table at the end, and an array of the right length needs every item.
    let mut longer = items.to_vec();
    longer.push(toml::Value::Table(toml::Table::new()));
    parses(longer) && parses(shorter.to_vec())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_size_array_takes_exactly_its_length() {
        let params =
            Params(toml::from_str("short = [1]\nright = [1, 2]\nlong = [1, 2, 3]").unwrap());
        assert_eq!(params.get::<[f32; 2]>("right").unwrap(), [1.0, 2.0]);
        assert_eq!(params.get::<Vec<u32>>("long").unwrap(), [1, 2, 3]);
        assert!(params.get::<[f32; 2]>("short").is_err());
        assert!(params.get::<[f32; 2]>("long").is_err());
    }
}
