//! What a misspelt name was probably meant to be.

/// The `known` name that is fewest edits from `name`.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    known.into_iter().min_by_key(|known| strsim::damerau_levenshtein(&name, known))
}

/// Why `name` is refused as a `kind` of thing, with the nearest of the `known` names.
pub(crate) fn unknown(kind: &str, name: &str, known: &[&str]) -> String {
    match nearest(name, known.iter().copied()) {
        Some(nearest) => {
            format!("unknown {kind}; did you mean `{nearest}`? (known: {})", known.join(", "))
        }
        None => format!("unknown {kind}; there are none to give"),
    }
}
