//! The parameters `constants`, `textures` and `samplers`: what a shader leaves to its host.

use std::collections::BTreeMap;

use refrast_golden::Params;
use refrast_pipeline::reflect::{Interface, ResourceOptions, TextureOptions, VariableKind};
use refrast_pipeline::texture::{Address, FilterMode, Format, Sampler};
use refrast_reference::{InputError, validate};
use serde::Deserialize;

use crate::stages::unknown;

const TEXTURE_KEYS: &[&str] = &["format", "levels"];

const SAMPLER_KEYS: &[&str] = &[
    "filter",
    "mag_filter",
    "min_filter",
    "mipmap_filter",
    "address",
    "address_u",
    "address_v",
    "address_w",
    "lod_min_clamp",
    "lod_max_clamp",
    "compare",
    "max_anisotropy",
];

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Filter {
    Nearest,
    Linear,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(untagged, expecting = "an override's value is a number or a bool")]
enum Constant {
    Number(f64),
    Truth(bool),
}

/// The value of each override that `params` sets, by the key that a pipeline knows.
pub(super) fn constants(
    interface: &Interface,
    params: &Params,
) -> Result<Vec<(String, f64)>, InputError> {
    let given: BTreeMap<String, Constant> = params.get_or("constants", BTreeMap::new())?;
    let overrides = &interface.overrides;
    let mut constants = Vec::new();
    for (name, value) in given {
        let Some(found) = overrides.iter().find(|own| own.name == name || own.key == name) else {
            let known = overrides.iter().map(|own| own.name.as_str());
            return Err(not_declared("override", &name, known.collect()).in_field("constants"));
        };
        let number = match value {
            Constant::Number(number) => number,
            Constant::Truth(truth) => u8::from(truth).into(),
        };
        constants.push((found.key.clone(), number));
    }
    Ok(constants)
}

/// The formats and levels of textures, and the states of samplers.
pub(super) fn resources(
    interface: &Interface,
    params: &Params,
) -> Result<ResourceOptions, InputError> {
    let is_texture = |kind: &VariableKind| matches!(kind, VariableKind::Texture(_));
    let is_sampler = |kind: &VariableKind| matches!(kind, VariableKind::Sampler { .. });
    let mut options = ResourceOptions::default();
    options.textures = by_variable(interface, params, "texture", is_texture, texture)?;
    options.samplers = by_variable(interface, params, "sampler", is_sampler, sampler)?;
    Ok(options)
}

/// Has `read` interpret the table of each variable of one `kind`, in the parameter for that kind.
fn by_variable<T>(
    interface: &Interface,
    params: &Params,
    kind: &str,
    is_of_kind: fn(&VariableKind) -> bool,
    read: fn(&Params) -> Result<T, InputError>,
) -> Result<BTreeMap<String, T>, InputError> {
    let param = format!("{kind}s");
    let variables = interface.variables.iter().filter(|variable| is_of_kind(&variable.kind));
    let known: Vec<_> = variables.map(|variable| variable.name.as_str()).collect();
    let mut found = BTreeMap::new();
    for (name, table) in params.tables(&param)? {
        if !known.contains(&name.as_str()) {
            return Err(not_declared(kind, &name, known).in_field(param));
        }
        let value = read(&table).map_err(|error| {
            let field = format!("{param}.{name}.{}", error.field);
            error.in_field(field)
        })?;
        found.insert(name, value);
    }
    Ok(found)
}

/// The refusal of a `name` that is none of the `known` ones of its `kind` in the shader.
pub(super) fn not_declared(kind: &str, name: &str, known: Vec<&str>) -> InputError {
    if known.is_empty() {
        return InputError::unknown_name(
            kind,
            format!("names `{name}`, but the shader has no {kind}"),
        );
    }
    unknown(kind, name, known)
}

fn texture(table: &Params) -> Result<TextureOptions, InputError> {
    table.check_names("key", TEXTURE_KEYS)?;
    let mut options = TextureOptions::default();
    table.update("levels", &mut options.levels)?;
    validate::within("levels", options.levels, 1..=u32::MAX)?;
    if let Some(name) = table.optional::<String>("format")? {
        options.format = Some(format(&name)?);
    }
    Ok(options)
}

/// The format that WebGPU calls `name`.
pub(super) fn format(name: &str) -> Result<Format, InputError> {
    Format::named(name).ok_or_else(|| {
        let known: Vec<_> = Format::uncompressed().map(Format::name).collect();
        unknown("format", name, known.iter().map(String::as_str).collect())
    })
}

fn sampler(table: &Params) -> Result<Sampler, InputError> {
    table.check_names("key", SAMPLER_KEYS)?;
    let common_filter = table.get_or("filter", Filter::Nearest)?;
    let filter = |key| {
        table.get_or(key, common_filter).map(|filter| match filter {
            Filter::Nearest => FilterMode::Nearest,
            Filter::Linear => FilterMode::Linear,
        })
    };
    let common_address = table.get_or("address", Address::Clamp)?;

    let mut sampler = Sampler::default();
    sampler.mag_filter = filter("mag_filter")?;
    sampler.min_filter = filter("min_filter")?;
    sampler.mip_filter = filter("mipmap_filter")?;
    for (mode, key) in sampler.address.iter_mut().zip(["address_u", "address_v", "address_w"]) {
        *mode = table.get_or(key, common_address)?;
    }
    table.update("lod_min_clamp", &mut sampler.lod_min_clamp)?;
    table.update("lod_max_clamp", &mut sampler.lod_max_clamp)?;
    table.update("compare", &mut sampler.compare)?;
    table.update("max_anisotropy", &mut sampler.max_anisotropy)?;

    // WebGPU's own rules for a sampler.
    validate::within("lod_min_clamp", sampler.lod_min_clamp, 0.0..=f32::MAX)?;
    validate::within("lod_max_clamp", sampler.lod_max_clamp, sampler.lod_min_clamp..=f32::MAX)?;
    validate::within("max_anisotropy", sampler.max_anisotropy, 1..=16)?;
    let filters = [sampler.mag_filter, sampler.min_filter, sampler.mip_filter];
    if sampler.max_anisotropy > 1 && filters.contains(&FilterMode::Nearest) {
        return Err(InputError::new("max_anisotropy", "needs `filter = \"linear\"`"));
    }
    Ok(sampler)
}
