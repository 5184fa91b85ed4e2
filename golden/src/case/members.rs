//! The short ways to give a shader's inputs: a whole struct at once, and a generator with no shape.

use refrast_reference::InputError;
use toml::{Table, Value};

use super::DeclaredInput;
use crate::Params;

/// The generators whose `shape` an input can supply.
const SHAPED_GENERATORS: [&str; 3] = ["zeros", "uniform", "integers"];

/// The `[inputs]` of a case file with one source for each input that they give.
///
/// A source under a struct's name stands for its members. One that names a member wins over it.
pub(super) fn spelled_out(sources: Table, inputs: &[DeclaredInput]) -> Result<Table, InputError> {
    let mut named = Table::new();
    let mut implied = Table::new();
    let mut pending: Vec<_> = sources.into_iter().collect();
    while let Some((name, source)) = pending.pop() {
        let prefix = format!("{name}.");
        let members: Vec<_> =
            inputs.iter().filter(|input| input.name.starts_with(&prefix)).collect();
        let own = inputs.iter().find(|input| input.name == name);
        let has_member =
            |key: &str| members.iter().any(|member| member.name[prefix.len()..] == *key);
        let names_a_source = |table: &Table| {
            ["file", "generator"].iter().any(|key| table.contains_key(*key) && !has_member(key))
        };

        match source {
            _ if own.is_some() || members.is_empty() => {
                let source = match own {
                    Some(input) => with_own_shape(source, input),
                    None => source,
                };
                if named.insert(name.clone(), source).is_some() {
                    return Err(InputError::new(name, "is given twice"));
                }
            }
            // TOML reads the key `settings.gain`, without quotes, as a table.
            Value::Table(table) if !names_a_source(&table) => {
                pending
                    .extend(table.into_iter().map(|(key, value)| (prefix.clone() + &key, value)));
            }
            Value::Table(_) | Value::String(_) => {
                for (place, member) in members.iter().enumerate() {
                    let source = of_member(&source, member, place).map_err(|error| {
                        InputError::of_kind(error.kind(), &name, error.to_string())
                    })?;
                    implied.entry(&member.name).or_insert(source);
                }
            }
            _ => {
                let names: Vec<_> = members.iter().map(|member| member.name.as_str()).collect();
                let cause = format!("holds structs, so give each member: {}", names.join(", "));
                return Err(members[0].explain(InputError::shape(name, cause)));
            }
        }
    }
    implied.extend(named);
    Ok(implied)
}

fn is_shaped_generator(source: &Table) -> bool {
    let generator = source.get("generator").and_then(Value::as_str);
    generator.is_some_and(|name| SHAPED_GENERATORS.contains(&name))
}

/// `source`, with the shape of `input` if the shader fixes that and a generator lacks it.
fn with_own_shape(source: Value, input: &DeclaredInput) -> Value {
    match (source, input.shape_with([])) {
        (Value::Table(table), Some(shape))
            if input.declaration.is_some()
                && is_shaped_generator(&table)
                && !table.contains_key("shape") =>
        {
            let mut options = Params(table);
            options.set("shape", shape);
            options.0.into()
        }
        (source, _) => source,
    }
}

/// What the `source` of a struct means for its `member` at this `place`. A generator's `shape` is
/// then the length of the runtime-sized array, and each member has a seed of its own.
fn of_member(source: &Value, member: &DeclaredInput, place: usize) -> Result<Value, InputError> {
    let Some(table) = source.as_table().filter(|table| is_shaped_generator(table)) else {
        return Ok(source.clone());
    };
    let mut options = Params(table.clone());
    let Some(shape) = member.shape_with(options.get_or("shape", Vec::new())?) else {
        let cause = "must give the length of the runtime-sized array, as in `shape = [64]`";
        return Err(member.explain(InputError::missing("shape", cause)));
    };
    options.set("shape", shape);
    if options.get::<String>("generator")? != "zeros" {
        let seed: u32 = options.get_or("seed", 0)?;
        options.set("seed", u64::from(seed) | (place as u64) << 32);
    }
    Ok(options.0.into())
}
