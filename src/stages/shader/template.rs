//! A case file to start from, for any shader.

use refrast_golden::{Case, DeclaredInput};
use refrast_pipeline::reflect::{Interface, Names, VariableKind};
use refrast_pipeline::{ComputePipeline, Shader};
use refrast_reference::{InputError, Scalar};

use super::options::not_declared;
use super::program::{self, refusal};
use crate::Stage;

/// The length of each runtime-sized array.
const LENGTH: usize = 256;

/// The width and height of a dispatch's textures, and of a draw.
const SIDE: usize = 64;

/// The width and height of a draw's textures. Finer noise would leave many of its lookups open.
const DRAWN_TEXTURE_SIDE: usize = 4;

/// The text of a case file for `wgsl`, which runs as it is and has seeded noise for inputs.
///
/// `shader_file` is the shader's path from the case file. `name` chooses an entry point or a
/// function. Without it the case is of the first compute entry point, or else a draw, or else of the
/// last function.
///
/// # Errors
/// If the shader does not compile, has nothing of that `name`, or has nothing to run.
pub fn starter_case(
    wgsl: &str,
    shader_file: &str,
    name: Option<&str>,
) -> Result<String, InputError> {
    let shader = program::compile(shader_file, wgsl)?;
    let Choice { stage, interface, mut params } = choose(&shader, name)?;

    // Step 1: the inputs, as the stage itself declares them.
    let mut case = Case::new(stage).with_param(Case::WGSL, wgsl);
    for (key, value) in &params {
        case.params.set_text(key, value);
    }
    let mut inputs = Stage::named(stage)?.signature.inputs_of(&case)?;
    inputs.retain(|input| !input.optional);

    // Step 2: the parameters.
    let unset = interface.overrides.iter().filter(|declared| !declared.has_default);
    let constants: Vec<_> = unset.clone().map(|declared| (declared.key.as_str(), 1.0)).collect();
    if stage == "draw" {
        params.extend([("width", SIDE.to_string()), ("height", SIDE.to_string())]);
    } else if !case.params.contains("function") {
        let pipeline = ComputePipeline::new(&shader, interface.main.as_deref(), &constants);
        params
            .push(("workgroups", workgroups(pipeline.map_err(refusal)?.workgroup_size(), &inputs)));
    }
    if !constants.is_empty() {
        let values: Vec<_> = unset.map(|declared| format!("{} = 1", key(&declared.name))).collect();
        params.push(("constants", format!("{{ {} }}", values.join(", "))));
    }

    // Step 3: the text.
    let mut text = format!(
        "stage = \"{stage}\"\ngolden = false # remove this line, and `refrast bless` pins the results\n\n\
         [params]\nshader = {}\n",
        quoted(shader_file)
    );
    for (key, value) in params {
        text += &format!("{key} = {value}\n");
    }
    for variable in interface.variables.iter().filter(|variable| variable.is_used()) {
        if let VariableKind::Sampler { .. } = variable.kind {
            let state = r#"{ filter = "nearest", address = "clamp" }"#;
            text += &format!("samplers.{} = {state}\n", key(&variable.name));
        }
    }
    text += "\n[inputs]\n";
    let mut declaration = &None;
    for (seed, input) in (1..).zip(&inputs) {
        if std::mem::replace(&mut declaration, &input.declaration) != &input.declaration {
            text += &format!("# {}\n", input.declaration.as_deref().unwrap_or_default());
        }
        text += &format!("{} = {}\n", key(&input.name), source(input, &interface, &inputs, seed));
    }
    Ok(text)
}

/// What a case runs.
struct Choice {
    stage: &'static str,
    interface: Interface,
    /// The parameters that name it, with their values as TOML.
    params: Vec<(&'static str, String)>,
}

fn choose(shader: &Shader, name: Option<&str>) -> Result<Choice, InputError> {
    let Names { compute, vertex, fragment, functions, .. } = Names::of(shader);
    let first = compute.first().or(vertex.first()).or(functions.last());
    let Some(name) = name.or(first.map(String::as_str)) else {
        let cause = "has no compute entry point, no vertex entry point and no function";
        return Err(InputError::new("shader", cause));
    };
    let is_among = |names: &[String]| names.iter().any(|own| own == name);

    let (stage, interface, params) = if is_among(&compute) {
        ("compute", Interface::of_compute(shader, Some(name)), vec![("entry_point", quoted(name))])
    } else if is_among(&functions) {
        ("compute", Interface::of_function(shader, name), vec![("function", quoted(name))])
    } else if is_among(&vertex) || is_among(&fragment) {
        let [vertex, fragment] = [&vertex, &fragment].map(|names| {
            if is_among(names) { Some(name) } else { names.first().map(String::as_str) }
        });
        let named = [("vertex_entry_point", vertex), ("fragment_entry_point", fragment)];
        let params = named.into_iter().filter_map(|(key, name)| Some((key, quoted(name?))));
        ("draw", Interface::of_draw(shader, vertex, fragment), params.collect())
    } else {
        let known = compute.iter().chain(&vertex).chain(&fragment).chain(&functions);
        return Err(not_declared("function", name, known.map(String::as_str).collect()));
    };
    Ok(Choice { stage, interface: interface.map_err(refusal)?, params })
}

/// Enough workgroups of this `size` for one invocation for each texel, or for each element.
fn workgroups(size: [u32; 3], inputs: &[DeclaredInput]) -> String {
    let has_texture = inputs.iter().any(|input| input.is_texture);
    let work = if has_texture && size[1] > 1 { [SIDE, SIDE, 1] } else { [LENGTH, 1, 1] };
    let counts = [0, 1, 2].map(|axis| work[axis].div_ceil(size[axis] as usize));
    format!("{counts:?}")
}

/// A value for `input`, which is one of `inputs`, as TOML.
fn source(
    input: &DeclaredInput,
    interface: &Interface,
    inputs: &[DeclaredInput],
    seed: u32,
) -> String {
    let first_shape = input.shape.split('|').next().unwrap_or_default();
    let lengths = first_shape.split_terminator(',').filter_map(|axis| match axis {
        "N" => Some(LENGTH),
        "H" | "W" if interface.vertex.is_some() => Some(DRAWN_TEXTURE_SIDE),
        "H" | "W" => Some(SIDE),
        "V" | "L" | "D" => Some(6),
        "S" => Some(4),
        _ => None,
    });
    let shape = input.shape_with(lengths).unwrap_or_default();

    // What the shader writes starts as zeros, unless it works in place on its only data.
    let is_written = |input: &DeclaredInput| {
        let mut variables = interface.variables.iter();
        variables.any(|variable| variable.name == input.owner && variable.is_writable())
    };
    let is_data = |input: &DeclaredInput| input.shape_with([]).is_none();
    let has_other_data = inputs.iter().any(|other| is_data(other) && !is_written(other));
    let is_float = input.scalar == Scalar::F32;
    match shape[..] {
        _ if is_written(input) && (has_other_data || !is_data(input)) => {
            format!(r#"{{ generator = "zeros", shape = {shape:?} }}"#)
        }
        [] => if is_float { "1.0" } else { "1" }.into(),
        [rows, columns] if is_float && rows == columns && rows <= 4 && !is_data(input) => {
            let row = |row| (0..columns).map(|column| u8::from(row == column)).collect::<Vec<_>>();
            format!("{:?}", (0..rows).map(row).collect::<Vec<_>>())
        }
        _ if is_float => {
            format!(r#"{{ generator = "uniform", shape = {shape:?}, seed = {seed} }}"#)
        }
        _ => {
            format!(r#"{{ generator = "integers", shape = {shape:?}, max = 255, seed = {seed} }}"#)
        }
    }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn key(name: &str) -> String {
    let is_bare = name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if is_bare { name.into() } else { quoted(name) }
}
